"""Every vertex's escape at once, by one search backwards from the ends of all paths.

A vertex's *escape* is the length of the shortest augmenting path that it would have to take if it lost a
mate.
"""

from matchstream.solver.jit import helper, inline, push, window

from .layout import NOBODY, UNBOUNDED, UNREACHED, Graph
from .marks import visit
from .matching import has_room
from .potentials import is_open, surplus
from .search import advance, enqueue, scan, set_distance, settle


@helper
def start_backwards(graph: Graph, side: int, bound: int) -> tuple[int, int]:
    """Each vertex of that side can escape by using up its surplus. Returns the search's two sizes."""
    size = reached = 0
    for vertex in range(graph.tally[0].vertices):
        if is_open(graph, vertex) and graph.vertices[vertex].side == side and surplus(graph, vertex) < bound:
            reached = set_distance(graph, vertex, surplus(graph, vertex), NOBODY, reached)
            size = push(graph.heap, size, surplus(graph, vertex), vertex)
    return size, reached


@inline
def next_backwards(
    graph: Graph, side: int, last: int, slot: int, bound: int, size: int, reached: int
) -> tuple[int, int, int, int]:
    """The next vertex to scan: first those of the other side with room, from `slot` on, then the nearest.

    Returns it or NOBODY, the next `slot`, and the two sizes.
    """
    for vertex in range(slot, graph.tally[0].vertices):
        if graph.vertices[vertex].side != side and is_open(graph, vertex) and has_room(graph, vertex):
            return vertex, vertex + 1, size, settle(graph, vertex, 0, NOBODY, reached)
    vertex, size, reached = advance(graph, 1 - side, last, bound, size, reached)
    return vertex, graph.tally[0].vertices, size, reached


@helper
def shorten_paths(graph: Graph, side: int) -> None:
    """Shift the potentials so that each root of that side has a path without slack.

    A forward search leaves no slack on the way to anything that it scanned, so the next one nearby scans all
    that again. This is the global update of push-relabel methods, and turns those paths towards the ends.
    """
    size, reached = start_backwards(graph, side, UNBOUNDED)
    vertex, slot, size, reached = next_backwards(graph, side, NOBODY, 0, UNBOUNDED, size, reached)
    while vertex != NOBODY:
        count = scan(graph, 1 - side, vertex, UNBOUNDED)
        size, reached = enqueue(graph, vertex, count, UNBOUNDED, size, reached)
        vertex, slot, size, reached = next_backwards(graph, side, vertex, slot, UNBOUNDED, size, reached)
        graph.tally[0].scanned += 1

    farthest = 0
    for vertex in window(graph.reached, 0, reached):
        if graph.vertices[vertex].side == side and has_room(graph, vertex) and surplus(graph, vertex) > 0:
            farthest = max(farthest, graph.vertices[vertex].distance)
    for vertex in range(graph.tally[0].vertices):
        if is_open(graph, vertex):
            state = graph.vertices[vertex]
            shift, state.distance = min(state.distance, farthest), UNREACHED
            if shift > 0:
                visit(graph, vertex)
                state.potential += -shift if state.side == side else shift
