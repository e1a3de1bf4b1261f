"""One shortest augmenting path: Dijkstra over slacks, from a root on either side.

A search ends at an unmatched vertex of the other side, or at a vertex of the root's side whose surplus runs
out (the root included), so it ends on any graph. Only the other side's vertices carry distances: each shares
its distance with its mate.
"""

from .compiler import helper, inline
from .heap import drop_first, push
from .layout import NOBODY, UNREACHED, Array, Graph
from .plan import pair, surplus, visit

NO_LIMIT = 2**62


@helper
def _drop_stale(heap: Array, size: int, duals: Array) -> int:
    kept = 0
    for index in range(size):
        if heap[index].key == duals[heap[index].item].distance:
            kept = push(heap, kept, heap[index].key, heap[index].item)
    return kept


@helper
def search(graph: Graph, root: int, bound: int, max_scans: int, wanted: int) -> tuple[int, int]:
    """The distance to the nearest end, at most `bound`, and that end (NOBODY if there is none so near).

    With `wanted` above 0, pass over ends, and stop when that many wanted vertices are settled. Either way,
    distances below the result are final, and none that is unknown is below it. Call `forget_search` after.
    """
    tally, vertices, duals, heap = graph.tally[0], graph.vertices, graph.duals, graph.heap
    pool, bonus, seeks_end = graph.halves[vertices[root].side], tally.switch_cost, wanted == 0
    best, end, size, reached = bound, NOBODY, 0, 0
    vertex, distance, scans = root, 0, 0
    while True:
        scans += 1
        if seeks_end and distance + surplus(graph, vertex) < best:
            best, end = distance + surplus(graph, vertex), vertex
        base, span = distance + duals[vertex].potential, graph.spans[vertex]
        favourite = vertices[vertex].published
        for half in pool[span.start : span.start + span.degree]:
            other = half.other
            step = half.cost + duals[other].potential - (bonus if other == favourite else 0)
            if step >= min(best, duals[other].distance) - base:
                continue
            vertices[other].parent = vertex
            if vertices[other].mate == NOBODY:
                if seeks_end:
                    best, end = base + step, other
                continue
            if duals[other].distance == UNREACHED:
                graph.reached[reached] = other
                reached += 1
            duals[other].distance = base + step
            if size == len(heap):
                size = _drop_stale(heap, size, duals)
            size = push(heap, size, base + step, other)
        while size > 0 and heap[0].key != duals[heap[0].item].distance:
            size = drop_first(heap, size)
        if size == 0 or heap[0].key >= best:
            break
        nearest, distance = heap[0].item, heap[0].key
        wanted -= int(not seeks_end and vertices[nearest].wanted)
        if scans >= max_scans or not (seeks_end or wanted > 0):
            best, end = distance, NOBODY
            break
        size = drop_first(heap, size)
        vertex = vertices[nearest].mate
    tally.reached = reached
    tally.scanned += scans
    return best, end


@inline
def forget_search(graph: Graph) -> None:
    for vertex in graph.reached[: graph.tally[0].reached]:
        graph.duals[vertex].distance = UNREACHED


@helper
def augment(graph: Graph, root: int) -> None:
    """Match an unmatched vertex that has a surplus, or use the surplus up."""
    vertices, duals = graph.vertices, graph.duals
    length, end = search(graph, root, NO_LIMIT, NO_LIMIT, 0)
    graph.tally[0].searches += 1

    visit(graph, root)
    duals[root].potential -= length
    for vertex in graph.reached[: graph.tally[0].reached]:
        if duals[vertex].distance <= length:
            shift, mate = length - duals[vertex].distance, vertices[vertex].mate
            visit(graph, vertex)
            visit(graph, mate)
            duals[vertex].potential += shift
            duals[mate].potential -= shift
        duals[vertex].distance = UNREACHED

    visit(graph, end)
    taken = end
    if vertices[end].side == vertices[root].side:
        taken, vertices[end].mate = vertices[end].mate, NOBODY
    while taken != NOBODY:
        taker = vertices[taken].parent
        given_up = vertices[taker].mate
        pair(graph, taker, taken)
        taken = given_up
