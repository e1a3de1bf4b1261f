"""Why a market's plan is as it is: margins and explanations."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from matchstream.solver import Explanation
from matchstream.solver.core import AGENT, NOBODY, OPEN, SIDE_NAMES, TASK, Sensitivity

from ._bars import bars_among, in_words, is_located, nearest_among
from ._insertions import insertion_of
from ._kernels.life import AWAITED, EXPIRED, REMOVED
from ._lists import assigned_tasks, pair_of, partner_of, present
from ._market import Market
from ._results import Bar, Insertion, Margin

_ANY_COST = -math.inf, math.inf
_NO_PARTNER = ("it may take no task", "no agent may take it")


@dataclass(frozen=True)
class MarketExplanation(Explanation[str]):
    travel: float | None = None
    start: float | None = None
    """This and `start` describe the first pair, as in a `Partner`."""
    nearest: list[str] = field(default_factory=list)
    """These are the nearest on the other side, apart from its partners."""
    barred: list[Bar] = field(default_factory=list)
    """They are among `nearest`, or else have a sent arc."""
    unlisted: int = 0
    """So many on the other side are in none of the lists. Only an open end has lists."""
    insertion: Insertion | None = None
    """It is that of a task's pair, or of an agent's tentative one."""


def margins(market: Market) -> Iterator[Margin]:
    market.settle()
    sensitivity, vertices = Sensitivity(market.store), market.store.graph.vertices
    for task in assigned_tasks(market, 0):
        is_open = vertices[task]["status"] == OPEN
        interval = sensitivity.intervals(int(vertices[task]["published"]), [task])[0] if is_open else None
        yield Margin(pair_of(market, task), *(interval or _ANY_COST))


def not_added(side: int) -> MarketExplanation:
    return MarketExplanation(
        "not yet considered", reason=f"events name it, but no {SIDE_NAMES[side]} event has added it"
    )


def explain(market: Market, slot: int, limit: int, now: int) -> MarketExplanation:
    store, side, life = market.store, market.side_of(slot), market.table.nodes[slot]["life"]
    if life == AWAITED:
        return not_added(side)
    if life == REMOVED:
        raise KeyError(market.ids.name(slot))
    vertex = store.graph.vertices[slot]
    if vertex["status"] == OPEN:
        market.settle()
    if side == TASK:
        partners = [] if vertex["mate"] == NOBODY else [partner_of(market, slot, AGENT, now)]
    else:
        partners = [partner_of(market, task, TASK, now) for task in store.tasks_of(slot)]
    if vertex["status"] == OPEN:
        found = _explain_open(market, slot, limit)
    elif partners:
        first, ids = partners[0], [partner.id for partner in partners]
        found = MarketExplanation("committed", first.id, first.cost, partners=ids, estimated=first.estimated)
    elif life == EXPIRED:
        reason = "it had no agent at its decide_by" if side == TASK else "its expires_at has passed"
        found = MarketExplanation("expired", reason=reason)
    else:
        found = MarketExplanation("unassigned", reason="its max_tasks is 0")
    if (mate := int(vertex["mate"])) != NOBODY:
        agent, task = (slot, mate) if side == AGENT else (mate, slot)
        found = replace(found, insertion=insertion_of(market, agent, task, now))
    return replace(found, travel=partners[0].travel, start=partners[0].start) if partners else found


def _explain_open(market: Market, slot: int, limit: int) -> MarketExplanation:
    store, side = market.store, market.side_of(slot)
    plain = Sensitivity(store).explain(slot, market.ids.name, limit)
    mates = store.tasks_of(slot) if side == AGENT else [store.graph.vertices[slot]["mate"]]
    others = present(market, 1 - side, np.arange(store.capacity))
    others = others[~np.isin(others, mates)]
    nearest = nearest_among(market, slot, others, limit)
    linked = np.setdiff1d(others[np.isin(others, store.arcs_of(slot)["other"])], nearest)
    barred = bars_among(market, slot, np.concatenate((nearest, linked)), limit)
    names = market.ids.names(nearest)
    listed = {*names, *(bar.partner for bar in barred), *(other.partner for other in plain.alternatives)}
    found = MarketExplanation(**vars(plain), nearest=names, barred=barred, unlisted=len(others) - len(listed))
    return replace(found, reason=_why_alone(market, slot, found)) if found.reason else found


def _why_alone(market: Market, slot: int, found: MarketExplanation) -> str:
    """The first clause is the summary, and names nobody."""
    store, side = market.store, market.side_of(slot)
    other, summary = SIDE_NAMES[1 - side], str(found.reason)
    if not found.alternatives:
        if store.tally["located"] and not is_located(market, slot):
            summary = f"it has no location, and no usable arc to any {other}"
        elif found.barred:
            summary = _NO_PARTNER[side]
        elif store.tally["located"] and not store.source.is_too_far(store.graph, slot):
            summary = f"no {other} has a location or an arc to it"
    cut = [f"{found.unlisted:,} more not listed"] if found.barred and found.unlisted else []
    return "; ".join([summary, *in_words(found.barred), *cut])
