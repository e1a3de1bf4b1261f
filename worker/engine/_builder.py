"""Gathers one market's events into a batch."""

from collections.abc import Sequence
from typing import Any, Generic

import numpy as np

from matchstream.schemas import Arc, Event, Location, Refusal, Resync, Sync
from matchstream.solver.jit import Array

from ._columns import WRITERS, Columns, packers
from ._ids import Id
from ._kernels.admission import round_amounts
from ._kernels.batch import ARC, OPERATION, RANK_BITS, Batch
from ._refusals import Refused
from ._results import Origin

_WORTH_PACKING = 24
_NO_SLOTS, _NO_FLAGS, _NO_WORDS, _NO_REALS = (np.zeros(0, kind) for kind in ("i4", "i1", "i8", "f8"))


class BatchBuilder(Generic[Origin]):
    """Lives for one cycle. What it refuses goes into the list `refused`."""

    def __init__(self, columns: Columns, refused: list[tuple[Origin, Refusal]]) -> None:
        self.columns, self._refused = columns, refused
        self._operations = bytearray()
        self.origins: list[Origin] = []
        """One for each operation."""
        self.run: list[Any] = []
        """The four arguments of `add` for each of the latest events, which wait to be packed together."""
        self.run_type: type = Arc
        self.requests: list[Origin] = []
        """Of the `sync` and `resync` events, which ask for a diff and are no operations."""
        self.wants_full = False

    def add(self, event: Event, ts: float, source: int, origin: Origin) -> None:
        """Queue an event that does not continue the run."""
        if self.run:
            self.pack_run()
        kind = type(event)
        if kind is Arc or kind is Location:
            self.run_type = kind
            self.run += event, ts, source, origin
        elif kind is Resync or kind is Sync:
            self.requests.append(origin)
            self.wants_full |= kind is Resync
        else:
            self._add_one(event, ts, source, origin)

    def add_arcs(
        self,
        agents: Sequence[Id],
        tasks: Sequence[Id],
        costs: Array,
        ts: float | Array,
        source: int,
        origins: Sequence[Origin],
    ) -> None:
        if self.run:
            self.pack_run()
        try:
            vertices, ends = self.columns.ids.slots_of_pairs(agents, tasks)
        except Refused:
            rows = zip(
                agents, tasks, costs.tolist(), np.broadcast_to(ts, len(costs)).tolist(), origins, strict=True
            )
            for agent, task, cost, time, origin in rows:
                self._add_one(Arc(agent=agent, task=task, cost=cost), time, source, origin)
        else:
            self.columns.ends.frombytes(ends)
            self.columns.values.frombytes(costs.astype(np.float64).tobytes())
            self._add_many(ARC, vertices, ts, source, origins)

    def pack_run(self) -> None:
        """Keeps the loops out of Python, if the run is long and regular."""
        run, self.run = self.run, []
        events, times, sources, origins = run[0::4], run[1::4], run[2::4], run[3::4]
        write = self.columns.write_arcs if self.run_type is Arc else self.columns.write_locations
        if len(events) >= _WORTH_PACKING and (written := write(events)):
            ts = np.frombuffer(packers(len(times))[1](*times))
            self._add_many(*written, ts, np.frombuffer(bytes(sources), np.uint8), origins)
        else:
            for arguments in zip(events, times, sources, origins, strict=True):
                self._add_one(*arguments)

    def finish(self) -> tuple[Batch, float]:
        """The batch, and the size of a cost or penalty in it that rounds to zero, or else 0."""
        columns, scale = self.columns, self.columns.scale
        new_slots, new_are_tasks = columns.ids.take_new()
        operations, amounts = (
            np.frombuffer(self._operations, OPERATION),
            np.empty(len(columns.values), np.int64),
        )
        batch = Batch(
            np.frombuffer(new_slots, np.int32) if new_slots else _NO_SLOTS,
            np.frombuffer(new_are_tasks, np.int8) if new_slots else _NO_FLAGS,
            operations,
            np.frombuffer(columns.ends, np.int32),
            amounts,
            np.frombuffer(columns.words, np.int64) if columns.words else _NO_WORDS,
            np.frombuffer(columns.reals) if columns.reals else _NO_REALS,
        )
        values = np.frombuffer(columns.values)
        return batch, round_amounts(operations, values, amounts, scale.sign, scale.resolution, scale.per_unit)

    def _add_many(
        self, kind: int, vertices: bytes, ts: float | Array, ranks: int | Array, origins: Sequence[Origin]
    ) -> None:
        operations = np.zeros(len(origins), OPERATION)
        operations["stamp"] = (np.rint(ts * 1000.0).astype(np.int64) << RANK_BITS) + ranks
        operations["vertex"], operations["kind"] = np.frombuffer(vertices, np.int32), kind
        if kind == ARC:
            operations["cells"] = 1
        else:
            operations["reals"] = 3
        self._operations += operations.view(np.uint8).data
        self.origins += origins

    def _add_one(self, event: Event, ts: float, source: int, origin: Origin) -> None:
        try:
            self._operations += WRITERS[type(event)](
                self.columns, event, (round(ts * 1000.0) << RANK_BITS) + source
            )
        except Refused as refused:
            self._refused.append((origin, refused.refusal))
        else:
            self.origins.append(origin)
