"""Rebuilds what follows from the locations: after a trial, or to check the certificate for every estimate."""

from matchstream.solver.jit import CHECKED, Array, helper, kernel

from ..assignment.adjacency import arcs_of, kind_of
from ..assignment.arcs import is_late
from ..assignment.certificate import IMPROVES, WRONG_ESTIMATE
from ..assignment.potentials import is_open, slack
from ..costs.pairs import pair_cost
from ..layout.graph import AGENT, ESTIMATE, NO_ARC, NO_POTENTIAL, NOBODY, TASK, Graph
from . import index as guards
from .cheapest import list_unstored


@kernel
def reindex(graph: Graph, vertices: Array) -> None:
    """Bring the index in line with these vertices, of which none may come twice."""
    for vertex in vertices:
        state = graph.vertices[vertex]
        if state.located and state.potential != NO_POTENTIAL and not graph.space.locations[vertex].stale:
            guards.put(graph, vertex)
        else:
            guards.remove(graph, vertex)
    for side in range(2):
        guards.flush(graph, side)


@helper
def _improves_with_any(graph: Graph, task: int) -> bool:
    """By trying every agent, so that the source's index is not taken on trust."""
    for agent in range(graph.tally[0].vertices):
        if graph.vertices[agent].side == AGENT and is_open(graph, agent) and not is_late(graph, agent, task):
            cost = pair_cost(graph, agent, task)[0]
            if cost != NO_ARC and slack(graph, agent, task, cost) < 0:
                return True
    return False


@kernel
def find_estimate_fault(graph: Graph) -> tuple[int, int]:
    """As `find_certificate_fault`.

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
            if list_unstored(graph, task, -state.potential) or (CHECKED and _improves_with_any(graph, task)):
                return task, IMPROVES
    return NOBODY, 0
