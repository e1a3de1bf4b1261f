"""Lists of a market's pairs, agents and tasks."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import Any, Literal, get_args

import numpy as np

from matchstream.solver.core import AGENT, COMMITTED, MUST_SERVE, NO_ARC, NOBODY, SERVED, TASK
from matchstream.solver.jit import Array

from ._insertions import insertion_of, route_of
from ._kernels.batch import ALWAYS, DEGREES, NEVER, NOWHERE, PLANE
from ._kernels.fields import DEFAULTS, GROUPS, OF_LOCATION
from ._kernels.life import ACTIVE, EXPIRED, OVERDUE
from ._kernels.trips import trip_of
from ._market import Market
from ._results import (
    AgentView,
    Item,
    MapPoints,
    MarketMap,
    Page,
    Pair,
    Partner,
    PlanPage,
    Position,
    State,
    TaskView,
    as_declared,
)

STATES: tuple[State, ...] = get_args(State)
_SLOTS_PER_LOOK = 4096


def _cost_and_state(market: Market, task: int) -> tuple[float | None, Literal["committed", "tentative"]]:
    details = market.store.graph.details[task]
    cost = None if details["share"] == NO_ARC else market.scale.cost(int(details["share"]))
    return cost, "committed" if details["counted"] == COMMITTED else "tentative"


def partner_of(market: Market, task: int, side: int, now: int = 0) -> Partner:
    """Describe the end on that side of the task's pair."""
    graph, agent = market.store.graph, int(market.store.graph.vertices[task]["mate"])
    estimated = bool(graph.details[task]["estimated"])
    travel, start = trip_of(graph, market.table, agent, task) if estimated else (math.inf, math.inf)
    trip: tuple[float | None, float | None] = (
        (float(travel), float(start)) if math.isfinite(start) else (None, None)
    )
    if estimated and graph.vertices[agent]["has_route"]:
        insertion = insertion_of(market, agent, task, now)
        trip = (trip[0], insertion.pickup) if insertion and insertion.pickup is not None else (None, None)
    name = market.ids.name(task if side == TASK else agent)
    return Partner(name, *_cost_and_state(market, task), estimated, *trip)


def pair_of(market: Market, task: int) -> Pair:
    agent = int(market.store.graph.vertices[task]["published"])
    return Pair(market.ids.name(task), market.ids.name(agent), *_cost_and_state(market, task))


def assigned_tasks(market: Market, start: int) -> Iterator[int]:
    counted = market.store.graph.details["counted"]
    for first in range(start, len(counted), _SLOTS_PER_LOOK):
        some = counted[first : first + _SLOTS_PER_LOOK]
        yield from (first + np.flatnonzero((some == SERVED) | (some == COMMITTED))).tolist()


def plan_page(market: Market, cursor: int, limit: int) -> PlanPage:
    pairs: list[Pair] = []
    for task in assigned_tasks(market, max(cursor, 0)):
        if len(pairs) >= limit:
            return PlanPage(market.seq, pairs, task)
        pairs.append(pair_of(market, task))
    return PlanPage(market.seq, pairs, None)


def present(market: Market, side: int, slots: Array) -> Array:
    is_present = np.isin(market.table.nodes["life"][slots], (ACTIVE, OVERDUE, EXPIRED))
    found: Array = slots[is_present & (market.store.graph.vertices["side"][slots] == side)]
    return found


def states_of(market: Market, slots: Array) -> Array:
    """Returns their states as indices into `STATES`."""
    graph = market.store.graph
    details = graph.details[slots]
    conditions = {
        "committed": (details["counted"] == COMMITTED) | (details["locked"] > 0),
        "expired": market.table.nodes["life"][slots] == EXPIRED,
        "tentative": graph.vertices["mate"][slots] != NOBODY,
    }
    return np.select(
        list(conditions.values()), list(map(STATES.index, conditions)), STATES.index("unassigned")
    )


def page(
    market: Market,
    side: int,
    view: Callable[[Market, int, State, list[str]], Item],
    state: State | None,
    cursor: int,
    limit: int,
) -> Page[Item]:
    found: list[tuple[int, int]] = []
    for first in range(max(cursor, 0), market.store.capacity, _SLOTS_PER_LOOK):
        slots = present(market, side, np.arange(first, min(first + _SLOTS_PER_LOOK, market.store.capacity)))
        states = states_of(market, slots)
        found += np.c_[slots, states][
            slice(None) if state is None else states == STATES.index(state)
        ].tolist()
        if len(found) > limit:
            break
    listed, skills = found[:limit], defaultdict(list)
    holders, numbers = market.skill_numbers(np.array([slot for slot, _ in listed], np.int64))
    for index, number in zip(holders.tolist(), numbers.tolist(), strict=True):
        skills[index].append(market.skills.names[number])
    items = [
        view(market, slot, STATES[own], sorted(skills[index])) for index, (slot, own) in enumerate(listed)
    ]
    return Page(market.seq, items, found[limit][0] if len(found) > limit else None)


