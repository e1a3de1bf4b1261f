"""Gathers one market's events into a batch."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, Generic

import numpy as np

from matchstream.schemas import Agent, Arc, Event, Locations, Refusal, Resync, Sync, Task, Traffic
from matchstream.schemas.entries import ends_of, entries_of
from matchstream.solver.jit import Array, unchecked

from ._columns import RUN_WRITERS, WRITERS, Columns, microseconds, packer
from ._format import Report
from ._ids import Id, as_text
from ._kernels.admission import round_amounts
from ._kernels.batch import (
    ACCEPTED,
    ID_TOO_LONG,
    JOINED,
    OPERATION,
    PUT_SETTINGS,
    PUT_TASK,
    RANK_BITS,
    REFUSED,
    Batch,
)
from ._kernels.naming import list_sides, put_slots
from ._refusals import Refused, too_long
from ._results import Origin
from ._traffic import as_report

_WORTH_PACKING = 24
_IDS_IN_CACHE = 1024
_NO_WORDS, _NO_REALS = np.zeros(0, np.int64), np.zeros(0)

_list_sides, _put_slots, _round_amounts = (
    unchecked(list_sides),
    unchecked(put_slots),
    unchecked(round_amounts),
)


class BatchBuilder(Generic[Origin]):
    """It lives for one cycle. What it refuses goes into the list `refused`."""

    def __init__(self, columns: Columns, refused: list[tuple[Origin, Refusal]]) -> None:
        self.columns, self._refused = columns, refused
        self._operations = bytearray()
        self.origins: list[Origin] = []
        """Each operation has one."""
        self.run: list[Any] = []
        """It holds the four arguments of `add` for each of the latest events, until they are packed."""
        self.run_type: type = Arc
        self.run_weight = 2
        """Each of its events counts as so many towards the size of a cycle."""
        self.requests: list[Origin] = []
        """These are the origins of `sync` and `resync`, which ask for a diff and are no operations."""
        self.wants_full = False
        self.traffic: list[tuple[str, Report, Origin]] = []

    def add(self, event: Event, ts: float, source: int, origin: Origin) -> None:
        """Queue an event that does not continue the run."""
        if self.run:
            self.pack_run()
        kind = type(event)
        if kind in RUN_WRITERS:
            self.run_type, self.run_weight = kind, 1 if kind is Agent or kind is Task else 2
            self.run += event, ts, source, origin
        elif kind is Resync or kind is Sync:
            self.requests.append(origin)
            self.wants_full |= kind is Resync
        elif type(event) is Locations:
            self._add_entries(event, ts, source, origin)
        elif type(event) is Traffic:
            self._add_traffic(event, ts, source, origin)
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
        operations = self.columns.write_arcs(agents, tasks, costs.astype(np.float64).tobytes())
        self._add_many(operations, ts, source, origins)

    def pack_run(self) -> None:
        """Keeps the loops out of Python, if the run is long and regular."""
        run, self.run = self.run, []
        if len(run) >= 4 * _WORTH_PACKING:
            events, times, sources, origins = run[0::4], run[1::4], run[2::4], run[3::4]
            if (operations := RUN_WRITERS[self.run_type](self.columns, events)) is not None:
                ts = np.frombuffer(packer(len(times))(*times))
                self._add_many(operations, ts, np.frombuffer(bytes(sources), np.uint8), origins)
                return
        unread = iter(run)
        for event in unread:
            self._add_one(event, next(unread), next(unread), next(unread))

    def origins_of_events(self) -> list[Origin]:
        """Each event has one, even if it has many operations or none."""
        starts = np.frombuffer(self._operations, OPERATION)["refusal"] != JOINED
        of_traffic = (origin for _, _, origin in self.traffic)
        return [*compress(self.origins, starts.tolist()), *self.requests, *of_traffic]

    def has_queued(self, side: int, name: str) -> bool:
        """Tells whether a queued event names that id."""
        if self.run:
            self.pack_run()
        self.columns.pack_ids()
        sides = np.empty(self.columns.ids_in_text, np.int32)
        _list_sides(np.frombuffer(self._operations, OPERATION), sides)
        queued = zip(sides.tolist(), bytes(self.columns.text).split(b"\0"), strict=False)
        return (side, as_text([name])[:-1]) in queued

    def finish(self, max_id_length: int) -> tuple[Batch, float]:
        """Returns the batch, and the size of a cost or penalty in it that rounds to zero, or else 0."""
        columns, scale = self.columns, self.columns.scale
        columns.pack_ids()
        operations, values = np.frombuffer(self._operations, OPERATION), np.frombuffer(columns.values)
        slots, ends = np.empty(columns.ids_in_text, np.int32), np.empty(len(values), np.int32)
        _list_sides(operations, slots)
        added = columns.ids.allot(columns.text, slots)
        _put_slots(operations, slots, ends)
        batch = Batch(
            added.slots,
            added.are_tasks,
            operations,
            ends,
            np.empty(len(values), np.int64),
            np.frombuffer(columns.words, np.int64) if columns.words else _NO_WORDS,
            np.frombuffer(columns.reals) if columns.reals else _NO_REALS,
        )
        vanished = _round_amounts(
            operations, values, batch.amounts, scale.sign, scale.resolution, scale.per_unit
        )
        if added.longest > max_id_length:
            is_long = [len(name) > max_id_length for name in columns.ids.names(added.slots)]
            _refuse_long_ids(batch, added.slots[is_long])
        return batch, vanished

    def _add_many(
        self, operations: Array, ts: float | Array, ranks: int | Array, origins: Sequence[Origin]
    ) -> None:
        operations["stamp"] = (np.rint(ts * 1000.0).astype(np.int64) << RANK_BITS) + ranks
        self._operations += operations.tobytes()
        self.origins += origins

    def _add_entries(self, event: Locations, ts: float, source: int, origin: Origin) -> None:
        first, count = len(self.origins), len(ends_of(event)[1])
        if count >= _WORTH_PACKING and (operations := self.columns.write_lists(event)) is not None:
            self._add_many(operations, ts, source, [origin] * count)
        else:
            for entry in entries_of(event):
                self._add_one(entry, ts, source, origin)
        np.frombuffer(self._operations, OPERATION)["refusal"][first + 1 :] = JOINED

    def _add_traffic(self, event: Traffic, ts: float, source: int, origin: Origin) -> None:
        if len(id := str(event.id)) > (limit := self.columns.max_id_length):
            self._refused.append((origin, Refusal("limit", too_long("the id", id, limit))))
        else:
            stamp = (microseconds(ts) << RANK_BITS) + source
            self.traffic.append((id, as_report(event, stamp, microseconds(event.expires_at)), origin))

    def _add_one(self, event: Event, ts: float, source: int, origin: Origin) -> None:
        try:
            self._operations += WRITERS[type(event)](
                self.columns, event, (round(ts * 1000.0) << RANK_BITS) + source
            )
        except Refused as refused:
            self._refused.append((origin, refused.refusal))
        else:
            self.origins.append(origin)
            if len(self.columns.named) >= _IDS_IN_CACHE:
                self.columns.pack_ids()


def _refuse_long_ids(batch: Batch, slots: Array) -> None:
    operations = batch.operations
    names_one = np.isin(operations["vertex"], slots) & (operations["kind"] != PUT_SETTINGS)
    owners = np.repeat(np.arange(len(operations)), operations["cells"])
    names_one[owners[np.isin(batch.ends, slots) & (operations["kind"][owners] != PUT_TASK)]] = True
    events = np.cumsum(operations["refusal"] != JOINED)
    refused, firsts = np.unique(events[names_one], return_index=True)
    is_refused = np.isin(events, refused)
    operations["kind"][is_refused], operations["refusal"][is_refused] = REFUSED, ACCEPTED
    operations["refusal"][np.flatnonzero(names_one)[firsts]] = ID_TOO_LONG
