"""Chooses the operations that fit the memory, before anything is reserved for them.

A market's *usage* is a count of each thing that takes memory. Only what exceeds its peak costs any.
"""

from typing import Any

from matchstream.solver.core import FEW_ENDS, Graph
from matchstream.solver.jit import Array, helper, inline, kernel, window

from . import batch as kinds
from .admission import is_joined, is_row
from .attributes import brings_any
from .batch import Batch
from .ids import IdTable, key_bytes
from .layout import IS_OF_ROUTES

# A market has at most one of each of the first four: itself, the arrays for estimates, their trees, and the
# arrays for a network. ROUTED are its located ends on a network, and STOPS its ids once it has routes.
MARKETS, SPACES, TREES, ATLASES, IDS, ID_BYTES, LOCATED, ROUTED, STOPS, ARCS = range(10)
LABELS_WITH_ROUTES = 4
"""With routes, each end on a network counts so many times, since a task has two labels for each stop."""
IS_NEW, IS_TAKEN, IS_LOCATED = 1, 2, 4
_WORDS_OF_TIMES, _WORDS_BEFORE_SKILLS = 2, 3


@inline
def _cost(usage: Array, peak: Array, prices: Array, things: int) -> int:
    """Returns the cost of the first so many things."""
    cost = 0
    for thing in range(things):
        cost += prices[thing] * max(0, usage[thing] - peak[thing])
    return cost


@inline
def _add_id(ids: IdTable, flags: Array, slot: int, usage: Array) -> None:
    if flags[slot] & (IS_NEW | IS_TAKEN) == IS_NEW:
        usage[MARKETS] = 1
        usage[IDS] += 1
        usage[ID_BYTES] += key_bytes(ids, slot)


@helper
def _add(graph: Graph, ids: IdTable, flags: Array, operation: Any, ends: Array, usage: Array) -> None:
    """Of the arcs, only those count that have a new end. `admission.py` looks up the others."""
    kind, vertex = operation.kind, operation.vertex
    _add_id(ids, flags, vertex, usage)
    for end in ends:
        _add_id(ids, flags, end, usage)
        usage[ARCS] += is_row(kind) and (flags[vertex] | flags[end]) & IS_NEW != 0
    if kind != kinds.REFUSED and (operation.reals or operation.words > _WORDS_BEFORE_SKILLS):
        usage[SPACES] = 1
    if kind > kinds.LOCATE and not flags[vertex] & IS_LOCATED:
        usage[LOCATED] += flags[vertex] & IS_NEW != 0 or not graph.vertices[vertex].located


@kernel
def ration(
    graph: Graph,
    ids: IdTable,
    batch: Batch,
    on_network: bool,
    amounts: Array,
    room: int,
    flags: Array,
    left_out: Array,
) -> int:
    """Marks the operations `left_out`, and in `flags`, by slot, the new ids that the others take.

    The rows of `amounts` are the prices, the peak, the usage, which it updates, and working space.
    The entries of one event are left out together. Returns the room that is left for arcs.
    """
    prices, peak, usage, after = amounts[0], amounts[1], amounts[2], amounts[3]
    cell = real = first = 0
    for index in range(len(batch.operations)):
        operation = batch.operations[index]
        is_settings = operation.kind == kinds.PUT_SETTINGS
        # A task's cell is no end. Its kind is lost if it has been refused, but its words tell.
        ends = window(batch.ends, cell, 0 if operation.words >= _WORDS_OF_TIMES else operation.cells)
        reals = window(batch.reals, real, operation.reals)
        cell, real = cell + operation.cells, real + operation.reals
        if not is_joined(batch, index):
            first = index
            for thing in range(len(usage)):
                after[thing] = usage[thing]
        if not is_settings:
            _add(graph, ids, flags, operation, ends, after)
        after[TREES] = after[SPACES] * (max(after[IDS], len(graph.vertices)) > FEW_ENDS)
        if after[STOPS] or brings_any(operation.kind, reals, IS_OF_ROUTES):
            after[STOPS] = after[IDS]
        is_routed = on_network or (is_settings and operation.words > 0)
        if is_routed:
            after[ATLASES], after[ROUTED] = min(after[LOCATED], 1), after[LOCATED]
            after[ROUTED] *= LABELS_WITH_ROUTES if after[STOPS] else 1
        if is_joined(batch, index + 1):
            continue
        grows = _cost(after, peak, prices, ARCS) > _cost(usage, peak, prices, ARCS)
        if grows and _cost(after, peak, prices, len(prices)) > room:
            for entry in range(first, index + 1):
                left_out[entry] = True
            continue
        on_network = is_routed
        for thing in range(len(usage)):
            usage[thing] = after[thing]
        for entry in range(first, first if is_settings else index + 1):
            taken = batch.operations[entry]
            flags[taken.vertex] |= IS_TAKEN | IS_LOCATED * (taken.kind > kinds.LOCATE)
        for end in ends:
            flags[end] |= IS_TAKEN
    return room - _cost(usage, peak, prices, ARCS)
