"""What the layers above may ask about the way between two stops, however the graph's source measures it.

A trip never ends at an agent. One that starts at a task or a drop-off needs `Store.reserve_routes` first.
"""

from matchstream.solver.jit import inline

from ..layout.graph import Graph
from ..layout.sources import NOWHERE, ROADS
from . import lines
from .geometry import straight_line
from .lines import speed_on
from .roads import query as roads


@inline
def dropoff_of(graph: Graph, task: int) -> int:
    return len(graph.vertices) + task


@inline
def has_dropoff(graph: Graph, task: int) -> bool:
    return bool(
        graph.tally[0].has_routes and graph.space.locations[dropoff_of(graph, task)].geometry != NOWHERE
    )


@inline
def task_of(graph: Graph, stop: int) -> int:
    return stop if stop < len(graph.vertices) else stop - len(graph.vertices)


@inline
def link_stop(graph: Graph, before: int, stop: int) -> None:
    stops = graph.space.routes.stops
    stops[stop].next = stops[before].next
    stops[before].next = stop


@inline
def line_between(graph: Graph, origin: int, destination: int) -> float:
    here, there = graph.space.locations[origin], graph.space.locations[destination]
    return straight_line(here.geometry, here, there)


@inline
def travel_seconds(graph: Graph, origin: int, destination: int, line: float, tried: int) -> float:
    """At the usual speed, or inf if the network has no route. `line` is the `line_between` them.

    The two must have the same kind of coordinates. `tried` is NOBODY, or the one of them that is being tried
    beside many other stops.
    """
    if graph.tally[0].source == ROADS:
        return roads.seconds(graph, origin, destination, tried)
    return lines.seconds(graph, origin, line)


@inline
def top_speed(graph: Graph, stop: int) -> float:
    """No trip of this stop at the usual speed covers its straight line faster."""
    if graph.tally[0].source == ROADS:
        return float(max(graph.tally[0].speed, graph.space.indexes.roads.network.facts[0].top_speed))
    return speed_on(graph, graph.space.locations[stop].geometry)


@inline
def travels_straight(graph: Graph) -> bool:
    """Whether every trip follows its straight line at the `top_speed`."""
    return bool(graph.tally[0].source != ROADS)


@inline
def has_usable_coordinates(graph: Graph, stop: int) -> bool:
    """Whether they are of a kind that the source can measure."""
    geometry = graph.space.locations[stop].geometry
    return bool(
        graph.tally[0].source != ROADS or geometry == graph.space.indexes.roads.network.facts[0].geometry
    )


@inline
def distance_to_network(graph: Graph, vertex: int) -> float:
    """Of a located vertex, or of its drop-off if that is further: 0 without a network, and inf off it."""
    if graph.tally[0].source != ROADS:
        return 0.0
    ends = graph.space.indexes.roads.labelling.ends
    other = dropoff_of(graph, vertex) if has_dropoff(graph, vertex) else vertex
    return float(max(ends[vertex].approach, ends[other].approach))
