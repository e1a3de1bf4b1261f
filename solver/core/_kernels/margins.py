"""Stability intervals. An arc's margin is the least that the objective loses if the arc is forced in, or out.

Forcing in the arc from a row's vertex to some partner costs its slack, and displaces both their mates. Either
one alternating path joins the two displaced vertices, or each *escapes* on its own: to an unmatched vertex,
or by leaving somebody unmatched. One search from the row's mate finds the joining paths for the whole row.
Escapes do not depend on the row, so they are shared between rows.
"""

from matchstream.solver.jit import Array, drop_first, helper, inline, kernel, push

from .adjacency import arcs_of
from .layout import MARGIN, NOBODY, UNBOUNDED, UNREACHED, Graph
from .plan import is_cost, is_open, slack, surplus
from .search import drop_stale, forget_search, search


@helper
def _escape(graph: Graph, vertex: int, known: Array, max_scans: int) -> int:
    """`known` holds each escape plus one, so that fresh zeroed memory means that none is known."""
    if vertex == NOBODY:
        return 0
    if known[vertex] == 0:
        known[vertex] = 1 + search(graph, vertex, UNBOUNDED, max_scans, 0)[0]
        forget_search(graph)
    return int(known[vertex] - 1)


@inline
def _is_rival(graph: Graph, vertex: int, other: int, cost: int) -> bool:
    return other != graph.vertices[vertex].mate and is_cost(cost) and is_open(graph, other)


@kernel
def all_escapes(graph: Graph, known: Array) -> None:
    """Every matched vertex's escape by one backward search, for when single searches would cost more."""
    vertices, heap, size = graph.vertices, graph.heap, 0
    for vertex in range(graph.tally[0].vertices):
        if is_open(graph, vertex) and vertices[vertex].mate != NOBODY:
            escape = min(UNBOUNDED, surplus(graph, vertex))
            for half in arcs_of(graph, vertex):
                if vertices[half.other].mate == NOBODY and _is_rival(graph, vertex, half.other, half.cost):
                    escape = min(escape, slack(graph, vertex, half.other, half.cost))
            vertices[vertex].distance = escape
            size = push(heap, size, escape, vertex)
    while size > 0:
        escape, vertex = heap[0].key, heap[0].item
        size = drop_first(heap, size)
        if escape != vertices[vertex].distance:
            continue
        known[vertex], mate = 1 + escape, vertices[vertex].mate
        if size + vertices[mate].degree > len(heap):
            size = drop_stale(graph, size)
        for half in arcs_of(graph, mate):
            rival = vertices[half.other]
            if rival.mate != NOBODY and _is_rival(graph, mate, half.other, half.cost):
                by_displacing = escape + slack(graph, mate, half.other, half.cost)
                if by_displacing < rival.distance:
                    rival.distance = by_displacing
                    size = push(heap, size, by_displacing, half.other)
    for state in vertices[: graph.tally[0].vertices]:
        state.distance = UNREACHED


@kernel
def row_margins(graph: Graph, vertex: int, margins: Array, known_escapes: Array, max_scans: int) -> int:
    """Write the margin of each of an open vertex's arcs, in the order of its list. Needs a valid certificate.

    Searches that `max_scans` cuts short give margins that are too small, never too large.
    Returns the number of vertices scanned.
    """
    vertices, arcs, mate = graph.vertices, arcs_of(graph, vertex), graph.vertices[vertex].mate
    scanned = graph.tally[0].scanned
    own_escape = _escape(graph, mate, known_escapes, max_scans)
    wanted = radius = 0
    for position in range(len(arcs)):
        other = arcs[position].other
        margins[position] = UNBOUNDED
        if _is_rival(graph, vertex, other, arcs[position].cost):
            displaced = vertices[other].mate
            if own_escape < UNBOUNDED:
                margins[position] = min(
                    UNBOUNDED, own_escape + _escape(graph, displaced, known_escapes, max_scans)
                )
            if mate != NOBODY and displaced != NOBODY:
                vertices[displaced].wanted = True
                wanted, radius = wanted + 1, max(radius, margins[position])
    if wanted:
        radius, _ = search(graph, mate, radius, max_scans, wanted)

    cheapest = min(UNBOUNDED, own_escape + surplus(graph, vertex))
    for position in range(len(arcs)):
        other, cost = arcs[position].other, arcs[position].cost
        if _is_rival(graph, vertex, other, cost):
            detour, displaced = margins[position], vertices[other].mate
            if mate != NOBODY and displaced != NOBODY:
                detour = min(detour, radius, graph.vertices[displaced].distance)
                vertices[displaced].wanted = False
            margins[position] = min(UNBOUNDED, slack(graph, vertex, other, cost) + detour)
            cheapest = min(cheapest, margins[position])
    for position in range(len(arcs)):
        if arcs[position].other == mate:
            margins[position] = cheapest
    if wanted:
        forget_search(graph)
    scans, graph.tally[0].scanned = graph.tally[0].scanned - scanned, scanned
    return int(scans)


@helper
def note_margins(graph: Graph, agent: int, margins: Array, known_escapes: Array, max_scans: int) -> int:
    """Compute an agent's margins and keep them, so that `set_cost` can wave changes through."""
    tally, span = graph.tally[0], graph.vertices[agent]
    scans = row_margins(graph, agent, margins, known_escapes, max_scans)
    for position in range(span.degree):
        graph.notes[span.start + position, MARGIN] = margins[position]
    graph.accounts[agent].margins_epoch, tally.margins_known = tally.margins_epoch, True
    return scans
