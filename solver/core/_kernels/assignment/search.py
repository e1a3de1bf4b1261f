"""The steps of Dijkstra's method over slacks, from which each kind of search is put together.

A search *scans* the arcs of vertices on one side, and so *reaches* vertices on the other. The nearest of
those passes its distance on to its mates, since matched arcs have no slack, and they are scanned next. Most
are reached over arcs without slack too, so they skip the heap, and wait in the queue `graph.ready`.
"""

from matchstream.solver.jit import CHECKED, drop_first, helper, inline, prefetch, push, window

from ..layout.graph import NOBODY, UNREACHED, Graph
from .adjacency import prefetch_arcs
from .matching import next_mate


@inline
def start_search(graph: Graph) -> None:
    search = graph.search[0]
    search.reached = search.heap = search.next_ready = search.ready = 0


@inline
def set_distance(graph: Graph, vertex: int, distance: int, parent: int) -> None:
    """Every vertex with a distance is listed in `graph.reached`."""
    state, search = graph.vertices[vertex], graph.search[0]
    graph.reached[search.reached] = vertex
    search.reached += state.distance == UNREACHED
    state.distance, state.parent = distance, parent


@inline
def reach(graph: Graph, vertex: int, distance: int, parent: int) -> None:
    set_distance(graph, vertex, distance, parent)
    graph.search[0].heap = push(graph.heap, graph.search[0].heap, distance, vertex)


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
def _drop_stale(graph: Graph) -> None:
    heap, kept = graph.heap, 0
    for index in range(graph.search[0].heap):
        if heap[index].key == graph.vertices[heap[index].item].distance:
            kept = push(heap, kept, heap[index].key, heap[index].item)
    graph.search[0].heap = kept


@inline
def enqueue(graph: Graph, vertex: int, count: int, bound: int) -> None:
    """Take in what a scan of the vertex found below `bound`."""
    search, distance = graph.search[0], graph.vertices[vertex].distance
    if search.heap + count > len(graph.heap):
        _drop_stale(graph)
    for found in window(graph.closer, 0, count):
        if CHECKED:
            assert found.key >= distance, "a search met a negative slack"
        if found.key < bound:
            prefetch(graph.vertices, graph.vertices[found.item].mate)
            if found.key == distance:
                set_distance(graph, found.item, distance, vertex)
                graph.ready[search.ready] = found.item
                search.ready += graph.vertices[found.item].mate != vertex  # its other tasks lead nowhere new
            else:
                reach(graph, found.item, found.key, vertex)
    # Any of them may be next. With several tasks to an agent, that is too seldom so to pay.
    for found in window(graph.closer, 0, 0 if graph.tally[0].several else count):
        if found.key < bound and graph.vertices[found.item].mate != NOBODY:
            prefetch_arcs(graph, graph.vertices[vertex].side, graph.vertices[found.item].mate)


@inline
def _nearest(graph: Graph) -> int:
    """The next to leave the queue or the heap, unless its entry is stale; or NOBODY."""
    search = graph.search[0]
    if search.next_ready < search.ready:
        return int(graph.ready[search.next_ready])
    return int(graph.heap[0].item) if search.heap > 0 else NOBODY


@inline
def _look_ahead(graph: Graph, side: int, via: int, vertex: int) -> None:
    """Start loading what is likely to be scanned after the vertex."""
    following = next_mate(graph, via, vertex)
    if following != NOBODY:
        prefetch(graph.vertices, graph.details[following].next)
        prefetch(graph.details, graph.details[following].next)
    elif _nearest(graph) != NOBODY:
        following = graph.vertices[_nearest(graph)].mate
    if following != NOBODY:
        prefetch_arcs(graph, side, following)


@inline
def advance(graph: Graph, side: int, last: int, bound: int) -> int:
    """Settle and return the vertex to be scanned after `last`.

    NOBODY stands for none, or none below `bound`.
    """
    vertices, heap, search = graph.vertices, graph.heap, graph.search[0]
    via = NOBODY if last == NOBODY else int(vertices[last].parent)
    vertex = NOBODY if via == NOBODY else next_mate(graph, via, last)
    while vertex == NOBODY or vertices[vertex].distance != UNREACHED:
        if vertex != NOBODY:
            vertex = next_mate(graph, via, vertex)
        elif search.next_ready < search.ready:
            via = graph.ready[search.next_ready]
            vertex = vertices[via].mate
            search.next_ready += 1
        elif search.heap == 0 or heap[0].key >= bound:
            return NOBODY
        else:
            via = heap[0].item
            vertex = vertices[via].mate if heap[0].key == vertices[via].distance else NOBODY
            search.heap = drop_first(heap, search.heap)
    if vertices[via].distance >= bound:
        return NOBODY
    _look_ahead(graph, side, via, vertex)
    set_distance(graph, vertex, vertices[via].distance, via)
    return vertex


@inline
def forget_search(graph: Graph) -> None:
    for vertex in window(graph.reached, 0, graph.search[0].reached):
        graph.vertices[vertex].distance = UNREACHED
