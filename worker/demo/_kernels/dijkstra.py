"""Dijkstra's method as in a textbook. The worker finds its times in another way."""

from matchstream.solver.jit import Array, drop_first, kernel, push

UNREACHED = 2**62


@kernel
def search(
    starts: Array, others: Array, times: Array, origin: int, is_goal: Array, best: Array, heap: Array
) -> None:
    """Lower `best` from UNREACHED until it is right for every goal. A node's edges begin at its `starts`."""
    best[origin], missing = 0, 0
    for node in range(len(is_goal)):
        missing += is_goal[node]
    size = push(heap, 0, 0, origin)
    while missing and size:
        time, node = heap[0].key, heap[0].item
        size = drop_first(heap, size)
        if time > best[node]:
            continue
        missing -= is_goal[node]
        for edge in range(starts[node], starts[node + 1]):
            if time + times[edge] < best[others[edge]]:
                best[others[edge]] = time + times[edge]
                size = push(heap, size, time + times[edge], int(others[edge]))
