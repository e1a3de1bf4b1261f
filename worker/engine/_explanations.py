"""Why a market's plan is as it is: margins and explanations."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from matchstream.solver import Explanation
from matchstream.solver.core import AGENT, NOBODY, OPEN, SIDE_NAMES, TASK, Sensitivity

from ._bars import bars_of, in_words
from ._kernels.life import AWAITED, EXPIRED, REMOVED
from ._lists import assigned_tasks, pair_of, partner_of
from ._market import Market
from ._results import Bar, Margin

_ANY_COST = -math.inf, math.inf
_NO_PARTNER = ("it may take no open task", "no open agent may take it")


@dataclass(frozen=True)
class MarketExplanation(Explanation[str]):
    travel: float | None = None
    start: float | None = None
    """This and `start` describe the first pair, as in a `Partner`."""
    barred: list[Bar] = field(default_factory=list)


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


def explain(market: Market, slot: int, limit: int) -> MarketExplanation:
    store, side, life = market.store, market.side_of(slot), market.table.nodes[slot]["life"]
    if life == AWAITED:
        return not_added(side)
    if life == REMOVED:
        raise KeyError(market.ids.name(slot))
    vertex = store.graph.vertices[slot]
    if vertex["status"] == OPEN:
        market.settle()
    if side == TASK:
        partners = [] if vertex["mate"] == NOBODY else [partner_of(market, slot, AGENT)]
    else:
        partners = [partner_of(market, task, TASK) for task in store.tasks_of(slot)]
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
    return replace(found, travel=partners[0].travel, start=partners[0].start) if partners else found


def _explain_open(market: Market, slot: int, limit: int) -> MarketExplanation:
    plain = Sensitivity(market.store).explain(slot, market.ids.name, limit)
    found = MarketExplanation(**vars(plain), barred=bars_of(market, slot, limit))
    if not (found.reason and found.barred):
        return found
    summary = found.reason if found.alternatives else _NO_PARTNER[market.side_of(slot)]
    return replace(found, reason="; ".join([summary, *in_words(found.barred)]))
