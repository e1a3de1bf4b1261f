"""Checks the optimality certificate, and the totals, without trusting anything that a search did."""

from matchstream.solver.jit import helper, kernel

from .adjacency import arcs_of
from .layout import LOCKED, NOBODY, TASK, Graph
from .plan import is_cost, is_open, slack, surplus
from .publish import share_of

FAULTS = (
    "",
    "its potential is below its floor",
    "it is unmatched but has a surplus",
    "its partner is matched to another",
    "the two copies of one of its arcs differ",
    "one of its arcs would improve the plan",
    "it is matched over an arc that is absent or not tight",
    "its part in the total is out of date",
)


@helper
def _fault_at(graph: Graph, vertex: int) -> int:
    state, tight = graph.vertices[vertex], False
    if is_open(graph, vertex) and surplus(graph, vertex) < 0:
        return 1
    if is_open(graph, vertex) and state.mate == NOBODY and surplus(graph, vertex) > 0:
        return 2
    if state.mate != NOBODY and graph.vertices[state.mate].mate != vertex:
        return 3
    for half in arcs_of(graph, vertex):
        twin = arcs_of(graph, half.other)[half.twin]
        if twin.other != vertex or twin.cost != half.cost:
            return 4
        if is_open(graph, vertex) and is_open(graph, half.other) and is_cost(half.cost):
            if slack(graph, vertex, half.other, half.cost) < 0:
                return 5
            tight |= half.other == state.mate and slack(graph, vertex, half.other, half.cost) == 0
    if state.mate != NOBODY and state.status != LOCKED and not tight:
        return 6
    account = graph.accounts[vertex]
    if state.side == TASK and share_of(graph, vertex, False) != (account.counted, account.share):
        return 7
    return 0


@kernel
def find_fault(graph: Graph) -> tuple[int, int]:
    """A vertex and an index into FAULTS; or NOBODY."""
    for vertex in range(graph.tally[0].vertices):
        fault = _fault_at(graph, vertex)
        if fault:
            return vertex, fault
    return NOBODY, 0
