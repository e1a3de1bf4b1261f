"""What views tell of a route, and of what a task's insertion does to it."""

import math

import numpy as np

from matchstream.schemas import Route, Stop
from matchstream.solver.core import AGENT, NOBODY, TOLERANCE, routes

from ._market import Market
from ._results import Delay, Insertion, Rule
from ._routes import KINDS, epoch_ms


def route_of(market: Market, agent: int, now: int, joining: int = NOBODY) -> list[Stop]:
    """The arrivals are those of an agent that sets out at `now`, in epoch microseconds."""
    if not market.store.graph.vertices[agent]["has_route"]:
        return []
    table = routes.timetable(market.store, agent, joining, now)
    kinds = [KINDS[kind] for kind in table.are_dropoffs.tolist()]
    return list(map(Stop, market.ids.names(table.tasks), kinds, epoch_ms(table.now, table.stops["arrival"])))


def planned_route(market: Market, slot: int, now: int) -> Route | None:
    vertices = market.store.graph.vertices
    mate = int(vertices[slot]["mate"])
    agent, task = (slot, mate) if market.side_of(slot) == AGENT else (mate, slot)
    if agent == NOBODY or not vertices[agent]["has_route"]:
        return None
    is_placed = task != NOBODY and routes.is_scheduled(market.store, agent, task)
    joining = task if is_placed and not routes.has_joined(market.store, task) else NOBODY
    return Route(market.ids.name(agent), route_of(market, agent, now, joining))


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
