"""One shortest augmenting path: Dijkstra over slacks, from a root on either side.

A search ends at an unmatched vertex of the other side, or at a vertex of the root's side whose surplus runs
out (the root included), so it ends on any graph. Only the other side's vertices carry distances: each shares
its distance with its mate.
"""

from matchstream.solver.jit import drop_first, helper, inline, prefetch, push, window

from .adjacency import prefetch_arcs
from .layout import NOBODY, UNREACHED, Graph
from .plan import pair, surplus, visit

NO_LIMIT = 2**62


@helper
def drop_stale(graph: Graph, size: int) -> int:
    heap, kept = graph.heap, 0
    for index in range(size):
        if heap[index].key == graph.vertices[heap[index].item].distance:
            kept = push(heap, kept, heap[index].key, heap[index].item)
    return kept


@inline
def _scan(graph: Graph, side: int, vertex: int, distance: int, bound: int) -> int:
    """List in `graph.closer` the neighbours that the vertex brings closer. Returns how many."""
    state, closer, count = graph.vertices[vertex], graph.closer, 0
    base, favourite, bonus = distance + state.potential, state.published, graph.tally[0].switch_cost
    for half in window(graph.halves[side], state.start, state.degree):
        other = graph.vertices[half.other]
        step = half.cost + other.potential - (bonus if half.other == favourite else 0)
        # Writing every neighbour and keeping some is quicker than a branch that nobody can predict.
        closer[count].key, closer[count].item = base + step, half.other
        count += step < min(bound, other.distance) - base
    return count


@helper
def search(graph: Graph, root: int, bound: int, max_scans: int, wanted: int) -> tuple[int, int]:
    """The distance to the nearest end, at most `bound`, and that end (NOBODY if there is none so near).

    With `wanted` above 0, pass over ends, and stop when that many wanted vertices are settled. Either way,
    distances below the result are final, and none that is unknown is below it. Call `forget_search` after.
    """
    vertices, heap, side, seeks_end = graph.vertices, graph.heap, graph.vertices[root].side, wanted == 0
    best, end, size, reached = bound, NOBODY, 0, 0
    vertex, distance, scans = root, 0, 0
    while True:
        scans += 1
        if seeks_end and distance + surplus(graph, vertex) < best:
            best, end = distance + surplus(graph, vertex), vertex
        count = _scan(graph, side, vertex, distance, best)
        if size + count > len(heap):
            size = drop_stale(graph, size)
        for found in window(graph.closer, 0, count):
            other = vertices[found.item]
            if found.key >= best:
                continue
            other.parent = vertex
            if other.mate != NOBODY:
                prefetch(vertices, other.mate)
                graph.reached[reached] = found.item
                reached += other.distance == UNREACHED
                other.distance = found.key
                size = push(heap, size, found.key, found.item)
            elif seeks_end:
                best, end = found.key, found.item
        while size > 0 and heap[0].key < best and heap[0].key != vertices[heap[0].item].distance:
            size = drop_first(heap, size)
        if size == 0 or heap[0].key >= best:
            break
        nearest, distance = vertices[heap[0].item], heap[0].key
        wanted -= int(not seeks_end and nearest.wanted)
        if scans >= max_scans or not (seeks_end or wanted > 0):
            best, end = distance, NOBODY
            break
        vertex = nearest.mate
        prefetch_arcs(graph, side, vertex)
        size = drop_first(heap, size)
        if size > 0:
            prefetch_arcs(graph, side, vertices[heap[0].item].mate)
    graph.tally[0].reached = reached
    graph.tally[0].scanned += scans
    return best, end


@inline
def forget_search(graph: Graph) -> None:
    for vertex in graph.reached[: graph.tally[0].reached]:
        graph.vertices[vertex].distance = UNREACHED


@helper
def augment(graph: Graph, root: int) -> int:
    """Match an unmatched vertex that has a surplus, or use the surplus up. Returns the path's length."""
    vertices = graph.vertices
    length, end = search(graph, root, NO_LIMIT, NO_LIMIT, 0)
    graph.tally[0].searches += 1

    visit(graph, root)
    vertices[root].potential -= length
    for vertex in window(graph.reached, 0, graph.tally[0].reached):
        state = vertices[vertex]
        shift, state.distance = length - state.distance, UNREACHED
        if shift >= 0:
            visit(graph, vertex)
            visit(graph, state.mate)
            state.potential += shift
            vertices[state.mate].potential -= shift

    visit(graph, end)
    taken = end
    if vertices[end].side == vertices[root].side:
        taken, vertices[end].mate = vertices[end].mate, NOBODY
    while taken != NOBODY:
        taker = vertices[taken].parent
        given_up = vertices[taker].mate
        pair(graph, taker, taken)
        taken = given_up
    return length
