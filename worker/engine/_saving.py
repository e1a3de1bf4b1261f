"""Writes a market as stored entries."""

from collections.abc import Iterator
from itertools import pairwise
from typing import cast

import numpy as np

from matchstream.solver.core import AGENT
from matchstream.solver.jit import Array

from ._entries import SAVED_NODE, Nodes, Rows, Step, encode
from ._kernels.layout import Batch
from ._kernels.restore import read_rows
from ._market import Market, Times

_ARCS_PER_ENTRY = 250_000


def _raw(array: Array) -> bytearray:
    """A view, which MessagePack writes just as it would a bytearray."""
    return cast(bytearray, np.ascontiguousarray(array).view(np.uint8).data)


def journal_entry(market: Market, times: Times, batch: Batch, changes: Array) -> bytes:
    slots, sides, ops, ends, values, moments = map(_raw, batch)
    new_names = [market.names.by_slot[slot] for slot in batch.new_slots.tolist()]
    plan = _raw(changes["task"]), _raw(changes["agent"])
    return encode(
        Step(market.name, market.seq, times, new_names, (slots, sides, ops, ends, values, moments), *plan)
    )


def snapshot_entries(market: Market) -> Iterator[bytes]:
    graph, nodes = market.store.graph, market.ledger.nodes
    slots = np.flatnonzero(nodes["in_use"]).astype(np.int32)
    saved = np.empty(len(slots), SAVED_NODE)
    saved["slot"] = slots
    for table in (graph.vertices, nodes):
        for field in set(table.dtype.names or ()) & set(SAVED_NODE.names or ()):
            saved[field] = table[field][slots]
    names = [market.names.by_slot[slot] for slot in slots.tolist()]
    yield encode(Nodes(market.name, market.seq, names, _raw(saved)))

    has_row = (saved["side"] == AGENT) & (saved["degree"] > 0)
    agents, degrees = slots[has_row], saved["degree"][has_row]
    _, firsts = np.unique(np.cumsum(degrees) // _ARCS_PER_ENTRY, return_index=True)
    for first, end in pairwise([*firsts.tolist(), len(agents)]):
        arcs = int(degrees[first:end].sum())
        columns = np.empty(arcs, np.int32), np.empty(arcs, np.int64), np.empty(arcs, np.int64)
        read_rows(graph, agents[first:end], *columns)
        yield encode(Rows(market.name, *map(_raw, (agents[first:end], degrees[first:end], *columns))))
