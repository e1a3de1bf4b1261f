"""A partition's held markets, and how each moves between the states of its backlog.

| From        | When                                                         | To                 |
|-------------|--------------------------------------------------------------|--------------------|
| not held    | Its cycle outlasts the partition's patience.                 | catching up        |
| not held    | Workers keep dying.                                          | rehearsing         |
| catching up | Workers keep dying, or its cycle outlasts the timeout.       | rehearsing         |
| catching up | It has applied all its input.                                | not held           |
| catching up | Kafka has deleted input that the backlog had no space for.    | set aside          |
| rehearsing  | It passes.                                                   | catching up        |
| rehearsing  | It fails, or such input has been deleted.                    | set aside          |
| set aside   | An operator resumes it.                                      | rehearsing         |
| set aside   | An operator drops it.                                        | catching up, empty |
"""

import time
from collections.abc import Iterator, Mapping
from concurrent.futures import wait
from itertools import islice

import structlog

from matchstream.worker.engine import Engine, Sizes
from matchstream.worker.markets import DROP
from matchstream.worker.status import HeldState, HeldStatus

from .._context import Context
from .._reading.inputs import Inputs
from .._state.held import Backlog, Hold
from .dead_letters import Origin
from .held_market import HeldMarket, Solved
from .probation import Probation

_MAX_BACKLOG_BYTES = 128 << 20
_BACKLOG_SHARE = 0.03  # Of the memory budget. A snapshot copies a backlog twice.
_STARTS_PER_CYCLE = 256  # Each takes a thread.
_INPUT_DELETED = (
    "Kafka has deleted input that there was no space to keep for it, so it can be resumed only by workers "
    "with --skip-lost-input"
)

log = structlog.get_logger(__name__)


