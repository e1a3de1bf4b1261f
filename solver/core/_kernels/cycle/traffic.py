"""What follows when a network's edges change their times."""

from matchstream.solver.jit import kernel

from ..assignment.marks import touch
from ..assignment.shortcuts import takes
from ..layout.graph import TASK, Graph
from ..layout.tuning import ONLY_SLOWER
from .locations import estimates_changed


@kernel
def travel_times_changed(graph: Graph, only_slower: bool) -> None:
    """Any trip between two stops may take another time now, or have no open route.

    Every pair has a task, so the agents need no pricing. Guards still hold if no estimate got cheaper, but
    with routes a slower leg can make a detour cheaper. A committed task has its agent's schedule renewed.
    """
    keeps_guards = only_slower and not graph.tally[0].has_routes and takes(graph, ONLY_SLOWER)
    for vertex in range(graph.tally[0].vertices):
        if not graph.vertices[vertex].located:
            continue
        touch(graph, vertex)
        if graph.vertices[vertex].side == TASK:
            where = graph.space.locations[vertex]
            was_guarded = where.only_dearer or not where.unpriced
            estimates_changed(graph, vertex)
            where.only_dearer = keeps_guards and was_guarded
