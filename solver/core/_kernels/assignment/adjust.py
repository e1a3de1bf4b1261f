"""Mends the certificate at dirty vertices without searching. It may leave a surplus where there is room."""

from matchstream.solver.jit import CHECKED, helper, inline, window

from ..layout.graph import NO_ARC, NO_POTENTIAL, NOBODY, Graph
from .adjacency import arcs_of, prefetch_arcs, prefetch_neighbours
from .marks import visit
from .matching import unmatch
from .potentials import discount, is_open


@inline
def least_potential(graph: Graph, vertex: int) -> tuple[int, int]:
    """The least potential that the vertex's unmatched arcs allow, and the cost of its arc to `mate`."""
    state = graph.vertices[vertex]
    least, matched_cost, mate = state.floor, NO_ARC, state.mate
    for half in arcs_of(graph, vertex):
        cost = half.cost - discount(graph, vertex, half.other)
        matched_cost = min(matched_cost, cost if half.other == mate else NO_ARC)
        least = max(
            least, state.floor if half.other == mate else -cost - graph.vertices[half.other].potential
        )
    return least, matched_cost


@helper
def adjust(graph: Graph, vertex: int) -> None:
    """Make every arc of the vertex feasible, and keep its pair if their two potentials can pay for it."""
    if CHECKED:
        assert is_open(graph, vertex), "a vertex outside the problem was given a potential"
    visit(graph, vertex)
    state = graph.vertices[vertex]
    if state.several:
        # Its tasks answer for its arcs, so all that it needs is a first potential.
        if state.potential != NO_POTENTIAL:
            return
        unmatch(graph, vertex)
    state.potential, cost = least_potential(graph, vertex)
    if state.mate == NOBODY:
        return
    # `needed` is the mate's potential at which their arc is tight. A lower one is made up for at this end.
    mate, needed = graph.vertices[state.mate], -cost - state.potential
    if mate.potential <= needed:
        state.potential = -cost - mate.potential
        return
    if not mate.several:
        visit(graph, state.mate)
        mate.potential = max(needed, least_potential(graph, state.mate)[0])
    if mate.potential > needed:
        unmatch(graph, vertex)


@inline
def _look_ahead(graph: Graph, far: int, near: int) -> None:
    """Start loading the mates' arcs, and then their neighbours: adjusting or searching usually reads them."""
    mate = graph.vertices[far].mate
    if mate != NOBODY:
        prefetch_arcs(graph, graph.vertices[mate].side, mate)
    prefetch_neighbours(graph, graph.vertices[near].mate)


@helper
def adjust_dirty(graph: Graph, rows: int) -> None:
    """Newcomers go last, and of them those on the side of the rows, so that they take the surplus."""
    tally, new_rows = graph.tally[0], 0
    dirty = window(graph.dirty, 0, tally.dirty)
    for index in range(len(dirty)):
        vertex = dirty[index]
        _look_ahead(graph, dirty[min(index + 4, len(dirty) - 1)], dirty[min(index + 2, len(dirty) - 1)])
        if is_open(graph, vertex) and graph.vertices[vertex].potential != NO_POTENTIAL:
            adjust(graph, vertex)
        elif is_open(graph, vertex) and graph.vertices[vertex].mate == NOBODY:
            new_rows += graph.vertices[vertex].side == rows
    for side in (1 - rows, rows):
        # If every row is new and unmatched, no arc limits the potentials of the other side.
        is_first = side != rows and new_rows == tally.places[rows] and not tally.several
        for vertex in graph.dirty[: tally.dirty]:
            state = graph.vertices[vertex]
            if is_open(graph, vertex) and state.potential == NO_POTENTIAL and state.side == side:
                if is_first:
                    state.potential = state.floor
                else:
                    adjust(graph, vertex)
