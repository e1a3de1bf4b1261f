"""Finds the slots of whole arrays of ids."""

from matchstream.solver.core import (
    CLOSED,
    NOBODY,
    Graph,
)
from matchstream.solver.jit import Array, inline, kernel, prefetch

from .ids import VARIOUS, IdTable, key_of, slot_of

_AHEAD = 32


@inline
def _add_offset(graph: Graph, side: int, offset: int, ids: Array, slots: Array) -> int:
    for index in range(len(ids)):
        prefetch(graph.vertices, ids[min(index + _AHEAD, len(ids) - 1)] + offset)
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
    for index in range(len(ids)):
        slots[index] = slot_of(table, key_of(ids[index], side))
        if ids[index] < 0 or slots[index] == NOBODY or graph.vertices[slots[index]].status == CLOSED:
            return index
    return -1
