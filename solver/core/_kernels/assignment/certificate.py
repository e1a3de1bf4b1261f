"""Checks the optimality certificate without trusting anything that a search did."""

from matchstream.solver.jit import helper

from ..layout.graph import AGENT, NOBODY, TASK, Graph
from .adjacency import arcs_of, kind_of, twin_of
from .matching import has_room, next_mate, places_of
from .potentials import is_open, is_usable, slack, surplus

FAULTS = (
    "",
    "its potential is below its floor",
    "it has room for a mate but has a surplus",
    "it and its mates disagree, or it has too many",
    "the two copies of one of its arcs differ",
    "one of its arcs would improve the plan",
    "it is matched over an arc that is absent or not tight",
    "its part in the total is out of date",
    "one of its stored estimates is out of date",
)
IMPROVES, WRONG_SHARE, WRONG_ESTIMATE = 5, 7, 8


@helper
def _count_mates(graph: Graph, agent: int) -> int:
    """Or NOBODY, if one of them is not its mate or there are too many."""
    count, task = 0, graph.vertices[agent].mate
    while task != NOBODY:
        count += 1
        if graph.vertices[task].mate != agent or not is_open(graph, task) or count > places_of(graph, agent):
            return NOBODY
        task = next_mate(graph, agent, task)
    state, has_more_room = graph.vertices[agent], count < places_of(graph, agent)
    is_counted = not state.several or count == graph.details[agent].mates
    return count if is_counted and state.has_more_room == (state.several and has_more_room) else NOBODY


@helper
def _fault_at(graph: Graph, vertex: int) -> int:
    state, tight = graph.vertices[vertex], False
    if is_open(graph, vertex) and surplus(graph, vertex) < 0:
        return 1
    if is_open(graph, vertex) and has_room(graph, vertex) and surplus(graph, vertex) > 0:
        return 2
    for half in arcs_of(graph, vertex):
        twin = arcs_of(graph, half.other)[twin_of(graph, vertex, half)]
        if twin.other != vertex or twin.cost != half.cost or kind_of(twin) != kind_of(half):
            return 4
        if is_open(graph, vertex) and is_open(graph, half.other) and is_usable(half.cost):
            if slack(graph, vertex, half.other, half.cost) < 0:
                return IMPROVES
            tight |= half.other == state.mate and slack(graph, vertex, half.other, half.cost) == 0
    if state.mate != NOBODY and is_open(graph, vertex) and not tight:
        return 6
    return 0


@helper
def find_certificate_fault(graph: Graph) -> tuple[int, int]:
    """A vertex and an index into FAULTS, which is 0 if there is none. It covers the stored arcs."""
    unclaimed, matched = 0, NOBODY
    for vertex in range(graph.tally[0].vertices):
        fault, state = _fault_at(graph, vertex), graph.vertices[vertex]
        mates = _count_mates(graph, vertex) if state.side == AGENT else 0
        if fault or mates == NOBODY:
            return vertex, fault or 3
        if state.side == TASK and state.mate != NOBODY and is_open(graph, vertex):
            unclaimed, matched = unclaimed + 1, vertex
        unclaimed -= mates
    return matched, 3 if unclaimed else 0
