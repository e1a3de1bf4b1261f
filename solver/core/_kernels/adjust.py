"""Mends the certificate at dirty vertices without searching. It may leave a surplus unmatched."""

from matchstream.solver.jit import helper, inline

from .adjacency import arcs_of
from .layout import BARRED, NO_ARC, NOBODY, Graph
from .plan import is_open, unmatch, visit


@inline
def least_potential(graph: Graph, vertex: int) -> tuple[int, int]:
    """The least potential that the vertex's unmatched arcs allow, and the cost of its matched arc."""
    state, bonus = graph.vertices[vertex], graph.tally[0].switch_cost
    least, matched_cost, mate, favourite = state.floor, NO_ARC, state.mate, state.published
    for half in arcs_of(graph, vertex):
        cost = half.cost - (bonus if half.other == favourite else 0)
        matched_cost = cost if half.other == mate else matched_cost
        least = max(
            least, state.floor if half.other == mate else -cost - graph.vertices[half.other].potential
        )
    return least, matched_cost


@helper
def _adjust(graph: Graph, vertex: int) -> None:
    """Make every arc of the vertex feasible, and keep its pair if their two potentials can pay for it."""
    visit(graph, vertex)
    state = graph.vertices[vertex]
    state.potential, cost = least_potential(graph, vertex)
    if state.mate == NOBODY:
        return
    mate, needed = graph.vertices[state.mate], -cost - state.potential
    if mate.potential <= needed:
        state.potential = -cost - mate.potential
        return
    visit(graph, state.mate)
    mate.potential = max(needed, least_potential(graph, state.mate)[0])
    if mate.potential > needed:
        unmatch(graph, vertex)


@helper
def adjust_dirty(graph: Graph, rows: int) -> None:
    """Newcomers go last, and of them those on the side of the rows, so that they take the surplus."""
    tally = graph.tally[0]
    for vertex in graph.dirty[: tally.dirty]:
        if is_open(graph, vertex) and graph.vertices[vertex].potential != BARRED:
            _adjust(graph, vertex)
    for side in (1 - rows, rows):
        for vertex in graph.dirty[: tally.dirty]:
            is_new = is_open(graph, vertex) and graph.vertices[vertex].potential == BARRED
            if is_new and graph.vertices[vertex].side == side:
                _adjust(graph, vertex)
