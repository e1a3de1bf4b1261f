"""Edits the linked lists that routes are."""

import math

from matchstream.solver.jit import helper, inline, kernel

from ..assignment.marks import visit
from ..costs.terms import start_using_terms
from ..layout.graph import AGENT, LATEST, LOCKED, NO_ARC, NOBODY, Graph
from ..layout.sources import NOWHERE
from ..travel.stops import dropoff_of, link_stop, task_of


@helper
def mark_outdated(graph: Graph, vertex: int) -> None:
    """Mark the vertex for `update_routes`, and with a committed task the agent whose route it is in."""
    state, routing = graph.vertices[vertex], graph.space.routes.routing
    visit(graph, vertex)
    routing[vertex].is_outdated = True
    if state.side != AGENT and state.status == LOCKED and graph.vertices[state.mate].has_route:
        visit(graph, state.mate)
        routing[state.mate].is_outdated = True


@helper
def clear_routing(graph: Graph, vertex: int) -> None:
    """For a vertex that is in no route, and has none."""
    routing, stop = graph.space.routes.routing[vertex], graph.space.routes.stops[vertex]
    routing.capacity, routing.deliver_by, routing.joined_cost = math.inf, LATEST, NO_ARC
    routing.dropoff_duration, routing.load = 0.0, 1.0
    stop.next = stop.published_next = NOBODY
    graph.space.locations[dropoff_of(graph, vertex)].geometry = NOWHERE
    mark_outdated(graph, vertex)


@kernel
def start_using_routes(graph: Graph) -> None:
    """Their arrays have just been made."""
    start_using_terms(graph)
    graph.tally[0].has_routes = True
    for vertex in range(graph.tally[0].vertices):
        clear_routing(graph, vertex)


@inline
def note_edit(graph: Graph, agent: int, more_stops: int) -> None:
    graph.space.routes.routing[agent].was_edited = True
    graph.space.state[0].stops_in_routes += more_stops
    mark_outdated(graph, agent)


@helper
def add_stop(graph: Graph, agent: int, before: int, stop: int) -> None:
    link_stop(graph, before, stop)
    graph.space.routes.stops[stop].is_in_route = True
    note_edit(graph, agent, 1)


@helper
def drop_stop(graph: Graph, agent: int, before: int) -> None:
    """Drop the one that follows `before`."""
    stops = graph.space.routes.stops
    dropped = stops[stops[before].next]
    stops[before].next, dropped.is_in_route = dropped.next, False
    note_edit(graph, agent, -1)


@helper
def drop_stops_of(graph: Graph, agent: int, task: int) -> None:
    stops, before = graph.space.routes.stops, agent
    graph.space.routes.routing[task].joined_cost = NO_ARC
    while stops[before].next != NOBODY:
        if task_of(graph, stops[before].next) == task:
            drop_stop(graph, agent, before)
        else:
            before = int(stops[before].next)


@inline
def last_stop(graph: Graph, agent: int) -> int:
    """The agent itself, if its route is empty."""
    stops, stop = graph.space.routes.stops, agent
    while stops[stop].next != NOBODY:
        stop = int(stops[stop].next)
    return stop