def _time(microseconds: int) -> float | None:
    return None if microseconds in (ALWAYS, NEVER) else int(microseconds) / 1000


def _position(market: Market, slot: int) -> Position | None:
    if not len(market.table.locations) or market.table.locations[slot]["coordinates"] == NOWHERE:
        return None
    location = market.table.locations[slot]
    first, second, extra = float(location["first"]), float(location["second"]), float(location["extra"])
    attributes = _attributes(market, slot, OF_LOCATION)
    if location["coordinates"] == DEGREES:
        return Position(first, second, None, None, extra, **attributes)
    return Position(None, None, first, second, extra, **attributes)


def _attributes(market: Market, slot: int, group: int) -> dict[str, Any]:
    if not len(rows := market.table.attribute_rows):
        return {}
    return as_declared(GROUPS[group], dict(zip(DEFAULTS, rows[slot].tolist(), strict=True)))


def agent_view(market: Market, slot: int, state: State, skills: list[str], now: int = 0) -> AgentView:
    node, most = market.table.nodes[slot], int(market.store.graph.details[slot]["max_tasks"])
    partners = sorted(
        (partner_of(market, task, TASK, now) for task in market.store.tasks_of(slot)),
        key=attrgetter("state", "id"),
    )
    times = _time(node["available_at"]), _time(node["deadline"])
    name, position = market.ids.name(slot), _position(market, slot)
    route, attributes = route_of(market, slot, now), _attributes(market, slot, AGENT)
    return AgentView(name, state, partners, position, *times, most, skills, route, **attributes)


def task_view(market: Market, slot: int, state: State, requires: list[str], now: int = 0) -> TaskView:
    vertex = market.store.graph.vertices[slot]
    partners = [] if vertex["mate"] == NOBODY else [partner_of(market, slot, AGENT, now)]
    penalty = None if vertex["floor"] == -MUST_SERVE else market.scale.amount(-int(vertex["floor"]))
    decide_by = _time(market.table.nodes[slot]["deadline"])
    name, position = market.ids.name(slot), _position(market, slot)
    return TaskView(
        name, state, partners, position, penalty, decide_by, requires, **_attributes(market, slot, TASK)
    )


def member(market: Market, slot: int, now: int) -> AgentView | TaskView:
    slots, side = np.array([slot]), market.side_of(slot)
    if not len(present(market, side, slots)):
        raise KeyError(market.ids.name(slot))
    skills = sorted(market.skills.names[number] for number in market.skill_numbers(slots)[1].tolist())
    state = STATES[states_of(market, slots)[0]]
    return (agent_view if side == AGENT else task_view)(market, slot, state, skills, now)


def market_map(market: Market) -> MarketMap:
    kinds = market.table.locations["coordinates"]
    sides = [present(market, side, np.flatnonzero(kinds)) for side in (AGENT, TASK)]
    counts = np.bincount(kinds[np.concatenate(sides)], minlength=DEGREES + 1)
    kind = DEGREES if counts[DEGREES] >= counts[PLANE] else PLANE
    agents, tasks = (slots[kinds[slots] == kind] for slots in sides)

    def points(slots: Array) -> MapPoints:
        x, y = (
            market.table.locations[axis][slots].tolist()
            for axis in ("first", "second")[:: -1 if kind == DEGREES else 1]
        )
        return MapPoints(
            market.ids.names(slots),
            x,
            y,
            [STATES[n] for n in states_of(market, slots).tolist()],
        )

    index_of = np.full(market.store.capacity, -1)
    index_of[agents] = np.arange(len(agents))
    mates = market.store.graph.vertices["mate"][tasks]
    task_agents = np.where(mates == NOBODY, -1, index_of[mates]).tolist()
    coordinates: Literal["degrees", "plane"] = "degrees" if kind == DEGREES else "plane"
    ends, aboard = (points(agents), points(tasks)), _aboard(market, tasks, kind)
    return MarketMap(market.seq, coordinates if counts.any() else None, *ends, task_agents, aboard)


def _aboard(market: Market, tasks: Array, kind: int) -> list[tuple[int, float, float]]:
    if not len(market.table.attributes):
        return []
    rows = np.flatnonzero(market.store.graph.details["picked_up"][tasks])
    axes = ("dropoff_lon", "dropoff_lat") if kind == DEGREES else ("dropoff_x", "dropoff_y")
    x, y = (market.table.attributes[axis][tasks[rows]].tolist() for axis in axes)
    return [dropoff for dropoff in zip(rows.tolist(), x, y, strict=True) if not math.isnan(dropoff[1])]
