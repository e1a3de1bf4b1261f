"""Lists of a market's agents and tasks."""

from collections.abc import Callable

import numpy as np

from matchstream.solver.core import LOCKED, MUST_SERVE, NOBODY, TASK

from ._kernels.layout import NEVER
from ._market import Market
from ._results import AgentView, Item, Page, Partner, State, TaskView
from ._views import pair_of


def _state(market: Market, slot: int) -> State:
    vertex = market.store.graph.vertices[slot]
    if vertex["status"] == LOCKED:
        return "committed"
    if market.ledger.nodes[slot]["expired"]:
        return "expired"
    return "unassigned" if vertex["published"] == NOBODY else "tentative"


def _partners(market: Market, slot: int) -> list[Partner]:
    mate, is_task = int(market.store.graph.vertices[slot]["published"]), market.side_of(slot) == TASK
    if mate == NOBODY:
        return []
    pair = pair_of(market, slot if is_task else mate)
    return [Partner(pair.agent if is_task else pair.task, pair.cost, pair.state, False)]


def _time(microseconds: int) -> float | None:
    return int(microseconds) / 1000 if 0 <= microseconds < NEVER else None


def agent_view(market: Market, slot: int) -> AgentView:
    node = market.ledger.nodes[slot]
    times = _time(node["ready_at"]), _time(node["due_at"])
    return AgentView(
        market.names.by_slot[slot], _state(market, slot), _partners(market, slot), None, *times, 1, []
    )


def task_view(market: Market, slot: int) -> TaskView:
    penalty = -int(market.store.graph.vertices[slot]["floor"])
    return TaskView(
        market.names.by_slot[slot],
        _state(market, slot),
        _partners(market, slot),
        None,
        None if penalty == MUST_SERVE else market.scale.amount(penalty),
        _time(market.ledger.nodes[slot]["due_at"]),
        [],
    )


def page(
    market: Market,
    side: int,
    view: Callable[[Market, int], Item],
    state: State | None,
    cursor: int,
    limit: int,
) -> Page[Item]:
    items: list[Item] = []
    listed = market.ledger.nodes["present"] & (market.store.graph.vertices["side"] == side)
    for slot in np.flatnonzero(listed).tolist():
        if slot >= cursor and state in (None, _state(market, slot)):
            if len(items) >= limit:
                return Page(market.seq, items, slot)
            items.append(view(market, slot))
    return Page(market.seq, items, None)
