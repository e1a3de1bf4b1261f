"""Views of a market's agents and tasks. Cycles wait for them, so each field is read for all at once."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import islice
from operator import attrgetter
from typing import Any

import numpy as np

from matchstream.solver.core import AGENT, MUST_SERVE, NOBODY, TASK
from matchstream.solver.jit import Array

from ._columns import microseconds
from ._insertions import pickup_times, routes_of
from ._kernels.batch import ALWAYS, DEGREES, NEVER, NOWHERE
from ._kernels.fields import GROUPS, OF_LOCATION
from ._kernels.trips import time_trips
from ._lists import costs_and_states, members
from ._market import Market
from ._results import AgentView, Item, Page, Partner, Position, State, TaskView, declared_columns


def page(
    market: Market,
    side: int,
    views: Callable[[Market, Array, list[State], float], list[Item]],
    state: State | None,
    cursor: int,
    limit: int,
    now: float,
) -> Page[Item]:
    slots, states = members(market, side, state, range(max(cursor, 0), market.store.capacity), limit + 1)
    items = views(market, slots[:limit], states[:limit], now)
    return Page(market.seq, items, int(slots[limit]) if len(slots) > limit else None)


def member(market: Market, slot: int, now: float) -> AgentView | TaskView:
    side = market.side_of(slot)
    slots, states = members(market, side, None, range(slot, min(slot + 1, market.store.capacity)), 1)
    if not states:
        raise KeyError(market.ids.name(slot))
    return (agent_views if side == AGENT else task_views)(market, slots, states, now)[0]


def agent_views(market: Market, slots: Array, states: list[State], now: float) -> list[AgentView]:
    tasks, nodes = list(map(market.store.tasks_of, slots.tolist())), market.table.nodes
    partners = iter(partners_of(market, np.array([task for own in tasks for task in own]), TASK, now))
    columns: list[Any] = [
        market.ids.names(slots),
        states,
        [sorted(islice(partners, len(own)), key=attrgetter("state", "id")) for own in tasks],
        _positions(market, slots),
        _times(nodes["available_at"][slots]),
        _times(nodes["deadline"][slots]),
        market.store.graph.details["max_tasks"][slots].tolist(),
        _skills(market, slots),
        routes_of(market, slots, microseconds(now)),
    ]
    return list(map(AgentView, *columns, *_attributes(market, slots, AGENT)))


def task_views(market: Market, slots: Array, states: list[State], now: float) -> list[TaskView]:
    vertices, amount = market.store.graph.vertices, market.scale.amount
    have_agents = vertices["mate"][slots] != NOBODY
    partners = iter(partners_of(market, slots[have_agents], AGENT, now))
    columns: list[Any] = [
        market.ids.names(slots),
        states,
        [[next(partners)] if has_agent else [] for has_agent in have_agents.tolist()],
        _positions(market, slots),
        [None if floor == -MUST_SERVE else amount(-floor) for floor in vertices["floor"][slots].tolist()],
        _times(market.table.nodes["deadline"][slots]),
        _skills(market, slots),
    ]
    return list(map(TaskView, *columns, *_attributes(market, slots, TASK)))


def partners_of(market: Market, tasks: Array, side: int, now: float) -> list[Partner]:
    """Describe the end on that side of each task's pair."""
    graph, tasks = market.store.graph, tasks.astype(np.int32)
    agents, estimated = graph.vertices["mate"][tasks], graph.details["estimated"][tasks].astype(bool)
    travels, starts = np.empty(len(tasks)), np.empty(len(tasks))
    time_trips(graph, market.table, tasks, travels, starts)
    are_routed = estimated & graph.vertices["has_route"][agents].astype(bool)
    pickups = pickup_times(market, tasks[are_routed], microseconds(now))

    def trip(task: int, travel: float, start: float) -> tuple[float | None, float | None]:
        if (begins := pickups.get(task, start)) is None or math.isinf(begins):
            return None, None
        # A trip is timed from the market's last cycle, which is long ago if the market is quiet.
        return (travel, max(begins, now + 1000 * travel)) if math.isfinite(start) else (None, begins)

    names = market.ids.names(tasks if side == TASK else agents)
    trips = map(trip, tasks.tolist(), travels.tolist(), starts.tolist())
    rows = zip(names, *costs_and_states(market, tasks), estimated.tolist(), trips, strict=True)
    return [Partner(name, cost, state, is_estimate, *times) for name, cost, state, is_estimate, times in rows]


def _times(times: Array) -> list[float | None]:
    """In milliseconds, from microseconds."""
    return [None if time in (ALWAYS, NEVER) else time / 1000 for time in times.tolist()]


def _skills(market: Market, slots: Array) -> list[list[str]]:
    skills, (holders, numbers) = defaultdict(list), market.skill_numbers(slots)
    for index, number in zip(holders.tolist(), numbers.tolist(), strict=True):
        skills[index].append(market.skills.names[number])
    return [sorted(skills.get(index, ())) for index in range(len(slots))]


def _positions(market: Market, slots: Array) -> list[Position | None]:
    if not len(market.table.locations):
        return [None] * len(slots)

    def position(kind: int, first: float, second: float, *rest: Any) -> Position | None:
        if kind == DEGREES:
            return Position(first, second, None, None, *rest)
        return None if kind == NOWHERE else Position(None, None, first, second, *rest)

    columns = (
        market.table.locations[name][slots].tolist() for name in ("coordinates", "first", "second", "extra")
    )
    return list(map(position, *columns, *_attributes(market, slots, OF_LOCATION)))


def _attributes(market: Market, slots: Array, group: int) -> list[list[Any]]:
    attributes = market.table.attributes
    return declared_columns(GROUPS[group], attributes.take(slots)) if len(attributes) else []
