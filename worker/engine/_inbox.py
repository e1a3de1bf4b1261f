"""Turns one market's events into the flat arrays of a batch. This is the per-event hot path."""

import functools
import math
import struct
from array import array
from collections.abc import Callable, Sequence
from typing import Any, Generic

import numpy as np

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Arc,
    Arcs,
    Commit,
    Event,
    Refusal,
    Release,
    Resync,
    Task,
    TaskRemoved,
)
from matchstream.solver.core import AGENT, NO_ARC, REFUSED, TASK, Scale
from matchstream.solver.jit import Array

from ._kernels import layout
from ._kernels.layout import ARC, NEVER, RANK_BITS, Batch
from ._names import Names, Refused
from ._results import Origin

_pack = struct.Struct(layout.OP_FORMAT).pack
_WORTH_PACKING = 24


@functools.lru_cache(256)
def _packers(length: int) -> tuple[Callable[..., bytes], Callable[..., bytes]]:
    """They refuse None, which stands for a new id or a null cost, and so send the lot the slow way."""
    return struct.Struct(f"{length}i").pack, struct.Struct(f"{length}d").pack


def microseconds(milliseconds: float | None, default: int = NEVER) -> int:
    return default if milliseconds is None else round(milliseconds * 1000)


class Inbox(Generic[Origin]):
    """Lives for one cycle. What it refuses goes into the list `refused`."""

    def __init__(self, names: Names, scale: Scale, refused: list[tuple[Origin, Refusal]]) -> None:
        self._names, self._scale = names, scale
        self._refused = refused
        self._no_value = scale.sign * math.inf
        self._ops = bytearray()
        self._ends, self._values, self._times = array("i"), array("d"), array("q")
        self._origins: list[Origin] = []
        self.loose_arcs: list[Any] = []
        """The four arguments of `add` for each `Arc` that waits to be packed with others."""
        self.resyncs = 0
        self.vanished: float | None = None
        """A cost or penalty that rounded to zero, once the batch is made."""

    def add(self, event: Event, ts: float, source: int, origin: Origin) -> None:
        """Queue the event behind the loose arcs, or refuse it whole."""
        if self.loose_arcs:
            self.pack_loose_arcs()
        if type(event) is Resync:
            self.resyncs += 1
            return
        stamp = (round(ts * 1000.0) << RANK_BITS) + source
        try:
            self._ops += self._row(event, stamp) if type(event) is Arcs else self._single(event, stamp)
        except Refused as refused:
            self._refused.append((origin, refused.refusal))
        else:
            self._origins.append(origin)

    def pack_loose_arcs(self) -> None:
        loose, self.loose_arcs = self.loose_arcs, []
        columns = loose[0::4], loose[1::4], loose[2::4], loose[3::4]
        if len(columns[0]) < _WORTH_PACKING or not self._pack_columns(*columns):
            for arguments in zip(*columns, strict=True):
                self.add(*arguments)

    def _pack_columns(
        self, arcs: list[Arc], times: list[float], sources: list[int], origins: list[Origin]
    ) -> bool:
        """Keeps the loops out of Python. False, with nothing queued, if there is a new id or a null cost."""
        agents, tasks = self._names.slots
        pack_slots, pack_values = _packers(len(arcs))
        try:
            rows = pack_slots(*map(agents.get, [arc.agent for arc in arcs]))
            ends = pack_slots(*map(tasks.get, [arc.task for arc in arcs]))
            values = pack_values(*[arc.cost for arc in arcs])
        except struct.error:
            return False
        ranks = np.frombuffer(bytes(sources), np.uint8)
        self._append_arcs(rows, ends, values, np.frombuffer(pack_values(*times)), ranks, origins)
        return True

    def add_arcs(
        self,
        agents: Sequence[str | int],
        tasks: Sequence[str | int],
        costs: Array,
        ts: float | Array,
        source: int,
        origins: Sequence[Origin],
    ) -> None:
        if self.loose_arcs:
            self.pack_loose_arcs()
        try:
            rows, ends = self._names.slots_of_pairs(agents, tasks)
        except Refused:
            columns = agents, tasks, costs.tolist(), np.broadcast_to(ts, len(costs)).tolist(), origins
            for agent, task, cost, time, origin in zip(*columns, strict=True):
                self.add(Arc(agent=agent, task=task, cost=cost), time, source, origin)
        else:
            self._append_arcs(rows, ends, costs.astype(np.float64).tobytes(), ts, source, origins)

    def _append_arcs(
        self,
        agents: bytes,
        tasks: bytes,
        costs: bytes,
        ts: float | Array,
        ranks: int | Array,
        origins: Sequence[Origin],
    ) -> None:
        ops = np.zeros(len(origins), layout.OP)
        ops["stamp"] = (np.rint(ts * 1000.0).astype(np.int64) << RANK_BITS) + ranks
        ops["vertex"], ops["cells"], ops["kind"] = np.frombuffer(agents, np.int32), 1, ARC
        self._ops += ops.view(np.uint8).data
        self._ends.frombytes(tasks)
        self._values.frombytes(costs)
        self._origins += origins

    def _row(self, event: Arcs, stamp: int) -> bytes:
        side, key, costs = (
            (TASK, event.task, event.costs) if event.agent is None else (AGENT, event.agent, event.costs)
        )
        if key is None:
            raise Refused(Refusal("invalid", "an arcs event needs the field agent or the field task"))
        names = self._names
        vertex, known = names.slot(side, key), names.slots[1 - side]
        pack_slots, pack_values = _packers(len(costs))
        try:
            ends = pack_slots(*map(known.get, costs))
        except struct.error:
            ends = pack_slots(*(names.slot(1 - side, other) for other in costs))
        try:
            values = pack_values(*costs.values())
        except struct.error:
            values = pack_values(*(self._no_value if cost is None else cost for cost in costs.values()))
        self._ends.frombytes(ends)
        self._values.frombytes(values)
        return _pack(stamp, vertex, len(costs), 0, layout.REPLACE if event.replace else layout.ROW)

    def _single(self, event: Event, stamp: int) -> bytes:
        slot = self._names.slot
        if type(event) is Arc:
            op = _pack(stamp, slot(AGENT, event.agent), 1, 0, ARC)
            self._ends.append(slot(TASK, event.task))
            self._values.append(self._no_value if event.cost is None else event.cost)
        elif type(event) is Agent:
            op = _pack(stamp, slot(AGENT, event.id), 0, 2, layout.PUT_AGENT)
            self._times.extend((microseconds(event.available_at, -1), microseconds(event.expires_at)))
        elif type(event) is Task:
            if event.penalty is not None and not abs(event.penalty) <= self._scale.limit:
                remedy = "leave it out for a task that must be served"
                raise Refused(Refusal("invalid", self._scale.why_refused("penalty", event.penalty, remedy)))
            op = _pack(stamp, slot(TASK, event.id), 1, 2, layout.PUT_TASK)
            self._times.extend((-1, microseconds(event.decide_by)))
            self._ends.append(0)
            # Cells are negated when maximising, and penalties must not be.
            self._values.append(self._no_value if event.penalty is None else self._scale.sign * event.penalty)
        elif type(event) is AgentRemoved:
            op = _pack(stamp, slot(AGENT, event.id), 0, 0, layout.REMOVE)
        elif type(event) is TaskRemoved:
            op = _pack(stamp, slot(TASK, event.id), 0, 0, layout.REMOVE)
        elif type(event) is Commit:
            op = _pack(stamp, slot(TASK, event.task), 1, 0, layout.COMMIT)
            self._ends.append(slot(AGENT, event.agent))
            self._values.append(self._no_value)
        elif type(event) is Release:
            op = _pack(stamp, slot(TASK, event.task), 0, 0, layout.RELEASE)
        else:
            raise TypeError(f"the engine does not take {event!r}")
        return op

    def batch(self) -> Batch:
        """Events with a cost that has no value in ticks are refused whole."""
        if self.loose_arcs:
            self.pack_loose_arcs()
        values = np.frombuffer(self._values)
        ticks, refused, vanished = self._scale.to_ticks(values, self._scale.sign)
        if vanished >= 0:
            self.vanished = abs(float(values[vanished]))
        new_slots, new_sides = self._names.take_new()
        batch = Batch(
            new_slots=np.frombuffer(new_slots, np.int32),
            new_sides=np.frombuffer(new_sides, np.int8),
            ops=np.frombuffer(self._ops, layout.OP),
            ends=np.frombuffer(self._ends, np.int32),
            values=ticks,
            times=np.frombuffer(self._times, np.int64),
        )
        if refused >= 0:
            self._refuse_costs(batch, values)
        return batch

    def _refuse_costs(self, batch: Batch, values: Array) -> None:
        cells = np.flatnonzero(batch.values == REFUSED)
        batch.values[cells] = NO_ARC
        ops, firsts = np.unique(
            np.searchsorted(np.cumsum(batch.ops["cells"]), cells, "right"), return_index=True
        )
        for op, cell in zip(ops.tolist(), cells[firsts].tolist(), strict=True):
            ends = self._names.by_slot[batch.ops[op]["vertex"]], self._names.by_slot[batch.ends[cell]]
            reason = self._scale.why_refused("cost", float(values[cell]), "send null for a forbidden pair")
            self._refused.append(
                (self._origins[op], Refusal("invalid", f"{reason} (between {ends[0]!r} and {ends[1]!r})"))
            )
            batch.ops[op]["kind"] = layout.SKIP

    def report_conflicts(self, batch: Batch, max_arcs: int) -> None:
        """Word the refusals that the kernels made."""
        refused = batch.ops["refusal"].nonzero()[0]
        if not len(refused):
            return
        last_cells = np.cumsum(batch.ops["cells"]) - 1
        for op in refused.tolist():
            why = int(batch.ops[op]["refusal"])
            if why == layout.TOO_MANY_ARCS:
                refusal = Refusal("limit", f"the market would pass its limit of {max_arcs} arcs (--max-arcs)")
            else:
                agent, task = (
                    self._names.by_slot[end] for end in (batch.ends[last_cells[op]], batch.ops[op]["vertex"])
                )
                refusal = Refusal(
                    "conflict", f"cannot commit agent {agent!r} to task {task!r}: {_CONFLICTS[why]}"
                )
            self._refused.append((self._origins[op], refusal))


_CONFLICTS = {
    layout.AGENT_ABSENT: "the agent is absent; add it first",
    layout.TASK_ABSENT: "the task is absent; add it first",
    layout.AGENT_TAKEN: "the agent is committed to another task; release that first",
    layout.TASK_TAKEN: "the task is committed to another agent; release it first",
}
