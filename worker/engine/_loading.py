"""Rebuilds a market from stored entries. Every index is checked first, because the kernels do not."""

import numpy as np
from numpy.typing import DTypeLike

from matchstream.solver.core import AGENT, CLOSED, LOCKED, NOBODY, TASK
from matchstream.solver.jit import Array

from ._entries import SAVED_NODE, CorruptState, Nodes, Rows, Step
from ._kernels import restore
from ._kernels.cycle import adopt
from ._kernels.layout import NEVER, OP, Batch
from ._market import Market, Times

_BATCH_TYPES: tuple[DTypeLike, ...] = (np.int32, np.int8, OP, np.int32, np.int64, np.int64)
# Slots are dense, so one beyond this is damage, and believing it would exhaust the memory.
_MAX_SLOT = 2**28


def _require(market: Market, holds: object, what: str) -> None:
    if not holds:
        raise CorruptState(f"market {market.name!r}: {what}")


def _array(market: Market, raw: bytearray, dtype: DTypeLike) -> Array:
    _require(market, len(raw) % np.dtype(dtype).itemsize == 0, "an array is cut short")
    return np.frombuffer(raw, dtype)


def _are_on_side(market: Market, vertices: Array, side: int) -> bool:
    return restore.are_on_side(market.store.graph, market.ledger, vertices, side)


def _put_names(market: Market, slots: Array, sides: Array, names: list[str]) -> None:
    _require(market, len(slots) == len(sides) == len(names), "ids and slots differ in number")
    taken, in_use, slots_by_side = set(), market.ledger.nodes["in_use"], market.names.slots
    for slot, side, name in zip(slots.tolist(), sides.tolist(), names, strict=True):
        is_free = 0 <= slot < _MAX_SLOT and slot not in taken and not (slot < len(in_use) and in_use[slot])
        _require(
            market,
            is_free and side in (AGENT, TASK) and name not in slots_by_side[side],
            "an id is stored twice",
        )
        taken.add(slot)
        market.names.put(slot, side, name)


def load_nodes(market: Market, entry: Nodes) -> None:
    saved = _array(market, entry.nodes, SAVED_NODE)
    _require(market, not market.names, "its snapshot comes twice")
    _require(market, ((saved["status"] <= LOCKED) & (saved["degree"] >= 0)).all(), "a node is damaged")
    _require(market, (saved["degree"] <= len(saved)).all(), "a node has too many arcs")
    _put_names(market, saved["slot"], saved["side"], entry.names)
    market.seq = entry.seq
    market.reserve_slots()
    restore.write_nodes(market.store.graph, market.ledger, saved)

    vertices, paired = market.store.graph.vertices, saved[saved["published"] != NOBODY]
    for side in (AGENT, TASK):
        mates = paired["published"][paired["side"] != side]
        _require(market, _are_on_side(market, mates, side), "a pair names an unknown id")
    mates = vertices[paired["published"]]
    agree = (
        (mates["mate"] == paired["slot"])
        & (mates["status"] == paired["status"])
        & (paired["status"] != CLOSED)
    )
    _require(market, agree.all(), "the two ends of a pair disagree")
    _require(
        market, (saved["published"][saved["status"] == LOCKED] != NOBODY).all(), "a commitment has one end"
    )
    market.store.reserve_arcs(saved["slot"], saved["degree"])


def load_rows(market: Market, entry: Rows) -> None:
    agents, degrees, tasks = (
        _array(market, raw, np.int32) for raw in (entry.agents, entry.degrees, entry.tasks)
    )
    costs, stamps = (_array(market, raw, np.int64) for raw in (entry.costs, entry.stamps))
    in_step = len(agents) == len(degrees) and degrees.sum() == len(tasks) == len(costs) == len(stamps)
    _require(market, in_step and (degrees >= 0).all(), "the columns of its arcs differ in length")
    known = _are_on_side(market, agents, AGENT) and _are_on_side(market, tasks, TASK)
    _require(market, known, "an arc names an unknown id")
    fitted = restore.write_rows(market.store.graph, np.repeat(agents, degrees), tasks, costs, stamps)
    _require(market, fitted, "it has more arcs than its snapshot announced")


def load_step(market: Market, entry: Step) -> None:
    _require(
        market, entry.seq - market.seq in (0, 1), f"its journal jumps from seq {market.seq} to {entry.seq}"
    )
    batch = Batch(*(_array(market, raw, dtype) for raw, dtype in zip(entry.batch, _BATCH_TYPES, strict=True)))
    _put_names(market, batch.new_slots, batch.new_sides, entry.new_names)
    market.open(batch, Times(*entry.times))
    _require(market, restore.is_well_formed(market.store.graph, market.ledger, batch), "a batch is damaged")
    market.apply(batch, max_arcs=NEVER)

    tasks, agents = (_array(market, raw, np.int32) for raw in (entry.changed_tasks, entry.their_agents))
    known = _are_on_side(market, tasks, TASK) and _are_on_side(market, agents[agents != NOBODY], AGENT)
    _require(market, known and len(tasks) == len(agents), "its plan names an unknown id")
    adopt(market.store.graph, tasks, agents)
    market.close()
    market.seq = entry.seq


def finish(market: Market) -> None:
    market.close()
    market.names.set_free(
        np.flatnonzero(~market.ledger.nodes["in_use"][: len(market.names.by_slot)]).tolist()
    )
    market.settle()
