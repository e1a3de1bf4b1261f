"""Why a market's plan is as it is: margins and explanations."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from matchstream.solver import Explanation
from matchstream.solver.core import AGENT, NOBODY, OPEN, SIDE_NAMES, TASK, Sensitivity

from ._bars import bars_among, in_words, is_located, linked_strangers, nearest_strangers
from ._columns import microseconds
from ._insertions import insertion_of
from ._kernels.life import AWAITED, EXPIRED, REMOVED
from ._lists import assigned_tasks, pairs_of
from ._market import Market
from ._members import partners_of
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
    tasks = list(assigned_tasks(market, 0))
    for task, pair in zip(tasks, pairs_of(market, tasks), strict=True):
        is_open = vertices[task]["status"] == OPEN
        interval = sensitivity.intervals(int(vertices[task]["published"]), [task])[0] if is_open else None
        yield Margin(pair, *(interval or _ANY_COST))


def not_added(side: int) -> MarketExplanation:
    return MarketExplanation(
        "not yet considered", reason=f"events name it, but no {SIDE_NAMES[side]} event has added it"
    )


def explain(market: Market, slot: int, limit: int, now: float) -> MarketExplanation:
    store, side, life = market.store, market.side_of(slot), market.table.nodes[slot]["life"]
    if life == AWAITED:
        return not_added(side)
    if life == REMOVED:
        raise KeyError(market.ids.name(slot))
    vertex = store.graph.vertices[slot]
    if vertex["status"] == OPEN:
        market.settle()
    tasks = store.tasks_of(slot) if side == AGENT else [] if vertex["mate"] == NOBODY else [slot]
    partners = partners_of(market, np.array(tasks), 1 - side, now)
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
        found = replace(found, insertion=insertion_of(market, agent, task, microseconds(now)))
    return replace(found, travel=partners[0].travel, start=partners[0].start) if partners else found


def _explain_open(market: Market, slot: int, limit: int) -> MarketExplanation:
    store, side = market.store, market.side_of(slot)
    plain = Sensitivity(store).explain(slot, market.ids.name, limit)
    nearest = nearest_strangers(market, slot, max(limit, 0))
    linked = np.setdiff1d(linked_strangers(market, slot), nearest, assume_unique=True)
    barred = bars_among(market, slot, np.concatenate((nearest, linked)), limit)
    names = market.ids.names(nearest)
    listed = {*names, *(bar.partner for bar in barred), *(other.partner for other in plain.alternatives)}
    unlisted = int(market.state["present"][1 - side]) - len(plain.partners) - len(listed)
    found = MarketExplanation(**vars(plain), nearest=names, barred=barred, unlisted=unlisted)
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
