"""Searches over the edges as the file gave them."""

from matchstream.solver.core import NOBODY
from matchstream.solver.core.roads import FAR, AdjacencyArray, listed
from matchstream.solver.jit import Array, drop_first, kernel, push


@kernel
def walk_depth_first(
    edges: AdjacencyArray, roots: Array, root_of: Array, finished: Array, stack: Array
) -> None:
    """From each root in turn, claim the nodes whose `root_of` is NOBODY, and list them as they are left."""
    done = 0
    for root in roots:
        if root_of[root] != NOBODY:
            continue
        root_of[root], depth = root, 1
        stack[0].item, stack[0].key = root, edges.starts[root]
        while depth:
            top = stack[depth - 1]
            if top.key == edges.starts[top.item + 1]:
                finished[done], done, depth = top.item, done + 1, depth - 1
                continue
            other = edges.arcs[top.key].other
            top.key += 1
            if root_of[other] == NOBODY:
                root_of[other] = root
                stack[depth].item, stack[depth].key = other, edges.starts[other]
                depth += 1


@kernel
def find_routes(
    edges: AdjacencyArray, source: int, target: int, times: Array, parents: Array, heap: Array
) -> None:
    """Dijkstra's method, until it reaches `target`. `times` start as zeros, and end as times minus FAR."""
    times[source] = -FAR
    size = push(heap, 0, -FAR, source)
    while size and heap[0].item != target:
        time, node = heap[0].key, heap[0].item
        size = drop_first(heap, size)
        if time == times[node]:
            for edge in listed(edges, node):
                if time + edge.time < times[edge.other]:
                    times[edge.other], parents[edge.other] = time + edge.time, node
                    size = push(heap, size, time + edge.time, edge.other)
