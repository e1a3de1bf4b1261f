"""The sparse graph: one growable list of arcs per vertex, in one pool per side.

A full list moves to the end of its pool. A full pool is repacked by the store, which also reclaims the gaps.
"""

from typing import Any

from matchstream.solver.jit import CHECKED, Array, helper, inline, kernel, prefetch, view, window

from ..layout.graph import AGENT, MARGIN, NO_ARC, NOBODY, SENT, STAMP, TASK, Graph

MISSING = -1
MOVED_PER_ARC, MOVED_PER_LIST = 5, 16
"""A growing list may move several times. This bounds the space that all its places take together."""
_KIND_BITS = 2
_TWIN_SPAN = 1 << (16 - _KIND_BITS)
SHORT_LIST = 32
_SHORT_ROW = 4
_ARCS_PER_CACHE_LINE = 4
_PREFETCHED_ARCS = 24


@view
def arcs_of(graph: Graph, vertex: int) -> Any:
    state = graph.vertices[vertex]
    return window(graph.halves[state.side], state.start, state.degree)


@inline
def kind_of(half: Any) -> int:
    return int(half.twin_and_kind & ((1 << _KIND_BITS) - 1))


@inline
def _packed(twin: int, kind: int) -> int:
    return ((twin & (_TWIN_SPAN - 1)) << _KIND_BITS) + kind


@inline
def likely_twin(half: Any) -> int:
    """As `twin_of`, unless the other end's list is very long."""
    return int((half.twin_and_kind >> _KIND_BITS) & (_TWIN_SPAN - 1))


@helper
def _twin_in_long_list(graph: Graph, vertex: int, other: int, position: int, kind: int) -> int:
    arcs = arcs_of(graph, other)
    while position < len(arcs) and (arcs[position].other != vertex or kind_of(arcs[position]) != kind):
        position += _TWIN_SPAN
    return position


@inline
def twin_of(graph: Graph, vertex: int, half: Any) -> int:
    """The position of one of the vertex's arcs in the list of its other end."""
    if graph.vertices[half.other].degree <= _TWIN_SPAN:
        return likely_twin(half)
    return _twin_in_long_list(graph, vertex, half.other, likely_twin(half), kind_of(half))


@inline
def prefetch_arcs(graph: Graph, side: int, vertex: int) -> None:
    """The hardware finds the rest of a long list by itself."""
    for position in range(0, _PREFETCHED_ARCS, _ARCS_PER_CACHE_LINE):
        prefetch(graph.halves[side], graph.vertices[vertex].start + position)


@inline
def prefetch_neighbours(graph: Graph, vertex: int) -> None:
    """Of a vertex with few arcs, which should have been loaded by now."""
    if vertex != NOBODY and graph.vertices[vertex].degree <= SHORT_LIST:
        for half in arcs_of(graph, vertex):
            prefetch(graph.vertices, half.other)


@inline
def notes_at(graph: Graph, vertex: int, position: int) -> int:
    """The row of `graph.notes` for the arc at this position of the vertex's list."""
    state = graph.vertices[vertex]
    if state.side == AGENT:
        return int(state.start + position)
    half = graph.halves[TASK][state.start + position]
    return int(graph.vertices[half.other].start + twin_of(graph, vertex, half))


@inline
def stamp_at(graph: Graph, vertex: int, position: int) -> int:
    return int(graph.notes[notes_at(graph, vertex, position), STAMP])


@inline
def prepare_row(graph: Graph, vertex: int, others: Array) -> None:
    """Before working on the arcs to `others`: make `find` take constant time, if that will repay its cost."""
    arcs, tally = arcs_of(graph, vertex), graph.tally[0]
    if len(others) < _SHORT_ROW or tally.indexed == vertex:
        return
    if len(arcs) <= len(others) * max(_SHORT_ROW, graph.vertices[others[0]].degree):
        tally.indexed = vertex
        for position in range(len(arcs)):
            if kind_of(arcs[position]) == SENT:
                graph.vertices[arcs[position].other].position = position


