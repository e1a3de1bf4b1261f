"""Finds the slots of whole arrays of ids."""

from matchstream.solver.core import (
    CLOSED,
    NOBODY,
    Graph,
)
from matchstream.solver.jit import Array, inline, kernel, prefetch

from .ids import VARIOUS, IdTable, key_of, likely_slot, slot_of

_BLOCK = 256
_AHEAD = 32


@inline
def _add_offset(graph: Graph, side: int, offset: int, ids: Array, slots: Array) -> int:
    for index in range(min(_AHEAD, len(ids))):
        prefetch(graph.vertices, ids[index] + offset)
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
