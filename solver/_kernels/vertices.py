"""Adds, removes and locates whole arrays of agents or tasks."""

from typing import Any

from matchstream.solver.core import (
    AGENT,
    CLOSED,
    MUST_SERVE,
    NOBODY,
    NOWHERE,
    SPHERE,
    Graph,
    ops,
)
from matchstream.solver.jit import Array, inline, kernel

from .ids import IdTable, delete, insert, key_of, note_offset, slot_of

# Locations are accepted, or refused for one of these faults.
ACCEPTED, AT_ZERO, UNKNOWN_ID, OFF_THE_GLOBE, TOO_LARGE = 0, 1, 2, 3, 4

UNCHANGED = -(2**63)
"""In place of a penalty or of `max_tasks`. A new vertex gets the default."""


@inline
def _cycled(values: Array, index: int) -> Any:
    """A single value stands for all."""
    return values[index if len(values) > 1 else 0]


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
            return AT_ZERO, index
    return ACCEPTED, 0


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
