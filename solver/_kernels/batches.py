"""The entry points behind `Solver`: each applies one whole array of changes."""

from dataclasses import dataclass
from typing import Any

from matchstream.solver.core import (
    AGENT,
    CHANGE,
    CLOSED,
    FORBID,
    MUST_SERVE,
    NOBODY,
    NOWHERE,
    SENT,
    SPHERE,
    TASK,
    Graph,
    ops,
)
from matchstream.solver.jit import Array, Bundle, inline, kernel, prefetch, window

from .ids import VARIOUS, IdTable, delete, insert, key_of, likely_slot, note_offset, slot_of

_BLOCK = 256
WORDS_PER_CHANGE = CHANGE.itemsize // 8

# Locations are accepted, perhaps with a doubt, or refused.
ACCEPTED, AT_ZERO, UNKNOWN_ID, OFF_THE_GLOBE, TOO_LARGE = 0, 1, 2, 3, 4

UNCHANGED = -(2**63)
"""In place of a penalty or of `max_tasks`. A new vertex gets the default."""


@dataclass(frozen=True)
class Arcs(Bundle):
    agents: Array  # slots
    tasks: Array
    ticks: Array


@dataclass(frozen=True)
class Report(Bundle):
    """One solve's changes, then the keys of each change's three members, then those of the visited vertices.

    Both arrays are views of the same bytes, so that one copy takes it all.
    """

    changes: Array
    keys: Array


@inline
def _cycled(values: Array, index: int) -> Any:
    """A single value stands for all."""
    return values[index if len(values) > 1 else 0]


@inline
def _add_offset(graph: Graph, side: int, offset: int, ids: Array, slots: Array) -> int:
    for index in range(len(ids)):
        if not -offset <= ids[index] < graph.tally[0].vertices - offset:
            return index
        slots[index] = ids[index] + offset
        state = graph.vertices[slots[index]]
        if (state.side != side) | (state.status == CLOSED):
            return index
    return -1


@kernel
def look_up(graph: Graph, table: IdTable, side: int, ids: Array, slots: Array) -> int:
    """Fill the start of `slots`. Returns the index of the first id that is negative or not present, or -1."""
    if table.offsets[side] > VARIOUS:
        return _add_offset(graph, side, table.offsets[side], ids, slots)
    for first in range(0, len(ids), _BLOCK):
        # Each pass starts loading what the next one reads, so that the waits for memory overlap.
        end = min(first + _BLOCK, len(ids))
        for index in range(first, end):
            slots[index] = likely_slot(table, key_of(ids[index], side))
            prefetch(graph.vertices, slots[index])
        for index in range(first, end):
            key = key_of(ids[index], side)
            if slots[index] == NOBODY or table.keys[slots[index]] != key:
                slots[index] = slot_of(table, key)
            if ids[index] < 0 or slots[index] == NOBODY or graph.vertices[slots[index]].status == CLOSED:
                return index
    return -1


@kernel
def add_vertices(graph: Graph, table: IdTable, side: int, ids: Array, values: Array, free_count: int) -> int:
    """`values` are penalties, or `max_tasks`. New ids take slots from the stack `free`.

    Returns its height.
    """
    for index in range(len(ids)):
        key = key_of(ids[index], side)
        vertex = slot_of(table, key)
        if vertex == NOBODY:
            free_count -= 1
            vertex = table.free[free_count]
            insert(table, key, vertex)
            note_offset(table, side, ids[index], vertex)
            ops.create(graph, vertex, side)
        ops.touch(graph, vertex)
        value = _cycled(values, index)
        if value == UNCHANGED and graph.vertices[vertex].status == CLOSED:
            value = 1 if side == AGENT else MUST_SERVE
        if value != UNCHANGED and side == AGENT:
            ops.set_max_tasks(graph, vertex, value)
        elif value != UNCHANGED:
            ops.set_penalty(graph, vertex, value)
        ops.set_open(graph, vertex, True)
    return free_count


@kernel
def remove_vertices(graph: Graph, slots: Array) -> None:
    for vertex in slots:
        ops.touch(graph, vertex)
        ops.set_open(graph, vertex, False)
        ops.remove_arcs_of(graph, vertex)
        ops.locate(graph, vertex, NOWHERE, 0.0, 0.0, 0.0)


@kernel
def release_slots(graph: Graph, table: IdTable, slots: Array, free_count: int) -> int:
    """Forget the ids of those slots that are closed. Returns the new height of the stack `free`."""
    for vertex in slots:
        if graph.vertices[vertex].status == CLOSED and slot_of(table, table.keys[vertex]) == vertex:
            delete(table, table.keys[vertex])
            table.free[free_count] = vertex
            free_count += 1
    return free_count


@inline
def _run_length(ends: Array, start: int, end: int) -> int:
    length = 1
    while start + length < end and ends[start + length] == ends[start]:
        length += 1
    return length


@inline
def _row_at(arcs: Arcs, start: int, end: int) -> tuple[int, bool, int]:
    """Arcs in a run share an end, which is the one that has changed.

    Returns it, if it is a task, and how many.
    """
    if start == end:
        return NOBODY, False, 0
    row, column = _run_length(arcs.agents, start, end), _run_length(arcs.tasks, start, end)
    return (int(arcs.tasks[start]), True, column) if column > row else (int(arcs.agents[start]), False, row)


