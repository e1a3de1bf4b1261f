"""Rebuilds what follows from the locations: after a trial, or to check the certificate for every estimate."""

from matchstream.solver.jit import Array, kernel

from ..adjacency import arcs_of, kind_of
from ..arcs import is_late
from ..certificate import IMPROVES, WRONG_ESTIMATE
from ..layout import ESTIMATE, NO_POTENTIAL, NOBODY, TASK, Graph
from ..potentials import is_open
from ..totals import pair_cost
from .cheapest import list_unstored
from .layout import MATRIX
from .sources import add_to_index, remove_from_index
from .tree import remove_point
from .tree_building import add_pending


@kernel
def reindex(graph: Graph, vertices: Array) -> None:
    """Bring the index in line with these vertices, of which none may come twice."""
    trees = graph.space.trees
    for vertex in vertices:
        state = graph.vertices[vertex]
        if state.located and state.potential != NO_POTENTIAL and not graph.space.locations[vertex].stale:
            if graph.space.locations[vertex].geometry == MATRIX:
                remove_point(trees[state.side], vertex)
            add_to_index(graph, vertex)
        else:
            remove_from_index(graph, vertex)
    add_pending(trees[0])
    add_pending(trees[1])


@kernel
def find_estimate_fault(graph: Graph) -> tuple[int, int]:
    """As `find_fault`.

    The agents' index must be new, and keyed by their potentials instead of their guards.
    """
    for task in range(graph.tally[0].vertices):
        state = graph.vertices[task]
        if state.side == TASK and is_open(graph, task):
            for half in arcs_of(graph, task):
                is_right = (half.cost, True) == pair_cost(graph, half.other, task)
                if kind_of(half) == ESTIMATE and (is_late(graph, half.other, task) or not is_right):
                    return task, WRONG_ESTIMATE
            graph.space.locations[task].guard = NO_POTENTIAL  # which vouches for nothing
            if list_unstored(graph, task, -state.potential):
                return task, IMPROVES
    return NOBODY, 0
