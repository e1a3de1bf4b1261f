"""Turns what a cycle took in into the records of one transaction. Runs on the engine's thread."""

import time
from collections import deque
from dataclasses import dataclass

import structlog

from matchstream.worker.engine import Engine
from matchstream.worker.status import CycleReport

from .._common.context import Context
from .._reading.inputs import Inputs
from .._state.journal import Replay
from .dead_letters import Origin
from .forwarding import Homes
from .intake import Intake
from .transactions import Outbox

log = structlog.get_logger(__name__)


@dataclass
class Output:
    outbox: Outbox
    offsets: list[int]
    frame: int
    snapshot_bytes: int | None
    oldest_ts: float | None
    report: CycleReport
    """Without the times that only the commit can tell."""


class Cycles:
    def __init__(self, context: Context, partition: int, restored: Replay, inputs: Inputs) -> None:
        self._context = context
        self._partition = partition
        self.inputs = inputs
        self._journal = restored.journal
        self._homes = Homes(partition, context.layout.partitions)
        self._stored_offsets = restored.offsets
        self._seconds = 0.0
        self.engine: Engine[Origin] = restored.engine
        self.intake = Intake(context, partition, self.engine, self._homes)
        self.next_timer = self.engine.next_timer()
        self.sizes = self.engine.sizes()
        self.committed_frame = self._journal.frame
        self.uncommitted: deque[Output] = deque()
        self.intact = True
        """False once a step has failed halfway."""

    @property
    def has_input(self) -> bool:
        """Markers count too: an offset left before one would look lost once retention has deleted it."""
        return self.inputs.offsets != self._stored_offsets

    def take(self) -> None:
        started, self.intact = time.perf_counter(), False
        self.intake.take(self.inputs)
        self._seconds += time.perf_counter() - started
        self.intact = True

    def close(self) -> Output | None:
        """Run the cycle. None if there is nothing to commit."""
        self.intact = False
        if (output := self._close()) is not None:
            self.uncommitted.append(output)
        self.intact = True
        return output

    def committed(self) -> None:
        """The oldest output is in Kafka."""
        self.committed_frame = self.uncommitted.popleft().frame

    def replace_stored_state(self) -> None:
        """Have the next cycle write a snapshot, together with all the output that was never committed."""
        outbox = Outbox(self._context.layout.max_record_bytes)
        for earlier in (*(output.outbox for output in self.uncommitted), self.intake.outbox):
            outbox.add_output_of(earlier)
        self.uncommitted.clear()
        self.intake.outbox, self._journal.needs_snapshot = outbox, True

    def _close(self) -> Output | None:
        started = time.perf_counter() - self._seconds
        intake, offsets = self.intake, self.inputs.offsets
        cycle = self.engine.cycle(self.inputs.clock(), intake.newest_ts if intake.records else None)
        self.next_timer, self.sizes = self.engine.next_timer(), self.engine.sizes()
        self.intake, self._seconds = Intake(self._context, self._partition, self.engine, self._homes), 0.0
        for warning in cycle.warnings:
            log.warning("input looks wrong", partition=self._partition, warning=warning)
        if not (self.has_input or cycle.diffs or cycle.journal or self._journal.needs_snapshot):
            return None
        intake.letters.add_from_engine(cycle.refused)
        intake.letters.add_to(intake.outbox)
        intake.outbox.add_diffs(self._context, self._partition, cycle.diffs, offsets)
        snapshot_bytes = self._add_state(intake.outbox, cycle.journal, offsets)
        self._stored_offsets = offsets
        report = CycleReport(
            partition=self._partition,
            diffs=cycle.diffs,
            work=cycle.work,
            records=intake.records,
            forwarded=intake.forwarded,
            dead_letters=dict(intake.letters.counts),
            cycle_seconds=time.perf_counter() - started,
            commit_seconds=0,
            latency_seconds=None,
        )
        oldest_ts = intake.oldest_ts if intake.records else None
        return Output(intake.outbox, offsets, self._journal.frame, snapshot_bytes, oldest_ts, report)

    def _add_state(self, outbox: Outbox, entries: list[bytes], offsets: list[int]) -> int | None:
        """Returns the size of the snapshot, if one stands in for the cycle's journal entries."""
        journal, max_bytes = self._journal, self._context.layout.max_record_bytes
        if snapshot := journal.snapshot_due(self.engine, self._context.settings.min_journal_bytes):
            log.debug("snapshot started", partition=self._partition)
            records = journal.snapshot(self.engine, offsets, max_bytes)
        else:
            records = journal.append(entries, offsets, max_bytes)
        for record in records:
            outbox.add_state(self._context.names.state, self._partition, record)
        return journal.snapshot_bytes if snapshot else None