@kernel
def store_arcs(graph: Graph, arcs: Arcs, start: int, end: int) -> int:
    """Returns the index that it reached, which is short of `end` if a row needs more space."""
    following = _row_at(arcs, start, end)
    while start < end:
        vertex, is_task, length = following
        following = _row_at(arcs, start + length, end)
        if following[0] != NOBODY:
            ops.prefetch_arcs(graph, int(following[1]), following[0])
        others = window(arcs.agents if is_task else arcs.tasks, start, length)
        if not ops.has_space(graph, vertex, others, SENT):
            break
        ops.put_row(graph, vertex, others, window(arcs.ticks, start, length))
        ops.touch(graph, vertex)
        if length == 1:
            ops.touch(graph, others[0])
        graph.tally[0].changed_arcs += length
        start += length
    return start


@inline
def _stage_ends(graph: Graph, table: IdTable, agents: Array, tasks: Array, count: int, arcs: Arcs) -> bool:
    return (
        len(agents) == len(tasks) == count <= len(arcs.ticks)
        and look_up(graph, table, AGENT, agents, arcs.agents) < 0
        and look_up(graph, table, TASK, tasks, arcs.tasks) < 0
    )


@kernel
def set_floats(
    graph: Graph, table: IdTable, agents: Array, tasks: Array, costs: Array, sign: int, arcs: Arcs
) -> int:
    """Fill the start of `arcs` and `store_arcs`. If anything is unusual, it stores none and returns -1."""
    tally = graph.tally[0]
    is_staged = _stage_ends(graph, table, agents, tasks, len(costs), arcs)
    if is_staged and ops.convert(costs, sign, tally.resolution, tally.per_unit, arcs.ticks) == (-1, -1):
        return store_arcs(graph, arcs, 0, len(costs))
    return -1


@kernel
def set_integers(
    graph: Graph, table: IdTable, agents: Array, tasks: Array, costs: Array, sign: int, arcs: Arcs
) -> int:
    factor = sign * graph.tally[0].per_unit
    is_staged = factor != 0 and _stage_ends(graph, table, agents, tasks, len(costs), arcs)
    if is_staged and ops.multiply(costs, factor, arcs.ticks) < 0:
        return store_arcs(graph, arcs, 0, len(costs))
    return -1


@kernel
def forbid_pairs(graph: Graph, arcs: Arcs, start: int, end: int) -> int:
    """Returns the index that it reached, as `store_arcs` does."""
    while start < end and ops.has_space(graph, arcs.agents[start], window(arcs.tasks, start, 1), FORBID):
        ops.forbid(graph, arcs.agents[start], arcs.tasks[start], 0)
        ops.touch(graph, arcs.agents[start])
        ops.touch(graph, arcs.tasks[start])
        start += 1
    return start


@inline
def _are_lines(graph: Graph, table: IdTable, side: int, ids: Array) -> bool:
    members = graph.space.matrix.members[side]
    if len(ids) != len(members):
        return False
    for line in range(len(ids)):
        vertex = members[line]
        if (
            ids[line] < 0
            or table.keys[vertex] != key_of(ids[line], side)
            or not graph.vertices[vertex].located
        ):
            return False
    return True


@kernel
def is_whole_matrix(graph: Graph, table: IdTable, agents: Array, tasks: Array) -> bool:
    """Whether these are the ids of the present matrix's rows and columns, and all are still in it."""
    return _are_lines(graph, table, AGENT, agents) and _are_lines(graph, table, TASK, tasks)


@kernel
def touch_matrix(graph: Graph) -> None:
    agents, tasks = graph.space.matrix.members
    for agent in agents:
        ops.touch(graph, agent)
    graph.tally[0].changed_arcs += len(agents) * len(tasks)


@kernel
def check_locations(
    graph: Graph,
    table: IdTable,
    side: int,
    ids: Array,
    geometry: int,
    first: Array,
    second: Array,
    extra: Array,
) -> tuple[int, int]:
    """Returns the outcome, and the index that it is about."""
    outcome, about = ACCEPTED, 0
    for index in range(len(ids)):
        vertex = slot_of(table, key_of(ids[index], side))
        if ids[index] < 0 or vertex == NOBODY or graph.vertices[vertex].status == CLOSED:
            return UNKNOWN_ID, index
        one, two = _cycled(first, index), _cycled(second, index)
        if geometry == SPHERE and not (abs(one) <= 90 and abs(two) <= 180):
            return OFF_THE_GLOBE, index
        if not ops.can_locate(graph, geometry, one, two, _cycled(extra, index)):
            return TOO_LARGE, index
        if geometry == SPHERE and one == 0 and two == 0:
            outcome, about = AT_ZERO, index
    return outcome, about


@kernel
def locate_vertices(
    graph: Graph,
    table: IdTable,
    side: int,
    ids: Array,
    geometry: int,
    first: Array,
    second: Array,
    extra: Array,
) -> bool:
    """Returns whether the graph now mixes geometries."""
    for index in range(len(ids)):
        vertex = slot_of(table, key_of(ids[index], side))
        ops.touch(graph, vertex)
        ops.locate(
            graph, vertex, geometry, _cycled(first, index), _cycled(second, index), _cycled(extra, index)
        )
    return ops.mixes_geometries(graph)


@kernel
def finish(graph: Graph, table: IdTable, report: Report) -> tuple[int, int, bool, tuple[int, int, int, int]]:
    """Publish, and write the report.

    Returns its length in words, its number of changes, whether a servable task may be left out, and the work.
    """
    visited = window(graph.visited, 0, graph.tally[0].visited)
    count = ops.publish(graph, False)
    length = count * WORDS_PER_CHANGE
    for index in range(count):
        change = report.changes[index] = graph.changes[index]
        for member in (change.task, change.agent, change.previous):
            report.keys[length] = 0 if member == NOBODY else table.keys[member]
            length += 1
    for vertex in visited:
        report.keys[length] = table.keys[vertex]
        length += 1
    return length, count, ops.may_leave_out(graph), ops.take_work(graph)
