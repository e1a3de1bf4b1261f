"""Keeps each route in step with its agent's commitments, and each schedule with its route.

Changes only mark what is outdated. `update_routes` deals with those once for each cycle.
"""

import math

from matchstream.solver.jit import Array, helper, inline, kernel, window

from ..assignment.marks import mark_recount, touch
from ..costs.bounds import least_own_cost_on_routes
from ..costs.insertions import find_insertion
from ..costs.pairs import estimate
from ..costs.rules import MAX_TRAVEL, TOLERANCE, in_ticks
from ..costs.schedules import leg_between, schedule
from ..layout.graph import AGENT, NO_ARC, NO_LIMIT, NOBODY, Graph
from ..travel.stops import dropoff_of, has_dropoff, task_of
from .locations import estimates_changed, mark_estimates
from .stops import add_stop, drop_stop, last_stop, note_edit


@inline
def _is_due(graph: Graph, stop: int) -> bool:
    """For a stop of a committed task."""
    task = task_of(graph, stop)
    is_left = has_dropoff(graph, task) if stop != task else not graph.details[task].picked_up
    return bool(
        is_left and graph.vertices[task].located and graph.vertices[graph.vertices[task].mate].has_route
    )


@inline
def _is_missing(graph: Graph, stop: int) -> bool:
    return _is_due(graph, stop) and not graph.space.routes.stops[stop].is_in_route


@inline
def _bounded(graph: Graph, seconds: float, delay_cost: float) -> float:
    """A trip so long that a cost could overflow counts as one that cannot be made."""
    return seconds if in_ticks(graph, (1 + delay_cost) * seconds) <= MAX_TRAVEL else math.inf


@helper
def _bring_up_to_date(graph: Graph, vertex: int) -> None:
    routing = graph.space.routes.routing[vertex]
    if graph.vertices[vertex].side == AGENT:
        schedule(graph, vertex)
        routing.travel = _bounded(graph, routing.travel, 0.0)
    else:
        dropoff = dropoff_of(graph, vertex)
        direct = leg_between(graph, vertex, dropoff, 1.0, NOBODY) if has_dropoff(graph, vertex) else 0.0
        routing.direct = _bounded(graph, direct, graph.space.times[vertex].delay_cost)
    graph.space.locations[vertex].least_own_cost = least_own_cost_on_routes(graph, vertex)
    routing.is_outdated = False
    mark_estimates(graph, vertex)


@inline
def _review_route(graph: Graph, agent: int, count: int) -> int:
    """Drop the stops that are no longer due, and list after `count` others the tasks that lack one."""
    routes, before = graph.space.routes, agent
    while routes.stops[before].next != NOBODY:
        if _is_due(graph, routes.stops[before].next):
            before = int(routes.stops[before].next)
        else:
            drop_stop(graph, agent, before)
    task = int(graph.details[agent].first_locked)
    while task != NOBODY:
        if not graph.vertices[agent].has_route and routes.routing[task].joined_cost != NO_ARC:
            routes.routing[task].joined_cost = NO_ARC  # It was a cost in the route that has ended.
            note_edit(graph, agent, 0)
        routes.listed[count] = task
        count += _is_missing(graph, task) or _is_missing(graph, dropoff_of(graph, task))
        task = int(graph.details[task].next)
    return count


@kernel
def update_routes(graph: Graph) -> int:
    """The source must be prepared. Returns how many tasks it has `listed`, for `add_missing_stops`."""
    count = 0
    for vertex in window(graph.visited, 0, graph.tally[0].visited):
        if graph.space.routes.routing[vertex].is_outdated:
            if graph.vertices[vertex].side == AGENT:
                count = _review_route(graph, vertex, count)
            if graph.vertices[vertex].has_route:
                touch(graph, vertex)
            _bring_up_to_date(graph, vertex)
    return count


