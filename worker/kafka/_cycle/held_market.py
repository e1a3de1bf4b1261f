"""A market that is kept apart: it has its own engine, and its own cycles, which read from its backlog."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import cached_property
from typing import Any, NamedTuple

from matchstream.worker.engine import Cycle, Engine, Run

from .._common.engine_thread import Job
from .._common.memory import used_bytes
from .._context import Context
from .._reading.inputs import now_ms
from .._rehearsals.messages import Case
from .._rehearsals.rehearsals import Rehearsal
from .._state.held import Backlog
from .backlog_inputs import BacklogInputs
from .dead_letters import Origin
from .forwarding import Homes
from .intake import Intake

_MEMORY_FOR_REHEARSALS = 0.9  # Of the hard limit, with the worker's own.


class Solved(NamedTuple):
    """An engine's cycle, which is optimal for its markets' input up to `offsets`."""

    cycle: Cycle[Origin]
    offsets: list[int]
    intake: Intake


class HeldMarket:
    def __init__(self, context: Context, partition: int, engine: Engine[Origin], backlog: Backlog) -> None:
        self._context, self._partition = context, partition
        self._homes = Homes(partition, context.layout.partitions)
        self._saved: list[bytes] | None = None
        self.name, self.engine, self.backlog = backlog.market, engine, backlog
        self.job: Job[Solved] | None = None
        """While there is one, nothing else may touch the engine."""
        self.rehearsal: Rehearsal | None = None
        self.sizes = engine.sizes()
        self.solved_to: list[int] | None = None
        self.last_seconds = math.inf
        self.waiting_since = time.monotonic()
        self.paused_until = 0.0
        """A reader asks for this pause, or it would never find a busy market between two cycles."""

    def adopt(
        self, run: Run[Origin], solving: Future[Any], started: float, offsets: list[int], of: Intake
    ) -> None:
        """Take over a run that is under way, and whose records, up to `offsets`, came through that intake."""
        intake, held = self._new_intake(), BacklogInputs(self._context.names.inputs, self.backlog)
        of.hold_again(self.backlog)
        self.backlog.seal()
        held.fetch(offsets, 0)
        intake.answer_for(self.name, of, held)

        def finish() -> Solved:
            solving.result()
            self.engine.finish(run, cycle := Cycle[Origin]())
            return Solved(cycle, offsets, intake)

        self.waiting_since = started
        self._start(finish, started)

    def start(self, offsets: list[int], clock: float, save: bool) -> None:
        """A cycle over the backlog. With `save`, a snapshot can be written while it runs."""
        self._inputs.fetch(offsets, clock)
        self._saved = list(self.engine.snapshot()) if save else None
        self._start(self._catch_up, time.monotonic())

    def run_to_end(self, offsets: list[int], clock: float) -> Iterator[Solved]:
        """All the cycles that `start` would run, but on this thread."""
        self._inputs.fetch(offsets, clock)
        yield self._catch_up()
        while self._inputs.behind:
            yield self._catch_up()

    def collect(self) -> Solved | None:
        """What its job has put out, if that has ended. Raises what it failed with."""
        if self.job is None or not self.job.future.done():
            return None
        solved, self.last_seconds = self.job.future.result(), self.job.seconds
        self.job = self._saved = None
        self.sizes, self.solved_to, self.waiting_since = self.engine.sizes(), solved.offsets, time.monotonic()
        self.backlog.advance(self.engine.clock, solved.offsets)
        return solved

    def start_rehearsal(self, offsets: list[int], clock: float) -> None:
        memory, [backlog] = self._context.memory, self.backlog.snapshot()
        spare_bytes = _MEMORY_FOR_REHEARSALS * memory.limit_bytes - used_bytes()
        case = Case(self._partition, backlog, offsets, clock, memory.free_bytes(), spare_bytes)
        self.rehearsal = Rehearsal(self.name, case, self.engine.snapshot)
        self._context.rehearsals.submit(self.rehearsal)

    def drop(self, offsets: list[int], clock: float) -> Solved:
        self.backlog.advance(clock, offsets)
        self.backlog.copied_to(None)
        self.solved_to = offsets
        vars(self).pop("_inputs", None)
        return Solved(self.engine.drop(self.name, clock), offsets, self._new_intake())

    @property
    def size(self) -> int:
        """It has no unit, and serves only to compare markets."""
        return self.backlog.size_bytes + self.sizes.agents + self.sizes.tasks + self.sizes.arcs

    @property
    def can_snapshot(self) -> bool:
        return self.job is None or self._saved is not None

    def snapshot(self) -> Iterator[bytes]:
        yield from self._saved or self.engine.snapshot()
        yield from self.backlog.snapshot()

    @cached_property
    def _inputs(self) -> BacklogInputs:
        return BacklogInputs(self._context.names.inputs, self.backlog)

    def _catch_up(self) -> Solved:
        inputs, intake = self._inputs, self._new_intake()
        intake.take(inputs)
        cycle = self.engine.cycle(inputs.clock(), intake.read_up_to, now_ms())
        return Solved(cycle, inputs.offsets, intake)

    def _start(self, work: Callable[[], Solved], started: float) -> None:
        self.job = Job(self._partition, self.name, work, started, self._context.jobs)

    def _new_intake(self) -> Intake:
        return Intake(self._context, self._partition, self.engine, self._homes, only=self.name)
