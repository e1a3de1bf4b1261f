"""One shortest augmenting path, from a root on either side.

A path ends at a vertex of the other side that has room, or at one of the root's side whose surplus runs out
(the root included). So there is a path on any graph.
"""

from matchstream.solver.jit import CHECKED, helper, inline, window

from ..layout.graph import NO_LIMIT, NOBODY, UNREACHED, Graph
from .marks import visit
from .matching import has_room, pair, part
from .potentials import surplus
from .search import advance, enqueue, scan, set_distance, start_search


@inline
def _nearest_end(graph: Graph, vertex: int, count: int, length: int, end: int) -> tuple[int, int]:
    """The shorter path of the one so far, and those that a scan of the vertex has found."""
    for found in window(graph.closer, 0, count):
        if found.key < length and has_room(graph, found.item):
            length, end = found.key, found.item
            graph.vertices[end].parent = vertex
    return length, end


@inline
def _shortest_path(graph: Graph, root: int, max_scans: int) -> tuple[int, int]:
    """Its length and its end; or, once the scans are spent, the distance that it has covered and NOBODY."""
    side, vertex, length, end, scans = graph.vertices[root].side, root, NO_LIMIT, NOBODY, 0
    start_search(graph)
    set_distance(graph, root, 0, NOBODY)
    while vertex != NOBODY:
        if graph.vertices[vertex].distance + surplus(graph, vertex) < length:
            length, end = graph.vertices[vertex].distance + surplus(graph, vertex), vertex
        count = scan(graph, side, vertex, length)
        length, end = _nearest_end(graph, vertex, count, length, end)
        enqueue(graph, vertex, count, length)
        vertex = advance(graph, side, vertex, length)
        scans += 1
        if scans == max_scans and vertex != NOBODY:
            length, end, vertex = graph.vertices[vertex].distance, NOBODY, NOBODY
    graph.tally[0].scanned += scans
    return length, end


@helper
def augment(graph: Graph, root: int, max_scans: int) -> int:
    """Give one more mate to a vertex with room and a surplus, or use the surplus up. Returns the length.

    A search that is cut short only moves the potentials. Its root stays one, with less of the way to go.
    """
    vertices, side = graph.vertices, graph.vertices[root].side
    length, end = _shortest_path(graph, root, max_scans)
    graph.tally[0].searches += 1

    # Each vertex nearer than the path's end moves by the difference: down on the root's side, and up on the
    # other. Mates have one distance, so pairs stay tight. An arc's slack falls by at most what its far end's
    # distance left unused, so none turns negative, and those on the path, which left nothing, turn tight.
    for vertex in window(graph.reached, 0, graph.search[0].reached):
        state = vertices[vertex]
        shift, state.distance = length - state.distance, UNREACHED
        if shift >= 0:
            visit(graph, vertex)
            state.potential += -shift if state.side == side else shift
        if CHECKED:
            assert shift <= 0 or surplus(graph, vertex) >= 0, "a search went past a surplus that ran out"
            is_passed = shift > 0 and state.side != side and has_room(graph, vertex)
            assert not is_passed, "a search went past a vertex with room"

    if end == NOBODY:
        return length
    visit(graph, end)
    taken = end
    if vertices[end].side == side:
        taken = vertices[end].parent
        if taken != NOBODY:
            part(graph, end, taken)
    while taken != NOBODY:
        taker = vertices[taken].parent
        given_up = vertices[taker].parent
        if given_up != NOBODY:
            part(graph, taker, given_up)
        pair(graph, taker, taken)
        taken = given_up
    return length
