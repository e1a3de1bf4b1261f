"""The sparse graph: one growable list of arcs per vertex, in one pool per side.

A full list moves to the end of its pool. A full pool is repacked by the caller, which also reclaims the gaps.
"""

from typing import Any

from matchstream.solver.jit import Array, helper, inline, kernel, prefetch, view, window

from .layout import AGENT, MARGIN, NO_ARC, NOBODY, TASK, Graph

MISSING = -1
_SHORT_LIST = 32
_SHORT_ROW = 4
_ARCS_PER_CACHE_LINE = 4
_PREFETCHED_ARCS = 24


@view
def arcs_of(graph: Graph, vertex: int) -> Any:
    state = graph.vertices[vertex]
    return window(graph.halves[state.side], state.start, state.degree)


@inline
def prefetch_arcs(graph: Graph, side: int, vertex: int) -> None:
    """The hardware finds the rest of a long list by itself."""
    for position in range(0, _PREFETCHED_ARCS, _ARCS_PER_CACHE_LINE):
        prefetch(graph.halves[side], graph.vertices[vertex].start + position)


@inline
def notes_at(graph: Graph, vertex: int, position: int) -> int:
    """The row of `graph.notes` for the arc at this position of the vertex's list."""
    if graph.vertices[vertex].side == TASK:
        half = arcs_of(graph, vertex)[position]
        vertex, position = half.other, half.twin
    return int(graph.vertices[vertex].start + position)


@inline
def prepare_row(graph: Graph, vertex: int, others: Array) -> None:
    """Before working on the arcs to `others`: make `find` take constant time, if that will repay its cost."""
    arcs, tally = arcs_of(graph, vertex), graph.tally[0]
    if len(others) < _SHORT_ROW or tally.indexed == vertex:
        return
    if len(arcs) <= len(others) * max(_SHORT_ROW, graph.vertices[others[0]].degree):
        tally.indexed, twins = vertex, graph.halves[1 - graph.vertices[vertex].side]
        for position in range(len(arcs)):
            other = graph.vertices[arcs[position].other]
            other.position = position
            prefetch(twins, other.start + arcs[position].twin)


@inline
def find(graph: Graph, vertex: int, other: int) -> int:
    """The arc's position in the vertex's list, or MISSING."""
    arcs = arcs_of(graph, vertex)
    if graph.tally[0].indexed == vertex:
        position = int(graph.vertices[other].position)
        return position if position < len(arcs) and arcs[position].other == other else MISSING
    if len(arcs) > _SHORT_LIST and len(arcs) > graph.vertices[other].degree:
        for half in arcs_of(graph, other):
            if half.other == vertex:
                return int(half.twin)
        return MISSING
    for position in range(len(arcs)):
        if arcs[position].other == other:
            return position
    return MISSING


@helper
def stored_cost(graph: Graph, vertex: int, other: int) -> int:
    position = find(graph, vertex, other)
    return NO_ARC if position == MISSING else int(arcs_of(graph, vertex)[position].cost)


@inline
def _copy_arc(pool: Array, notes: Array, source: int, new_pool: Array, new_notes: Array, target: int) -> None:
    new_pool[target] = pool[source]
    for column in range(notes.shape[1]):
        new_notes[target, column] = notes[source, column]


@view
def _notes_of_side(notes: Array, side: int) -> Array:
    return notes[:, : notes.shape[1] if side == AGENT else 0]


@helper
def _grow_list(graph: Graph, vertex: int) -> bool:
    span, side = graph.vertices[vertex], graph.vertices[vertex].side
    pool, notes, used = graph.halves[side], _notes_of_side(graph.notes, side), graph.tally[0].pool_used
    # The last list in the pool grows in place, so a new row takes exactly the room that it needs.
    is_last = span.capacity > 0 and span.start + span.capacity == used[side]
    start = span.start if is_last else used[side]
    capacity = span.capacity + (1 if is_last else span.capacity // 2 + 4)
    if start + capacity > len(pool):
        return False
    if not is_last:
        for position in range(span.degree):
            _copy_arc(pool, notes, span.start + position, pool, notes, start + position)
    span.start, span.capacity, used[side] = start, capacity, start + capacity
    return True


@inline
def link(graph: Graph, vertex: int, other: int) -> int:
    """Add the arc at the cost NO_ARC, and return its position; or MISSING if a pool is full."""
    mine, theirs = graph.vertices[vertex], graph.vertices[other]
    if mine.degree == mine.capacity and not _grow_list(graph, vertex):
        return MISSING
    if theirs.degree == theirs.capacity and not _grow_list(graph, other):
        return MISSING
    position, twin, tally = mine.degree, theirs.degree, graph.tally[0]
    mine.degree += 1
    theirs.degree += 1
    near, far = arcs_of(graph, vertex)[position], arcs_of(graph, other)[twin]
    near.cost, near.other, near.twin = NO_ARC, other, twin
    far.cost, far.other, far.twin = NO_ARC, vertex, position
    if graph.notes.shape[1] > MARGIN:
        graph.notes[notes_at(graph, vertex, position), MARGIN] = 0
    if tally.indexed == vertex:
        theirs.position = position
    elif tally.indexed == other:
        mine.position = twin
    tally.arcs += 1
    return int(position)


@inline
def _fill_gap(graph: Graph, vertex: int, position: int) -> None:
    span, side = graph.vertices[vertex], graph.vertices[vertex].side
    span.degree -= 1
    if position < span.degree:
        pool, notes = graph.halves[side], _notes_of_side(graph.notes, side)
        _copy_arc(pool, notes, span.start + span.degree, pool, notes, span.start + position)
        moved = pool[span.start + position]
        arcs_of(graph, moved.other)[moved.twin].twin = position
        if graph.tally[0].indexed == vertex:
            graph.vertices[moved.other].position = position


@helper
def unlink(graph: Graph, vertex: int, position: int) -> None:
    """Remove the arc. The list's last arc takes its position."""
    half = arcs_of(graph, vertex)[position]
    other, twin = half.other, half.twin
    _fill_gap(graph, other, twin)
    _fill_gap(graph, vertex, position)
    graph.tally[0].arcs -= 1


@kernel
def repack(graph: Graph, side: int, capacities: Array, new_pool: Array, new_notes: Array) -> None:
    """Copy one side's lists, with the given capacities, to the front of a new pool."""
    pool, notes, used = graph.halves[side], _notes_of_side(graph.notes, side), 0
    for vertex in range(len(capacities)):
        if graph.vertices[vertex].side == side:
            span = graph.vertices[vertex]
            for position in range(span.degree):
                _copy_arc(pool, notes, span.start + position, new_pool, new_notes, used + position)
            span.start, span.capacity = used, capacities[vertex]
            used += capacities[vertex]
    graph.tally[0].pool_used[side] = used


@inline
def give_up_list(graph: Graph, vertex: int) -> None:
    """For a slot without arcs that is about to change sides."""
    graph.vertices[vertex].start = graph.vertices[vertex].capacity = 0
    if graph.tally[0].indexed == vertex:
        graph.tally[0].indexed = NOBODY
