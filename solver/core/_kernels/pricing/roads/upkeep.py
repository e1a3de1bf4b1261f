"""Has travel place the ends that have moved, and notes what that means for their keys."""

import math

from matchstream.solver.jit import helper, kernel, window

from ...layout.graph import Graph
from ...travel.roads.placing import IS_FULL, has_moved, place
from ...travel.stops import dropoff_of, has_dropoff
from .drift import may_drift
from .rates import update_rates

HAS_NEW_RATES = 16
"""One more bit of the outcome, beside those of `place`."""


@helper
def _place(graph: Graph, vertex: int) -> int:
    member, outcome = graph.space.indexes.roads.index.members[vertex], 0
    if graph.vertices[vertex].located and has_moved(graph, vertex):
        outcome, member.drift = place(graph, vertex, member.drift if may_drift(graph, vertex) else math.inf)
    if not outcome & IS_FULL and has_dropoff(graph, vertex) and has_moved(graph, dropoff_of(graph, vertex)):
        outcome |= place(graph, dropoff_of(graph, vertex), math.inf)[0]
    return outcome


@kernel
def place_ends(graph: Graph, everybody: bool) -> int:
    """Everybody, or those that this cycle or an open trial changed. After IS_FULL, start a new labelling."""
    tally, outcome = graph.tally[0], 0
    if everybody:
        for vertex in range(tally.vertices):
            outcome |= 0 if outcome & IS_FULL else _place(graph, vertex)
    for changed in (
        window(graph.visited, 0, tally.visited),
        window(graph.undo.slots, 0, tally.saved_vertices),
    ):
        for vertex in changed:
            outcome |= 0 if outcome & IS_FULL else _place(graph, vertex)
    return outcome | HAS_NEW_RATES * update_rates(graph)