@inline
def find(graph: Graph, vertex: int, other: int, kind: int) -> int:
    """The arc's position in the vertex's list, or MISSING."""
    arcs = arcs_of(graph, vertex)
    if graph.tally[0].indexed == vertex and kind == SENT:
        position = int(graph.vertices[other].position)
        is_there = position < len(arcs) and arcs[position].other == other and kind_of(arcs[position]) == SENT
        return position if is_there else MISSING
    if len(arcs) > SHORT_LIST and len(arcs) > graph.vertices[other].degree:
        for half in arcs_of(graph, other):
            if half.other == vertex and kind_of(half) == kind:
                return twin_of(graph, other, half)
        return MISSING
    for position in range(len(arcs)):
        if arcs[position].other == other and kind_of(arcs[position]) == kind:
            return position
    return MISSING


@helper
def stored_cost(graph: Graph, vertex: int, other: int, kind: int) -> int:
    position = find(graph, vertex, other, kind) if graph.tally[0].arcs[kind] else MISSING
    return NO_ARC if position == MISSING else int(arcs_of(graph, vertex)[position].cost)


@inline
def write_cost(graph: Graph, vertex: int, position: int, cost: int) -> None:
    """To both halves, and nothing more."""
    state = graph.vertices[vertex]
    half = graph.halves[state.side][state.start + position]
    twin = graph.vertices[half.other].start + twin_of(graph, vertex, half)
    half.cost = graph.halves[1 - state.side][twin].cost = cost


@inline
def _copy_arc(graph: Graph, side: int, source: int, pool: Array, notes: Array, target: int) -> None:
    pool[target] = graph.halves[side][source]
    for column in range(notes.shape[1] if side == AGENT else 0):
        notes[target, column] = graph.notes[source, column]


@inline
def _grown(capacity: int) -> int:
    return capacity + capacity // 2 + 4


@helper
def missing_arcs(graph: Graph, vertex: int, others: Array, kind: int) -> int:
    """How many of `others` the vertex has no arc of that kind to."""
    prepare_row(graph, vertex, others)
    missing = 0
    for other in others:
        missing += find(graph, vertex, other, kind) == MISSING
    return missing


@inline
def _pools_hold(graph: Graph, vertex: int, added: int, moved_by_others: int) -> bool:
    state, used = graph.vertices[vertex], graph.tally[0].pool_used
    moved = (
        0
        if state.degree + added <= state.capacity
        else MOVED_PER_ARC * (state.degree + added) + MOVED_PER_LIST
    )
    mine, theirs = state.side, 1 - state.side
    return bool(
        used[mine] + moved <= len(graph.halves[mine])
        and used[theirs] + moved_by_others <= len(graph.halves[theirs])
    )


@helper
def _has_space_exactly(graph: Graph, vertex: int, others: Array, kind: int) -> bool:
    moved = 0
    for other in others:
        state = graph.vertices[other]
        if state.degree == state.capacity and find(graph, vertex, other, kind) == MISSING:
            moved += _grown(state.capacity)
    return _pools_hold(graph, vertex, missing_arcs(graph, vertex, others, kind), moved)


@inline
def has_space(graph: Graph, vertex: int, others: Array, kind: int) -> bool:
    """Whether the pools can take an arc from the vertex to each of `others`. Ask before changing anything."""
    longest = graph.tally[0].longest_list[1 - graph.vertices[vertex].side]
    return _pools_hold(graph, vertex, len(others), len(others) * _grown(longest)) or _has_space_exactly(
        graph, vertex, others, kind
    )


@helper
def _grow_list(graph: Graph, vertex: int) -> None:
    state, side, tally = graph.vertices[vertex], graph.vertices[vertex].side, graph.tally[0]
    if state.capacity > 0 and state.start + state.capacity == tally.pool_used[side]:
        # The last list in the pool grows in place, so a new row takes exactly the space that it needs.
        state.capacity += 1
    else:
        for position in range(state.degree):
            target = tally.pool_used[side] + position
            _copy_arc(graph, side, state.start + position, graph.halves[side], graph.notes, target)
        state.start, state.capacity = tally.pool_used[side], _grown(state.capacity)
    tally.pool_used[side] = state.start + state.capacity
    tally.longest_list[side] = max(tally.longest_list[side], state.capacity)
    if CHECKED:
        assert tally.pool_used[side] <= len(graph.halves[side]), "an arc was added without has_space"


