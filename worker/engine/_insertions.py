"""What views tell of a route, and of what a task's insertion does to it."""

import math
from collections.abc import Iterator

import numpy as np

from matchstream.schemas import Route, Stop
from matchstream.solver.core import AGENT, LOCKED, NOBODY, TOLERANCE, routes
from matchstream.solver.jit import Array

from ._market import Market
from ._results import Delay, Insertion, Rule
from ._routes import KINDS, as_stops, epoch_ms


def routes_of(market: Market, agents: Array, now: int, joining: int = NOBODY) -> list[list[Stop]]:
    """The arrivals are those of agents that set out at `now`, in epoch microseconds."""
    have_routes = market.store.graph.vertices["has_route"][agents].astype(bool)
    found: Iterator[list[Stop]] = iter(())
    if have_routes.any():
        table = routes.timetable(market.store, agents[have_routes], joining, now)
        stops = routes.Stops(table.lengths, table.tasks, table.are_dropoffs, table.stops["arrival"])
        found = iter(as_stops(market, stops, table.now))
    return [next(found) if has_route else [] for has_route in have_routes.tolist()]


def pickup_times(market: Market, tasks: Array, now: int) -> dict[int, int | None]:
    """Returns when each task's pickup starts on its agent's route, or None if it is done or out of reach."""
    if not len(tasks):
        return {}
    vertices = market.store.graph.vertices
    agents, have_joined = vertices["mate"][tasks], vertices["status"][tasks] == LOCKED
    # The tasks that have joined one route share its timetable, and any other needs one with its insertion.
    shared = np.unique(agents[have_joined])
    joining = np.append(np.full(len(shared), NOBODY), tasks[~have_joined])
    table = routes.timetable(market.store, np.append(shared, agents[~have_joined]), joining, now)
    numbers = np.repeat(np.arange(len(joining)), table.lengths)
    is_wanted = (joining[numbers] == NOBODY) | (joining[numbers] == table.tasks)
    is_wanted &= (table.are_dropoffs == 0) & ~np.isin(numbers, numbers[np.isinf(table.stops["leg"])])
    starts = epoch_ms(table.now, table.stops["start"][is_wanted])
    found = dict(zip(table.tasks[is_wanted].tolist(), starts, strict=True))
    return {task: found.get(task) for task in tasks.tolist()}


def planned_route(market: Market, slot: int, now: int) -> Route | None:
    vertices = market.store.graph.vertices
    mate = int(vertices[slot]["mate"])
    agent, task = (slot, mate) if market.side_of(slot) == AGENT else (mate, slot)
    if agent == NOBODY or not vertices[agent]["has_route"]:
        return None
    is_placed = task != NOBODY and routes.is_scheduled(market.store, agent, task)
    joining = task if is_placed and not routes.has_joined(market.store, task) else NOBODY
    return Route(market.ids.name(agent), routes_of(market, np.array([agent]), now, joining)[0])


def insertion_of(market: Market, agent: int, task: int, now: int) -> Insertion | None:
    """Returns None unless the task's stops are in the agent's schedule, or would make one."""
    if not routes.is_scheduled(market.store, agent, task):
        return None
    has_joined = routes.has_joined(market.store, task)
    before = routes.timetable(market.store, agent, NOBODY, now)
    after = before if has_joined else routes.timetable(market.store, agent, task, now)
    is_own = after.tasks == task
    own = dict(zip(after.are_dropoffs[is_own].tolist(), after.stops[is_own], strict=True))
    if not own or math.isinf(after.travel):
        return None
    pickup, dropoff = (
        epoch_ms(after.now, own[kind]["start"][None])[0] if kind in own else None for kind in (0, 1)
    )
    if has_joined:
        return Insertion(pickup, dropoff, None, [])
    later = (after.stops["start"][~is_own] - before.stops["start"]).tolist()
    stops = zip(market.ids.names(before.tasks), before.are_dropoffs.tolist(), later, strict=True)
    delays = [Delay(name, KINDS[kind], seconds) for name, kind, seconds in stops if seconds > TOLERANCE]
    return Insertion(pickup, dropoff, after.travel - before.travel, delays)


def limit_passed(market: Market, agent: int, task: int) -> tuple[Rule, str | None]:
    """No insertion is allowed. Returns the first limit that the cheapest would pass, and whose it is."""
    before, after = (routes.timetable(market.store, agent, each, 0) for each in (NOBODY, task))
    is_old, capacity = after.tasks != task, market.store.graph.space.routes.routing[agent]["capacity"]
    if is_old.all():
        return "no_route" if routes.is_all_on_network(market.store, agent, task) else "off_network", None
    former = np.zeros_like(after.stops)
    former[is_old] = before.stops
    for slot, is_dropoff, stop, old in zip(after.tasks, after.are_dropoffs, after.stops, former, strict=True):
        if stop["arrival"] > max(stop["limit"], old["arrival"] if slot != task else -math.inf) + TOLERANCE:
            return "deliver_by" if is_dropoff else "arrive_by", market.ids.name(slot)
        if stop["load"] > 0 and stop["aboard"] > max(capacity, old["aboard"]):
            return "capacity", market.ids.name(agent)
    return "finish_by", market.ids.name(agent)
