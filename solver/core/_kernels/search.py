"""The steps of Dijkstra's method over slacks, from which each kind of search is put together.

A search *scans* the arcs of vertices on one side, and so *reaches* vertices on the other. The nearest of
those passes its distance on to its mates, since matched arcs have no slack, and they are scanned next. Every
vertex with a distance is listed in `graph.reached`. The caller keeps the sizes of that list and of the heap.
"""

from matchstream.solver.jit import drop_first, helper, inline, prefetch, push, window

from .adjacency import prefetch_arcs
from .layout import NOBODY, UNREACHED, Graph
from .matching import next_mate


@inline
def set_distance(graph: Graph, vertex: int, distance: int, parent: int, reached: int) -> int:
    """Returns the new length of `graph.reached`."""
    state = graph.vertices[vertex]
    graph.reached[reached] = vertex
    reached += state.distance == UNREACHED
    state.distance, state.parent = distance, parent
    return int(reached)


@helper
def _share_distance(graph: Graph, agent: int, reached: int) -> int:
    task = graph.vertices[agent].mate
    while task != NOBODY:
        if graph.vertices[task].distance > graph.vertices[agent].distance:
            reached = set_distance(graph, task, graph.vertices[agent].distance, agent, reached)
        task = graph.details[task].next
    return reached


@inline
def settle(graph: Graph, vertex: int, distance: int, parent: int, reached: int) -> int:
    """Give its final distance to a vertex that is about to be scanned."""
    reached = set_distance(graph, vertex, distance, parent, reached)
    return _share_distance(graph, vertex, reached) if graph.vertices[vertex].several else reached


@inline
def scan(graph: Graph, side: int, vertex: int, bound: int) -> int:
    """List in `graph.closer` the neighbours that the vertex brings closer, and below `bound`.

    Says how many.
    """
    state, closer, count = graph.vertices[vertex], graph.closer, 0
    base, published, switch_cost = (
        state.distance + state.potential,
        state.published,
        graph.tally[0].switch_cost,
    )
    for half in window(graph.halves[side], state.start, state.degree):
        other = graph.vertices[half.other]
        step = half.cost + other.potential
        if switch_cost:
            step -= switch_cost * ((half.other == published) | (other.published == vertex))
        # Writing every neighbour and keeping some is quicker than a branch that nobody can predict.
        closer[count].key, closer[count].item = base + step, half.other
        count += step < min(bound, other.distance) - base
    return count


@helper
def _drop_stale(graph: Graph, size: int) -> int:
    heap, kept = graph.heap, 0
    for index in range(size):
        if heap[index].key == graph.vertices[heap[index].item].distance:
            kept = push(heap, kept, heap[index].key, heap[index].item)
    return kept


@inline
def enqueue(graph: Graph, vertex: int, count: int, bound: int, size: int, reached: int) -> tuple[int, int]:
    """Take in what a scan of the vertex found below `bound`.

    Returns the sizes of the heap and of `reached`.
    """
    if size + count > len(graph.heap):
        size = _drop_stale(graph, size)
    for found in window(graph.closer, 0, count):
        if found.key < bound:
            prefetch(graph.vertices, graph.vertices[found.item].mate)
            reached = set_distance(graph, found.item, found.key, vertex, reached)
            size = push(graph.heap, size, found.key, found.item)
    return size, reached


@inline
def advance(graph: Graph, side: int, last: int, bound: int, size: int, reached: int) -> tuple[int, int, int]:
    """Settle the vertex to be scanned after `last`, which may be NOBODY.

    Returns that vertex, or NOBODY if there is none below `bound`, and the two sizes.
    """
    vertices, heap = graph.vertices, graph.heap
    via = NOBODY if last == NOBODY else int(vertices[last].parent)
    vertex = NOBODY if via == NOBODY or vertices[via].distance >= bound else next_mate(graph, via, last)
    while vertex == NOBODY or vertices[vertex].distance != UNREACHED:
        if vertex != NOBODY:
            vertex = next_mate(graph, via, vertex)
        elif size == 0 or heap[0].key >= bound:
            return NOBODY, size, reached
        else:
            via = heap[0].item
            vertex = vertices[via].mate if heap[0].key == vertices[via].distance else NOBODY
            if vertex != NOBODY:
                prefetch_arcs(graph, side, vertex)
            size = drop_first(heap, size)
    if size > 0 and vertices[heap[0].item].mate != NOBODY:
        prefetch_arcs(graph, side, vertices[heap[0].item].mate)
    return vertex, size, settle(graph, vertex, vertices[via].distance, via, reached)


@inline
def forget_search(graph: Graph, reached: int) -> None:
    for vertex in window(graph.reached, 0, reached):
        graph.vertices[vertex].distance = UNREACHED
