"""A market that is kept apart: it has its own engine, and its own cycles, which read from its backlog."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from itertools import islice
from typing import Any, NamedTuple

from matchstream.worker.engine import Cycle, Engine, Run

from .._common.context import Context
from .._common.engine_thread import Job
from .._reading.batches import Fetched, committed_batches
from .._reading.inputs import Inputs
from .._state.held import Backlog
from .dead_letters import Origin
from .forwarding import Homes
from .intake import Intake

_PIECES_PER_CYCLE = 1000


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
        self.sizes = engine.sizes()
        self.solved_to: list[int] | None = None
        self.last_seconds = math.inf
        self.waiting_since = time.monotonic()
        self.paused_until = 0.0
        """For a reader, who would otherwise never find a busy market between two cycles."""
        self.command: bytes | None = None

    def adopt(
        self, run: Run[Origin], solving: Future[Any], started: float, inputs: Inputs, of: Intake
    ) -> None:
        """Take over a run that is under way, and whose records came through that intake."""
        intake, offsets = self._new_intake(), inputs.offsets
        of.hold_again(self.backlog)
        self.backlog.seal()
        intake.answer_for(self.name, of, self._inputs(inputs, 0))

        def finish() -> Solved:
            solving.result()
            self.engine.finish(run, cycle := Cycle[Origin]())
            return Solved(cycle, offsets, intake)

        self.waiting_since = started
        self._start(finish, started)

    def start(self, partition_inputs: Inputs, clock: float, save: bool) -> None:
        """A cycle over the backlog. With `save`, a snapshot can be written while it runs."""
        engine, inputs, intake = self.engine, self._inputs(partition_inputs, clock), self._new_intake()
        self._saved = list(engine.snapshot()) if save else None
        engine.memory.free_bytes = self._context.memory.free_bytes()

        def catch_up() -> Solved:
            intake.take(inputs)
            return Solved(engine.cycle(inputs.clock(), intake.read_up_to), inputs.offsets, intake)

        self._start(catch_up, time.monotonic())

    def collect(self) -> Solved | None:
        """What its job has put out, if that has ended. Raises what it failed with."""
        if self.job is None or not self.job.future.done():
            return None
        solved, self.last_seconds = self.job.future.result(), self.job.seconds
        self.job = self._saved = None
        self.sizes, self.solved_to, self.waiting_since = self.engine.sizes(), solved.offsets, time.monotonic()
        self.backlog.advance(self.engine.clock, solved.offsets)
        return solved

    def drop(self, offsets: list[int], clock: float) -> Solved:
        self.backlog.advance(clock, offsets)
        self.solved_to = offsets
        return Solved(self.engine.drop(self.name, clock), offsets, self._new_intake())

    @property
    def can_snapshot(self) -> bool:
        return self.job is None or self._saved is not None

    def snapshot(self) -> Iterator[bytes]:
        yield from self._saved or self.engine.snapshot()
        yield from self.backlog.snapshot()

    def _start(self, work: Callable[[], Solved], started: float) -> None:
        self.job = Job(self._partition, self.name, work, started, self._context.jobs)

    def _new_intake(self) -> Intake:
        return Intake(self._context, self._partition, self.engine, self._homes, only=self.name)

    def _inputs(self, read: Inputs, clock: float) -> Inputs:
        """The backlog, as if it were fetched at `clock` from topics that end where the partition has read."""
        taken = self.backlog.taken
        inputs = Inputs(
            read.brokers, self._partition, dict(zip(self._context.names.inputs, taken, strict=True))
        )
        for source, pieces, end in zip(inputs.sources, self.backlog.pieces, read.offsets, strict=True):
            batches, next_offset = [], taken[source.rank]
            for piece in islice(pieces, _PIECES_PER_CYCLE):
                more, next_offset = committed_batches(piece.batch, next_offset, [])
                batches += more
            is_all = len(pieces) <= _PIECES_PER_CYCLE
            source.add(Fetched(batches, end if is_all else next_offset, end, end), clock)
        return inputs
