"""The entry points behind `Solver`: each applies one whole array of changes."""

from typing import Any

from matchstream.solver.core import (
    AGENT,
    CLOSED,
    FORBID,
    MUST_SERVE,
    NOBODY,
    NOWHERE,
    SENT,
    SPHERE,
    Graph,
    ops,
)
from matchstream.solver.jit import Array, inline, kernel, prefetch, window

from .ids import IdTable, delete, insert, key_of, slot_of

# Locations are accepted, perhaps with a doubt, or refused.
ACCEPTED, AT_ZERO, MIXED = 0, 1, 2
UNKNOWN_ID, OFF_THE_GLOBE, TOO_LARGE = 3, 4, 5

UNCHANGED = -(2**63)
"""In place of a penalty or of `max_tasks`. A new vertex gets the default."""


@inline
def _cycled(values: Array, index: int) -> Any:
    """A single value stands for all."""
    return values[index if len(values) > 1 else 0]


@kernel
def look_up(graph: Graph, table: IdTable, side: int, ids: Array, slots: Array) -> int:
    """Fill the start of `slots`. Returns the index of the first id that is negative or not present, or -1."""
    for index in range(len(ids)):
        is_repeat = index > 0 and ids[index] == ids[index - 1]
        slots[index] = slots[index - 1] if is_repeat else slot_of(table, key_of(ids[index], side))
        if ids[index] < 0 or slots[index] == NOBODY:
            return index
        prefetch(graph.vertices, slots[index])
    for index in range(len(ids)):
        if graph.vertices[slots[index]].status == CLOSED:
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
def _run_length(ends: Array, start: int) -> int:
    end = start + 1
    while end < len(ends) and ends[end] == ends[start]:
        end += 1
    return end - start


@kernel
def store_arcs(graph: Graph, agents: Array, tasks: Array, costs: Array, start: int) -> int:
    """Returns the index that it reached, which is short of the end if a row needs more space."""
    while start < len(costs):
        # Arcs in a run share an end. That end has changed, so it is the one to repair.
        row, column = _run_length(agents, start), _run_length(tasks, start)
        ends, others, length = (tasks, agents, column) if column > row else (agents, tasks, row)
        vertex, others = ends[start], window(others, start, length)
        if start + length < len(costs):
            following = ends[start + length]
            ops.prefetch_arcs(graph, graph.vertices[following].side, following)
        if not ops.has_space(graph, vertex, others, SENT):
            break
        ops.prepare_row(graph, vertex, others)
        for cell in range(length):
            ops.put_arc(graph, vertex, others[cell], costs[start + cell], 0)
        ops.touch(graph, vertex)
        if length == 1:
            ops.touch(graph, others[0])
        graph.tally[0].changed_arcs += length
        start += length
    return start


@kernel
def forbid_pairs(graph: Graph, agents: Array, tasks: Array, start: int) -> int:
    """Returns the index that it reached, as `store_arcs` does."""
    while start < len(agents) and ops.has_space(graph, agents[start], window(tasks, start, 1), FORBID):
        ops.forbid(graph, agents[start], tasks[start], 0)
        ops.touch(graph, agents[start])
        ops.touch(graph, tasks[start])
        start += 1
    return start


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
) -> tuple[int, int]:
    """All or none. Returns the outcome, and the index that it is about."""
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
    for index in range(len(ids)):
        vertex = slot_of(table, key_of(ids[index], side))
        ops.touch(graph, vertex)
        ops.locate(
            graph, vertex, geometry, _cycled(first, index), _cycled(second, index), _cycled(extra, index)
        )
    return MIXED if outcome == ACCEPTED and len(ids) and ops.mixes_geometries(graph) else outcome, about


@kernel
def finish(graph: Graph, table: IdTable) -> tuple[int, int, bool, tuple[int, int, int, int]]:
    """Publish, and report the keys of the visited vertices and then of each change's three members.

    Returns how many vertices and changes there are, whether a servable task may be left out, and the work
    done.
    """
    visited = graph.tally[0].visited
    for index in range(visited):
        table.report[index] = table.keys[graph.visited[index]]
    count, index = ops.publish(graph, False), visited
    for change in window(graph.changes, 0, count):
        for member in (change.task, change.agent, change.previous):
            table.report[index] = 0 if member == NOBODY else table.keys[member]
            index += 1
    return visited, count, ops.may_leave_out(graph), ops.take_work(graph)