@inline
def link(graph: Graph, vertex: int, other: int, kind: int, cost: int) -> int:
    """Add the arc, and return its position. It marks nothing, so the cost is usually NO_ARC at first."""
    mine, theirs = graph.vertices[vertex], graph.vertices[other]
    if CHECKED:
        assert mine.side != theirs.side, "an arc must join an agent and a task"
    if mine.degree == mine.capacity:
        _grow_list(graph, vertex)
    if theirs.degree == theirs.capacity:
        _grow_list(graph, other)
    position, twin, tally = mine.degree, theirs.degree, graph.tally[0]
    mine.degree += 1
    theirs.degree += 1
    near, far = graph.halves[mine.side][mine.start + position], graph.halves[theirs.side][theirs.start + twin]
    near.cost, near.other, near.twin_and_kind = cost, other, _packed(twin, kind)
    far.cost, far.other, far.twin_and_kind = cost, vertex, _packed(position, kind)
    if graph.notes.shape[1] > MARGIN:
        graph.notes[notes_at(graph, vertex, position), MARGIN] = 0
    if tally.indexed == vertex and kind == SENT:
        theirs.position = position
    elif tally.indexed == other and kind == SENT:
        mine.position = twin
    tally.arcs[kind] += 1
    return int(position)


@inline
def _fill_gap(graph: Graph, vertex: int, position: int) -> None:
    state, side = graph.vertices[vertex], graph.vertices[vertex].side
    state.degree -= 1
    if position < state.degree:
        pool = graph.halves[side]
        _copy_arc(graph, side, state.start + state.degree, pool, graph.notes, state.start + position)
        moved = pool[state.start + position]
        other, kind = graph.vertices[moved.other], kind_of(moved)
        twin = other.start + twin_of(graph, vertex, moved)
        graph.halves[1 - side][twin].twin_and_kind = _packed(position, kind)
        if graph.tally[0].indexed == vertex and kind == SENT:
            other.position = position


@inline
def prefetch_for_unlinking(graph: Graph, vertex: int) -> None:
    """What removing a short list's arcs will touch. Each pass starts loading what the next one reads."""
    state = graph.vertices[vertex]
    if state.degree > 2 * SHORT_LIST:
        return
    mine, theirs = graph.halves[state.side], graph.halves[1 - state.side]
    for half in arcs_of(graph, vertex):
        other = graph.vertices[half.other]
        prefetch(theirs, other.start + likely_twin(half))
        prefetch(theirs, other.start + other.degree - 1)
    for half in arcs_of(graph, vertex):
        other = graph.vertices[half.other]
        last = theirs[other.start + other.degree - 1]
        prefetch(mine, graph.vertices[last.other].start + likely_twin(last))


@helper
def unlink(graph: Graph, vertex: int, position: int) -> None:
    """Remove the arc. The list's last arc takes its position."""
    half = arcs_of(graph, vertex)[position]
    graph.tally[0].arcs[kind_of(half)] -= 1
    _fill_gap(graph, half.other, twin_of(graph, vertex, half))
    _fill_gap(graph, vertex, position)


@kernel
def count_ends(ends: Array, counts: Array) -> None:
    for end in ends:
        counts[end] += 1


@kernel
def repack(graph: Graph, side: int, capacities: Array, new_pool: Array, new_notes: Array) -> None:
    """Copy one side's lists, with the given capacities, to the front of a new pool."""
    used = longest = 0
    for vertex in range(len(capacities)):
        state = graph.vertices[vertex]
        if state.side == side:
            for position in range(state.degree):
                _copy_arc(graph, side, state.start + position, new_pool, new_notes, used + position)
            state.start, state.capacity = used, capacities[vertex]
            used, longest = used + capacities[vertex], max(longest, capacities[vertex])
    graph.tally[0].pool_used[side], graph.tally[0].longest_list[side] = used, longest


@inline
def give_up_list(graph: Graph, vertex: int) -> None:
    """For a slot without arcs that is about to change sides."""
    graph.vertices[vertex].start = graph.vertices[vertex].capacity = 0
    if graph.tally[0].indexed == vertex:
        graph.tally[0].indexed = NOBODY