@kernel
def add_missing_stops(graph: Graph, tasks: Array) -> None:
    """In this order. They take the cheapest insertion if the pickup is among them, and otherwise go last."""
    routes, insertion = graph.space.routes, graph.space.routes.insertion[0]
    for task in tasks:
        agent, dropoff = int(graph.vertices[task].mate), dropoff_of(graph, task)
        if not (routes.stops[task].is_in_route or routes.stops[dropoff].is_in_route):
            routes.routing[task].joined_cost = estimate(graph, agent, task, NO_LIMIT)
        before_pickup = before_dropoff = last_stop(graph, agent)
        if _is_missing(graph, task):
            find_insertion(graph, agent, task, math.inf, TOLERANCE)
            is_found = insertion.before_pickup != NOBODY
            add_stop(graph, agent, insertion.before_pickup if is_found else before_pickup, task)
            before_dropoff = insertion.before_dropoff if is_found else task
        if _is_missing(graph, dropoff):
            add_stop(graph, agent, before_dropoff, dropoff)
        _bring_up_to_date(graph, agent)


@kernel
def publish_routes(graph: Graph) -> int:
    """Call it before `publish`. Returns how many agents it has `listed`, whose routes were edited."""
    routes, count = graph.space.routes, 0
    for vertex in window(graph.visited, 0, graph.tally[0].visited):
        routing, stop = routes.routing[vertex], int(vertex)
        if routing.was_edited:
            while stop != NOBODY and routes.stops[stop].next == routes.stops[stop].published_next:
                stop = int(routes.stops[stop].next)
            routing.was_edited, routing.has_changed = False, stop != NOBODY
            routes.listed[count], count = vertex, count + 1
    # A stop may have moved to another route, so none is marked until all have been compared.
    for agent in window(routes.listed, 0, count):
        _mark_published(graph, agent)
    return count


@inline
def _mark_published(graph: Graph, agent: int) -> None:
    stops, stop = graph.space.routes.stops, agent
    while stop != NOBODY:
        stops[stop].published_next = stops[stop].next
        stop = int(stops[stop].next)


@kernel
def list_stops(graph: Graph, agents: Array, lengths: Array, listed: Array) -> int:
    """Fill `listed` with the stops of one route after another. Returns how many there are."""
    stops, count = graph.space.routes.stops, 0
    for index in range(len(agents)):
        stop, first = stops[agents[index]].next, count
        while stop != NOBODY:
            listed[count], stop, count = stop, stops[stop].next, count + 1
        lengths[index] = count - first
    return count


@kernel
def list_committed(graph: Graph, agents: Array, tasks: Array) -> None:
    count = 0
    for agent in agents:
        task = graph.details[agent].first_locked
        while task != NOBODY:
            tasks[count], task, count = task, graph.details[task].next, count + 1


@kernel
def touch_all(graph: Graph, vertices: Array) -> None:
    for vertex in vertices:
        touch(graph, vertex)


@kernel
def restore_routes(graph: Graph, tasks: Array, joined_costs: Array, stops: Array) -> bool:
    """Give the agents of these committed tasks the routes that they published, with these stops in order.

    Returns False if a stop comes twice, or is not one of those tasks'.
    """
    routes = graph.space.routes
    for index in range(len(tasks)):
        task, agent = tasks[index], graph.vertices[tasks[index]].mate
        routes.routing[task].joined_cost, routes.routing[agent].was_edited = joined_costs[index], True
        mark_recount(graph, task)
        while routes.stops[agent].next != NOBODY:
            drop_stop(graph, agent, agent)
    for index in range(len(stops) - 1, -1, -1):
        agent = graph.vertices[task_of(graph, stops[index])].mate
        if routes.stops[stops[index]].is_in_route or not routes.routing[agent].was_edited:
            return False
        add_stop(graph, agent, agent, stops[index])
    for task in tasks:
        routes.routing[graph.vertices[task].mate].was_edited = False
        _mark_published(graph, graph.vertices[task].mate)
    return True


@kernel
def outdate_all(graph: Graph) -> None:
    for vertex in range(graph.tally[0].vertices):
        estimates_changed(graph, vertex)
