"""Spares most short moves their pricing.

By the triangle inequality, a move shortens no trip by more than the time between the old place and the new.
So the vertex's guard still holds once it is raised by that *drift*.
"""

from matchstream.solver.jit import inline

from ...assignment.shortcuts import is_on, takes
from ...costs.bounds import MOST_FOR_TRIP, follow_travel_alone, most_saved
from ...layout.graph import Graph
from ...layout.roads import NO_HUB
from ...layout.tuning import DRIFT

_ROUNDING = 256
"""In ticks. It covers the rounding of even the largest cost."""


@inline
def may_drift(graph: Graph, vertex: int) -> bool:
    """Not under rules by which a move could give the vertex new neighbours, or change its delays."""
    is_member = graph.space.indexes.roads.index.members[vertex].hub != NO_HUB
    only_moved = is_member and graph.space.locations[vertex].only_moved
    return bool(only_moved and follow_travel_alone(graph) and is_on(graph, DRIFT))


@inline
def guard_holds(graph: Graph, vertex: int) -> bool:
    where = graph.space.locations[vertex]
    ticks = most_saved(graph, graph.space.indexes.roads.index.members[vertex].drift)
    if not (may_drift(graph, vertex) and ticks < MOST_FOR_TRIP):
        return False
    where.guard += int(max(ticks, 0.0)) + _ROUNDING
    return bool(where.guard <= graph.vertices[vertex].potential and takes(graph, DRIFT))