class Holds:
    """Changed on the engine's thread. To the journal it stands for all the partition's engines."""

    def __init__(
        self, context: Context, partition: int, engine: Engine[Origin], inputs: Inputs, probation: Probation
    ) -> None:
        self._context, self._partition, self._engine, self._inputs = context, partition, engine, inputs
        self._probation = probation
        self._entries: list[bytes] = []
        self._max_backlog_bytes = min(_MAX_BACKLOG_BYTES, _BACKLOG_SHARE * context.memory.size_bytes)
        self.markets: dict[str, HeldMarket] = {}
        self.cycle_start = engine.clock, inputs.offsets
        self.snapshot_waits = False
        self.has_given_up = False
        """A job has overrun, and left its market half changed. Only a restore undoes that."""

    def restore(self, backlogs: Mapping[str, Backlog]) -> None:
        for backlog in backlogs.values():
            self._hold(backlog)
        if self.takes_all:
            for summary in self._engine.markets():
                self.hold(summary.market)
            log.warning("workers keep dying, so markets are rehearsed", partition=self._partition)
        for name in self._still_running():
            self.hold(name)
        for market in self._in(Hold.SET_ASIDE):
            self._log_set_aside(market)

    @property
    def takes_all(self) -> bool:
        return self._probation.suspects_all

    def taking(self, market: str) -> Backlog | None:
        """Where its records go, unless that is to the partition's engine."""
        if market in self.markets or (self.takes_all and self._engine.has_room_for(market)):
            return self.hold(market).backlog
        return None

    def hold(self, market: str) -> HeldMarket:
        """Hold the market from the start of this cycle on, unless it is held already."""
        return self.markets.get(market) or self._hold(Backlog(market, *self.cycle_start))

    def advance(self, had_input: bool, commands: Mapping[str, bytes]) -> list[Solved]:
        """Call it after the cycle of the partition's own engine. Returns the held markets' ended cycles."""
        clock, offsets = self.cycle_start = self._engine.clock, self._inputs.offsets
        solved = self._collect()
        for market in self.markets.values():
            market.backlog.seal()
            if market.backlog.gap is None and market.backlog.size_bytes > self._max_backlog_bytes:
                market.backlog.copied_to(offsets)
        for name, command in commands.items():
            solved += self._obey(self.markets[name], command, offsets, clock)
        progress = {market.name: market.solved_to for market in self._active()}
        self._probation.after_cycle(offsets, self._inputs.behind, had_input, progress)
        if self.takes_all or not self.markets:
            return solved
        self._follow_rehearsals(offsets, clock)
        self._release_those_caught_up()
        # Under steady input a market catches up only if its cycle ends before the partition reads on.
        quick = self._context.settings.patience_seconds / 2
        started = self._start_jobs(offsets, clock)
        if jobs := [market.job.future for market in started if market.job and market.last_seconds < quick]:
            wait(jobs, quick)
            solved += self._collect()
            self._release_those_caught_up()
        return solved

    def finish_jobs(self) -> list[Solved]:
        """Wait for every job, because a snapshot cannot be put off."""
        wait([market.job.future for market in self.markets.values() if market.job])
        return self._collect()

    def end_rehearsals(self) -> None:
        """Call them off when the partition stops. They begin again if it goes on."""
        for market in list(self.markets.values()):
            if market.rehearsal is not None:
                market.rehearsal.is_wanted, market.rehearsal = False, None

    def short_of_input(self) -> list[Backlog]:
        """Return the backlogs that have a gap, and space to fill some of it."""
        return [market.backlog for market in self._active() if self._is_short_of_input(market.backlog)]

    def input_was_deleted(self, backlog: Backlog) -> None:
        """A market that is at work or rehearsing finds out again afterwards."""
        if (market := self.markets[backlog.market]).job is None and market.rehearsal is None:
            self._set_aside(market, _INPUT_DELETED)

    def applied_to(self) -> list[int]:
        """These become the group's offsets, so that its lag counts what waits for a slow market."""
        behind = [market.backlog.taken for market in self._active() if market.backlog.has_input]
        return list(map(min, zip(self._inputs.offsets, *behind, strict=True)))

    @property
    def is_busy(self) -> bool:
        return bool(self._active()) or self._probation.attempt is not None

    def status(self) -> list[HeldStatus]:
        return [self._status(market) for market in list(self.markets.values())]

    def journal(self) -> list[bytes]:
        entries, self._entries = self._entries, []
        return entries + [entry for market in self.markets.values() for entry in market.backlog.journal()]

    @property
    def can_snapshot(self) -> bool:
        return all(market.can_snapshot for market in self.markets.values())

    def snapshot(self) -> Iterator[bytes]:
        yield from self._engine.snapshot()
        for market in self.markets.values():
            yield from market.snapshot()

    def sizes(self) -> Sizes:
        if not self.markets:
            return self._engine.sizes()
        parts = [self._engine.sizes(), *(market.sizes for market in self.markets.values())]
        return Sizes(*map(sum, zip(*(vars(part).values() for part in parts), strict=True)))

    def _hold(self, backlog: Backlog) -> HeldMarket:
        if self.takes_all and backlog.state is Hold.CATCHING_UP:
            backlog.move_to(Hold.REHEARSING)
        engine = self._engine.split(backlog.market, backlog.clock)
        market = self.markets[backlog.market] = HeldMarket(self._context, self._partition, engine, backlog)
        return market

    def _in(self, state: Hold) -> list[HeldMarket]:
        return [market for market in self.markets.values() if market.backlog.state is state]

    def _active(self) -> list[HeldMarket]:
        return [market for market in self.markets.values() if market.backlog.state is not Hold.SET_ASIDE]

    def _is_short_of_input(self, backlog: Backlog) -> bool:
        return backlog.gap is not None and backlog.size_bytes <= self._max_backlog_bytes

    def _still_running(self) -> set[str]:
        """These jobs have outlived a failure or a rebalance. Starting them again could pile up copies."""
        timeout = self._context.settings.market_timeout_ms / 1000
        jobs = list(self._context.jobs)
        return {job.market for job in jobs if job.partition == self._partition and job.seconds < timeout}

    def _collect(self) -> list[Solved]:
        timeout, solved = self._context.settings.market_timeout_ms / 1000, []
        for market in self._in(Hold.CATCHING_UP):
            if cycle := market.collect():
                solved.append(cycle)
            elif market.job is not None and market.job.seconds > timeout:
                log.warning(
                    "market overran, so it is rehearsed", partition=self._partition, market=market.name
                )
                market.backlog.move_to(Hold.REHEARSING)
                self.has_given_up = True
        return solved

    def _obey(self, market: HeldMarket, command: bytes, offsets: list[int], clock: float) -> list[Solved]:
        what = "market dropped" if command == DROP else "market resumed"
        log.warning(what, partition=self._partition, market=market.name)
        market.backlog.move_to(Hold.CATCHING_UP if command == DROP else Hold.REHEARSING)
        market.waiting_since = time.monotonic()
        return [market.drop(offsets, clock)] if command == DROP else []

    def _follow_rehearsals(self, offsets: list[int], clock: float) -> None:
        """Raises `WorkerUnfit`. The smallest go first, since they are likely to be quick."""
        untried = []
        for market in self._in(Hold.REHEARSING):
            if market.rehearsal is None:
                if market.job is None and not self._is_short_of_input(market.backlog):
                    untried.append(market)
            elif market.rehearsal.verdict.done():
                failure, market.rehearsal = market.rehearsal.verdict.result(), None
                if failure is None:
                    market.backlog.move_to(Hold.CATCHING_UP)
                else:
                    self._set_aside(market, f"when it is rehearsed alone, {failure}")
        for market in sorted(untried, key=lambda market: market.size):
            market.start_rehearsal(offsets, clock)

    def _release_those_caught_up(self) -> None:
        for market in self._in(Hold.CATCHING_UP):
            if market.job is None and market.solved_to is not None and not market.backlog.has_input:
                self._entries += market.backlog.journal()
                self._engine.merge(market.name, self.markets.pop(market.name).engine)

    def _start_jobs(self, offsets: list[int], clock: float) -> list[HeldMarket]:
        """Those that have waited longest go first."""
        now, still_running = time.monotonic(), self._still_running()
        idle = (
            market
            for market in sorted(self._in(Hold.CATCHING_UP), key=lambda market: market.waiting_since)
            if market.job is None
            and now >= market.paused_until
            and (market.solved_to is not None or market.name not in still_running)
        )
        for market in (started := list(islice(idle, _STARTS_PER_CYCLE))):
            market.start(offsets, clock, save=self.snapshot_waits)
        return started

    def _set_aside(self, market: HeldMarket, cause: str) -> None:
        market.backlog.move_to(Hold.SET_ASIDE, cause)
        self._log_set_aside(market)

    def _log_set_aside(self, market: HeldMarket) -> None:
        log.error(
            "market set aside",
            partition=self._partition,
            market=market.name,
            cause=market.backlog.cause,
            advice="Its input is kept. Use `matchstream resume` or `matchstream drop`.",
        )

    def _status(self, market: HeldMarket) -> HeldStatus:
        backlog, is_restoring = market.backlog, market.solved_to is None and self._probation.attempt
        states: dict[Hold, HeldState] = {
            Hold.CATCHING_UP: "restoring" if is_restoring else "solving",
            Hold.REHEARSING: "rehearsing",
            Hold.SET_ASIDE: "set_aside",
        }
        seconds = round(time.monotonic() - market.waiting_since, 1)
        return HeldStatus(market.name, states[backlog.state], seconds, backlog.size_bytes, backlog.cause)
