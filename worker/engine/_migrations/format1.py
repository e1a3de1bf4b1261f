"""The stored entries of format 1, and what each is in format 3."""

from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from .._format import raw, read_array
from .._kernels.batch import ALWAYS, COST, NO_SLOT, NULL, OPERATION, RANK_BITS, TOMBSTONE
from .._tables import ACTIVE, AWAITED, EXPIRED, OVERDUE, REMOVED
from . import format3 as new

_NODE = np.dtype(
    [("slot", "<i4"), ("published", "<i4"), ("degree", "<i4")]
    + [(name, "<i8") for name in ("floor", "potential", "stamp", "cut_at", "available_at", "deadline")]
    + [(name, "<i8") for name in ("forget_at", "sweep_at", "warn_at")]
    + [(name, "u1") for name in ("side", "status", "cut_ranks")]
    + [(name, "?") for name in ("present", "expired", "fired")]
)
_OPERATION = np.dtype(
    [
        ("stamp", "<i8"),
        ("vertex", "<i4"),
        ("cells", "<i4"),
        ("words", "u1"),
        ("kind", "u1"),
        ("refusal", "u1"),
    ]
)
_OPEN, _LOCKED = 1, 2
_MUST_SERVE = 2**61
# A cost had this added while its agent was available too late, and a tombstone was NULL plus a millisecond.
_LATE, _MOST_TICKS = 3 * 2**60, 2**59


class Head(msgspec.Struct, tag="head"):
    clock: int
    emptied: dict[str, int]

    def upgraded(self) -> new.Head:
        return new.Head(self.clock, {market: new.Emptied(seq) for market, seq in self.emptied.items()})


class Nodes(msgspec.Struct, tag="nodes"):
    market: str
    seq: int
    names: list[str]
    nodes: bytearray

    def upgraded(self) -> new.Nodes:
        old = read_array(self.nodes, _NODE)
        saved, is_task = _copied(old, new.NODE), old["side"] == 1
        saved["is_task"], saved["arcs"], saved["max_tasks"] = old["side"], old["degree"], 1
        saved["agent"] = np.where(is_task, old["published"], NO_SLOT)
        saved["committed"] = is_task & (old["status"] == _LOCKED)
        saved["penalty"] = np.where(is_task & (old["floor"] != -_MUST_SERVE), -old["floor"], NULL)
        saved["surplus"] = np.where(old["status"] == _OPEN, old["potential"] - old["floor"], 0)
        saved["life"] = np.select(
            [old["stamp"] < 0, ~old["present"], old["expired"], old["fired"]],
            [AWAITED, REMOVED, EXPIRED, OVERDUE],
            ACTIVE,
        )
        # Format 1 did not tell a removal from a replacement, except while the node stayed removed.
        removed = saved["life"] == REMOVED
        saved["removed_at"] = np.where(removed, old["stamp"] >> RANK_BITS, ALWAYS)
        saved["removed_ranks"] = np.where(removed, 0b1111 ^ (1 << (old["stamp"] & 0b11)), 0)
        return new.Nodes(self.market, self.seq, None, self.names, raw(saved), bytearray(), {}, bytearray())


class Rows(msgspec.Struct, tag="rows"):
    market: str
    agents: bytearray
    degrees: bytearray
    tasks: bytearray
    costs: bytearray
    stamps: bytearray

    def upgraded(self) -> new.Rows:
        costs = read_array(self.costs, np.int64)
        kinds = np.where(costs >= NULL, TOMBSTONE, COST).astype(np.uint8)
        values = costs - np.select([costs >= NULL, costs >= _MOST_TICKS], [NULL, _LATE], 0)
        return new.Rows(
            self.market, self.agents, self.degrees, self.tasks, raw(kinds), raw(values), self.stamps
        )


class Step(msgspec.Struct, tag="step"):
    market: str
    seq: int
    times: tuple[int, int, int]
    new_names: list[str]
    batch: tuple[bytearray, bytearray, bytearray, bytearray, bytearray, bytearray]
    changed_tasks: bytearray
    their_agents: bytearray

    def upgraded(self) -> new.Step:
        slots, sides, operations, ends, amounts, words = self.batch
        wider = _copied(read_array(operations, _OPERATION), OPERATION)
        batch = [slots, sides, bytearray(raw(wider)), ends, amounts, words, bytearray()]
        plan = self.changed_tasks, self.their_agents
        return new.Step(self.market, self.seq, self.times, self.new_names, False, {}, batch, *plan)


Entry = Head | Nodes | Rows | Step


def _copied(old: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    """The copy has the fields that the two have in common, and zero in the others."""
    copy = np.zeros(len(old), dtype)
    for field in set(old.dtype.names or ()) & set(dtype.names or ()):
        copy[field] = old[field]
    return copy
