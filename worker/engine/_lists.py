"""Lists of a market's pairs and members, and its map."""

import math
from collections.abc import Iterator
from itertools import compress, islice
from typing import Literal, get_args

import numpy as np

from matchstream.solver.core import AGENT, COMMITTED, NOBODY, SERVED, TASK
from matchstream.solver.jit import Array

from ._kernels.batch import DEGREES, PLANE
from ._kernels.members import ANY_STATE, find_members
from ._market import Market
from ._results import MapPoints, MarketMap, Pair, PlanPage, State

_STATES: tuple[State, ...] = get_args(State)
_SLOTS_PER_LOOK = 4096
_PairState = Literal["committed", "tentative"]


def costs_and_states(market: Market, tasks: Array) -> tuple[list[float | None], list[_PairState]]:
    """They are those of the tasks' pairs."""
    details = market.store.graph.details
    return (
        market.scale.costs(details["share"][tasks]),
        [
            "committed" if counted == COMMITTED else "tentative"
            for counted in details["counted"][tasks].tolist()
        ],
    )


def pairs_of(market: Market, tasks: list[int]) -> list[Pair]:
    slots, names = np.array(tasks, np.int32), market.ids.names
    agents = market.store.graph.vertices["published"][slots]
    return list(map(Pair, names(slots), names(agents), *costs_and_states(market, slots)))


def assigned_tasks(market: Market, start: int) -> Iterator[int]:
    counted = market.store.graph.details["counted"]
    for first in range(start, len(counted), _SLOTS_PER_LOOK):
        some = counted[first : first + _SLOTS_PER_LOOK]
        yield from (first + np.flatnonzero((some == SERVED) | (some == COMMITTED))).tolist()


def plan_page(market: Market, cursor: int, limit: int) -> PlanPage:
    assigned = assigned_tasks(market, max(cursor, 0))
    return PlanPage(market.seq, pairs_of(market, list(islice(assigned, limit))), next(assigned, None))


def members(
    market: Market, side: int, state: State | None, among: range, limit: int
) -> tuple[Array, list[State]]:
    """Returns the slots and the states of the first in that state, or with None in any."""
    wanted = ANY_STATE if state is None else _STATES.index(state)
    slots, states = np.empty((2, min(limit, len(among))), np.int32)
    count = find_members(
        market.store.graph, market.table, side, wanted, among.start, among.stop, slots, states
    )
    return slots[:count], [_STATES[each] for each in states[:count].tolist()]


def market_map(market: Market) -> MarketMap:
    kinds = market.table.locations["coordinates"]
    among = range(len(kinds))
    (agents, agent_states), (tasks, task_states) = (
        members(market, side, None, among, len(among)) for side in (AGENT, TASK)
    )
    counts = np.bincount(kinds[np.concatenate((agents, tasks))], minlength=DEGREES + 1)
    kind = DEGREES if counts[DEGREES] >= counts[PLANE] else PLANE

    def points(slots: Array, states: list[State]) -> tuple[Array, MapPoints]:
        are_shown = kinds[slots] == kind
        shown = slots[are_shown]
        x, y = (
            market.table.locations[axis][shown].tolist()
            for axis in ("first", "second")[:: -1 if kind == DEGREES else 1]
        )
        return shown, MapPoints(market.ids.names(shown), x, y, list(compress(states, are_shown.tolist())))

    (agents, of_agents), (tasks, of_tasks) = points(agents, agent_states), points(tasks, task_states)
    index_of = np.full(market.store.capacity, -1)
    index_of[agents] = np.arange(len(agents))
    mates = market.store.graph.vertices["mate"][tasks]
    task_agents = np.where(mates == NOBODY, -1, index_of[mates]).tolist()
    coordinates: Literal["degrees", "plane"] = "degrees" if kind == DEGREES else "plane"
    aboard = _aboard(market, tasks, kind)
    return MarketMap(
        market.seq, coordinates if counts[kind] else None, of_agents, of_tasks, task_agents, aboard
    )


def _aboard(market: Market, tasks: Array, kind: int) -> list[tuple[int, float, float]]:
    if not len(market.table.attributes):
        return []
    rows = np.flatnonzero(market.store.graph.details["picked_up"][tasks])
    axes = ("dropoff_lon", "dropoff_lat") if kind == DEGREES else ("dropoff_x", "dropoff_y")
    x, y = (market.table.attributes[axis][tasks[rows]].tolist() for axis in axes)
    return [dropoff for dropoff in zip(rows.tolist(), x, y, strict=True) if not math.isnan(dropoff[1])]
