"""Read-only answers about one market."""

import math
from collections.abc import Iterator

import numpy as np

from matchstream.solver import Explanation
from matchstream.solver.core import HELD, LOCKED, NO_ARC, OPEN, SERVED, SIDE_NAMES, TASK, Sensitivity
from matchstream.solver.jit import Array

from ._diffs import cost_of
from ._kernels.layout import NEVER
from ._market import Market
from ._results import Margin, Pair, PlanPage

_SLOTS_PER_LOOK = 4096


def pair_of(market: Market, task: int) -> Pair:
    graph, names = market.store.graph, market.names.by_slot
    agent, account = graph.vertices[task]["published"], graph.accounts[task]
    cost = cost_of(int(account["share"]), market.scale)
    return Pair(names[task], names[agent], cost, "committed" if account["counted"] == HELD else "tentative")


def _assigned_tasks(market: Market, start: int) -> Iterator[int]:
    counted = market.store.graph.accounts["counted"]
    for first in range(start, len(counted), _SLOTS_PER_LOOK):
        some = counted[first : first + _SLOTS_PER_LOOK]
        yield from (first + np.flatnonzero((some == SERVED) | (some == HELD))).tolist()


def plan_page(market: Market, cursor: int, limit: int) -> PlanPage:
    pairs: list[Pair] = []
    for task in _assigned_tasks(market, max(cursor, 0)):
        if len(pairs) >= limit:
            return PlanPage(market.seq, pairs, task)
        pairs.append(pair_of(market, task))
    return PlanPage(market.seq, pairs, None)


def margins(market: Market) -> Iterator[Margin]:
    market.settle()
    sensitivity, vertices = Sensitivity(market.store, market.scale), market.store.graph.vertices
    for task in _assigned_tasks(market, 0):
        ends = [(-math.inf, math.inf)]
        if vertices[task]["status"] == OPEN:
            ends = sensitivity.intervals(int(vertices[task]["published"]), [task])
        yield Margin(pair_of(market, task), *ends[0])


def explain(market: Market, side: int, name: str, limit: int) -> Explanation[str]:
    slot, nodes = market.names.slots[side].get(name), market.ledger.nodes
    if slot is None:
        raise KeyError(name)
    if slot >= len(nodes) or not nodes[slot]["in_use"] or nodes[slot]["stamp"] < 0:
        return Explanation(
            "not yet considered", reason=f"events name it, but no {SIDE_NAMES[side]} event has added it"
        )
    if not nodes[slot]["present"]:
        raise KeyError(name)
    state = market.store.graph.vertices[slot]
    if state["status"] == LOCKED:
        pair = pair_of(market, slot if side == TASK else int(state["mate"]))
        return Explanation("committed", pair.agent if side == TASK else pair.task, pair.cost)
    if state["status"] != OPEN:
        reason = "it had no agent at its decide_by" if side == TASK else "its expires_at has passed"
        return Explanation("expired", reason=reason)
    market.settle()
    return Sensitivity(market.store, market.scale).explain(slot, market.names.by_slot.__getitem__, limit)


def awaited(market: Market) -> list[int]:
    """The slots that have arcs, were never added, and have not been warned about."""
    nodes = market.ledger.nodes
    slots: Array = np.flatnonzero(nodes["in_use"] & (nodes["complain_at"] != NEVER))
    return [slot for slot in slots.tolist() if (market.store.arcs_of(slot)["cost"] < NO_ARC).any()]


def waiting_warning(market: Market, slots: list[int]) -> str:
    side, more = (
        SIDE_NAMES[market.side_of(slots[0])],
        f" (and {len(slots) - 1} more)" if len(slots) > 1 else "",
    )
    return (
        f"market {market.name!r}: arcs are waiting for {side} {market.names.by_slot[slots[0]]!r}{more}, "
        f"which no event has added; check the id and the market, or send the {side} event"
    )
