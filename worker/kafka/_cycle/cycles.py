"""Turns what a cycle took in into the records of one transaction. Runs on the engine's thread."""

import math
import time
from collections import Counter, deque
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import structlog

from matchstream.worker.engine import Engine, Work
from matchstream.worker.status import CycleReport

from .._context import Context
from .._reading.inputs import Inputs
from .._state.held import Attempt
from .._state.journal import Replay, empty_frame
from .dead_letters import Origin
from .forwarding import Homes
from .held_market import Solved
from .holds import Holds
from .intake import Intake
from .probation import Probation
from .runs import Running, Runs
from .transactions import Outbox

log = structlog.get_logger(__name__)


@dataclass
class Output:
    outbox: Outbox
    offsets: list[int]
    group_offsets: list[int]
    frame: int
    attempt: Attempt | None
    snapshot_bytes: int | None = None
    oldest_ts: float = math.inf
    report: CycleReport | None = None
    """It lacks the times that only the commit can tell."""


class Cycles:
    def __init__(
        self, context: Context, partition: int, restored: Replay, inputs: Inputs, died: bool
    ) -> None:
        """`died` says whether the worker of the stored attempt did."""
        self._context = context
        self._partition = partition
        self.inputs = inputs
        self.journal = restored.journal
        self._homes = Homes(partition, context.layout.partitions)
        self._stored_offsets = inputs.offsets
        self._seconds = self._started = 0.0
        self.runs: Runs | None = None
        """These belong to the cycle that is closing."""
        self.engine: Engine[Origin] = restored.engine
        self.engine.draw_on(context.memory)
        self.probation = Probation(context.worker_id, self.journal.attempt, died)
        self.holds = Holds(context, partition, self.engine, inputs, self.probation)
        _skip_what_was_lost(restored, inputs.offsets)
        self.holds.restore(restored.backlogs)
        self.intake = self._new_intake()
        self.next_timer = self.engine.next_timer()
        self.sizes = self.holds.sizes()
        self.committed_frame = self.journal.frame
        self.uncommitted: deque[Output] = deque()
        self.intact = True
        """False once a step has failed halfway."""

    @property
    def has_input(self) -> bool:
        """Markers count too: an offset left before one would look lost once retention has deleted it."""
        return self.inputs.offsets != self._stored_offsets

    @property
    def has_chores(self) -> bool:
        """Cycles are needed even without input."""
        return self.holds.is_busy

    def take(self) -> None:
        started, self.intact = time.perf_counter(), False
        self.intake.take(self.inputs)
        self._seconds += time.perf_counter() - started
        self.intact = True

    def claim(self) -> Output | None:
        """The first frame. It stores the attempt before any market has had the chance to kill the process."""
        if self.runs is not None:  # It has been at work before.
            return None
        if not (self.sizes.markets or self.holds.markets):  # Then only unread input calls for an attempt.
            self.probation.after_cycle(self.inputs.offsets, self.inputs.behind, had_input=False, held={})
        return self._output(Outbox(self._context.layout.max_record_bytes), self.holds.journal())

    def close(self) -> Output | None:
        """Run the cycle. None if there is nothing to commit, or if this thread was left to a slow market."""
        self.intact, self._started = False, time.perf_counter() - self._seconds
        self.runs = Runs(self.engine, self.inputs.clock(), self.intake.read_up_to)
        return self._go_on()

    def go_on_without(self, slow: Running, solving: Future[Any]) -> Output | None:
        """Hold the slow market, and end the cycle on this new thread. `solving` still keeps the old one."""
        log.debug("market held", partition=self._partition, market=slow.run.market.name)
        self.holds.hold(slow.run.market.name).adopt(
            slow.run, solving, slow.started, self.inputs.offsets, self.intake
        )
        return self._go_on()

    def committed(self) -> None:
        """The oldest output is in Kafka."""
        self.committed_frame = self.uncommitted.popleft().frame

    def farewell(self, last: Output) -> Output:
        """A frame that only ends the attempt, so that leaving is no death. A cycle may be under way."""
        context, frame, offsets = self._context, last.frame + 1, last.offsets
        outbox, max_bytes = Outbox(context.layout.max_record_bytes), context.layout.max_record_bytes
        for record in empty_frame(frame, offsets, max_bytes):
            outbox.add_state(context.names.state, self._partition, record)
        return Output(outbox, offsets, last.group_offsets, frame, None)

    def replace_stored_state(self) -> None:
        """Have the next cycle write a snapshot, together with all the output that was never committed."""
        outbox, router = Outbox(self._context.layout.max_record_bytes), self.intake.router
        for earlier in (*(output.outbox for output in self.uncommitted), router.outbox):
            outbox.add_output_of(earlier)
        self.uncommitted.clear()
        router.outbox, self.journal.needs_snapshot = outbox, True

    def _new_intake(self) -> Intake:
        return Intake(self._context, self._partition, self.engine, self._homes, self.holds)

    def _go_on(self) -> Output | None:
        assert self.runs is not None
        if (cycle := self.runs.go_on()) is None:
            return None
        solved = [
            Solved(cycle, self.inputs.offsets, self.intake),
            *self.holds.advance(self.has_input, self.intake.commands),
        ]
        if self.journal.needs_snapshot and not self.holds.can_snapshot:
            solved += self.holds.finish_jobs()
        self.next_timer, self.sizes = self.engine.next_timer(), self.holds.sizes()
        output = self._publish(solved)
        self.intake, self._seconds, self.intact = self._new_intake(), 0.0, True
        return output

    def _publish(self, solved: list[Solved]) -> Output | None:
        """The first is the cycle of the partition's own engine."""
        intake, outbox = self.intake, self.intake.router.outbox
        for warning in (warning for cycle, *_ in solved for warning in cycle.warnings):
            log.warning("input looks wrong", partition=self._partition, warning=warning)
        diffs = [diff for cycle, *_ in solved for diff in cycle.diffs]
        entries = [entry for cycle, *_ in solved for entry in cycle.journal] + self.holds.journal()
        is_news = self.journal.needs_snapshot or self.journal.attempt != self.probation.attempt
        if not (self.has_input or diffs or entries or is_news):
            return None
        letters = Counter[str]()
        for cycle, offsets, its_intake in solved:
            letters += its_intake.add_letters(outbox, cycle.refused)
            outbox.add_diffs(self._context, self._partition, cycle.diffs, offsets)
        output = self._output(outbox, entries)
        output.oldest_ts = min(each.intake.oldest_ts for each in solved)
        output.report = CycleReport(
            partition=self._partition,
            diffs=diffs,
            work=Work(*map(sum, zip(*(vars(each.cycle.work).values() for each in solved), strict=True))),
            records=intake.records,
            forwarded=intake.router.forwarded,
            dead_letters=dict(letters),
            cycle_seconds=time.perf_counter() - self._started,
            commit_seconds=0,
            latency_seconds=None,
        )
        return output

    def _output(self, outbox: Outbox, entries: list[bytes]) -> Output:
        """Adds the state: these journal entries, or else a snapshot that stands in for them."""
        journal, holds, offsets = self.journal, self.holds, self.inputs.offsets
        journal.attempt, max_bytes = self.probation.attempt, self._context.layout.max_record_bytes
        is_due = journal.snapshot_due(holds, self._context.settings.min_journal_bytes)
        holds.snapshot_waits = is_due and not holds.can_snapshot
        if snapshot := is_due and holds.can_snapshot:
            log.debug("snapshot started", partition=self._partition)
            records = journal.snapshot(holds, offsets, max_bytes)
        else:
            records = journal.append(entries, offsets, max_bytes)
        for record in records:
            outbox.add_state(self._context.names.state, self._partition, record)
        self._stored_offsets = offsets
        output = Output(
            outbox,
            offsets,
            holds.applied_to(),
            journal.frame,
            journal.attempt,
            journal.snapshot_bytes if snapshot else None,
        )
        self.uncommitted.append(output)
        return output


def _skip_what_was_lost(restored: Replay, offsets: list[int]) -> None:
    """If --skip-lost-input has gone back in a topic, what is held from that topic has no place any more."""
    for rank, (stored, offset) in enumerate(zip(restored.offsets or offsets, offsets, strict=True)):
        for backlog in restored.backlogs.values() if offset < stored else ():
            backlog.start_over(rank, offset)
            restored.journal.needs_snapshot = True
