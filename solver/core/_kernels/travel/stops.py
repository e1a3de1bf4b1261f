"""What the layers above may ask about the way between two stops, however the graph's source measures it.

On a network, a trip that starts at a task or ends at an agent needs `Source.allow_any_trip` first.
"""

import math

from matchstream.solver.jit import Array, inline, kernel

from ..layout.graph import Graph
from ..layout.sources import NOWHERE, ROADS
from . import lines
from .geometry import straight_line
from .lines import speed_on
from .roads import query as roads


@inline
def line_between(graph: Graph, origin: int, destination: int) -> float:
    here, there = graph.space.locations[origin], graph.space.locations[destination]
    return straight_line(here.geometry, here, there)


@inline
def travel_seconds(graph: Graph, origin: int, destination: int, line: float) -> float:
    """At the usual speed, or inf if the network has no route. `line` is the `line_between` them.

    The two must have the same kind of coordinates.
    """
    if graph.tally[0].source == ROADS:
        return roads.seconds(graph, origin, destination)
    return lines.seconds(graph, origin, line)


@inline
def top_speed(graph: Graph, stop: int) -> float:
    """No trip of this stop at the usual speed covers its straight line faster."""
    if graph.tally[0].source == ROADS:
        return float(max(graph.tally[0].speed, graph.space.indexes.roads.network.facts[0].top_speed))
    return speed_on(graph, graph.space.locations[stop].geometry)


@inline
def has_usable_coordinates(graph: Graph, stop: int) -> bool:
    """Whether they are of a kind that the source can measure."""
    geometry = graph.space.locations[stop].geometry
    return bool(
        graph.tally[0].source != ROADS or geometry == graph.space.indexes.roads.network.facts[0].geometry
    )


@inline
def distance_to_network(graph: Graph, vertex: int) -> float:
    """Of a located vertex: 0 without a network, and inf if it cannot stand on it."""
    return float(
        graph.space.indexes.roads.labelling.ends[vertex].approach if graph.tally[0].source == ROADS else 0.0
    )


@kernel
def measure_trips(graph: Graph, origins: Array, destinations: Array, seconds: Array) -> None:
    """A trip takes inf unless both of its ends are stops with the same kind of coordinates."""
    locations = graph.space.locations
    for index in range(len(seconds)):
        origin, destination, seconds[index] = origins[index], destinations[index], math.inf
        if NOWHERE != locations[origin].geometry == locations[destination].geometry:
            seconds[index] = travel_seconds(
                graph, origin, destination, line_between(graph, origin, destination)
            )
