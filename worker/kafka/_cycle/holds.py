"""A partition's held markets: which may run, which is set aside, and which returns to its neighbours."""

import time
from collections.abc import Iterator, Mapping
from concurrent.futures import wait

import structlog

from matchstream.worker.engine import Engine, Sizes
from matchstream.worker.markets import DROP
from matchstream.worker.status import HeldState, HeldStatus

from .._common.context import Context
from .._reading.inputs import Inputs
from .._state.held import Backlog
from .dead_letters import Origin
from .held_market import HeldMarket, Solved
from .probation import Probation, Progress

_MAX_BACKLOG_BYTES = 128 << 20
_BACKLOG_SHARE = 0.1  # Of the memory budget.

log = structlog.get_logger(__name__)


class Holds:
    """Changed on the engine's thread. To the journal it stands for all the partition's engines."""

    def __init__(
        self, context: Context, partition: int, engine: Engine[Origin], inputs: Inputs, probation: Probation
    ) -> None:
        self._context, self._partition, self._engine, self._inputs = context, partition, engine, inputs
        self._probation = probation
        self._entries: list[bytes] = []
        self.markets: dict[str, HeldMarket] = {}
        self.cycle_start = engine.clock, inputs.offsets
        self.max_backlog_bytes = min(_MAX_BACKLOG_BYTES, _BACKLOG_SHARE * context.memory.size_bytes)
        self.snapshot_waits = False
        self.has_given_up = False
        """On a job. Its market is torn, so the partition must be restored once this has been committed."""

    def restore(self, backlogs: Mapping[str, Backlog], blamed: str | None) -> None:
        for backlog in backlogs.values():
            self._hold(backlog)
        if blamed is not None:
            self.hold(blamed).backlog.put_aside("workers kept dying, and the last was running it alone")
        if self.takes_all:
            for summary in self._engine.markets():
                self.hold(summary.market)
        for name in self._still_running():
            self.hold(name)
        for market in self.markets.values():
            if market.backlog.set_aside:
                self._log_set_aside(market)

    @property
    def takes_all(self) -> bool:
        return self._probation.holds_all

    def taking(self, market: str) -> HeldMarket | None:
        """Where its records go, unless that is to the partition's engine."""
        if market in self.markets or (self.takes_all and self._engine.has_room_for(market)):
            return self.hold(market)
        return None

    def hold(self, market: str) -> HeldMarket:
        """From the start of this cycle on."""
        return self.markets.get(market) or self._hold(Backlog(market, *self.cycle_start))

    def advance(self, had_input: bool) -> list[Solved]:
        """After the cycle of the partition's own engine. Returns the held markets' ended cycles."""
        clock, offsets = self.cycle_start = self._engine.clock, self._inputs.offsets
        solved = self._collect()
        for market in self.markets.values():
            market.backlog.seal()
            solved += self._obey(market, offsets, clock)
        progress = {
            m.name: Progress(
                m.backlog.size_bytes + m.sizes.agents + m.sizes.tasks + m.sizes.arcs, m.solved_to
            )
            for m in self._active()
        }
        self._probation.after_cycle(offsets, self._inputs.behind and self.has_room, had_input, progress)
        self._release_those_caught_up()
        # Under steady input a market catches up only if its cycle ends before the partition reads on.
        quick = self._context.settings.patience_seconds / 2
        started = [market for market in self._active() if self._start(market, clock)]
        if jobs := [market.job.future for market in started if market.job and market.last_seconds < quick]:
            wait(jobs, quick)
            solved += self._collect()
            self._release_those_caught_up()
        return solved

    def finish_jobs(self) -> list[Solved]:
        """For a snapshot that cannot be put off."""
        wait([market.job.future for market in self.markets.values() if market.job])
        return self._collect()

    @property
    def has_room(self) -> bool:
        """If not, the partition has to wait for a slow market after all."""
        return all(market.backlog.size_bytes <= self.max_backlog_bytes for market in self._active())

    def applied_to(self) -> list[int]:
        """For the group's offsets, so that its lag counts what waits for a slow market."""
        behind = [market.backlog.taken for market in self._active() if market.backlog.size_bytes]
        return list(map(min, zip(self._inputs.offsets, *behind, strict=True)))

    @property
    def is_busy(self) -> bool:
        return bool(self._active()) or self._probation.attempt is not None or self._probation.has_turn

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
        engine = self._engine.split(backlog.market, backlog.clock)
        market = self.markets[backlog.market] = HeldMarket(self._context, self._partition, engine, backlog)
        return market

    def _active(self) -> list[HeldMarket]:
        return [market for market in self.markets.values() if not market.backlog.set_aside]

    def _still_running(self) -> set[str]:
        """From before a failure or a rebalance. Starting them again could pile up copies of a market."""
        timeout = self._context.settings.market_timeout_ms / 1000
        jobs = list(self._context.jobs)
        return {job.market for job in jobs if job.partition == self._partition and job.seconds < timeout}

    def _collect(self) -> list[Solved]:
        timeout, solved = self._context.settings.market_timeout_ms / 1000, []
        for market in self._active():
            if cycle := market.collect():
                solved.append(cycle)
            elif market.job is not None and market.job.seconds > timeout:
                market.backlog.put_aside(f"one of its cycles took over {timeout:g} s (--market-timeout-ms)")
                self.has_given_up = True
        return solved

    def _obey(self, market: HeldMarket, offsets: list[int], clock: float) -> list[Solved]:
        command, market.command = market.command, None
        if command is None:
            return []
        market.backlog.put_aside(None)
        log.warning(
            "market dropped" if command == DROP else "market resumed",
            partition=self._partition,
            market=market.name,
        )
        if command == DROP:
            return [market.drop(offsets, clock)]
        market.waiting_since = time.monotonic()
        self._probation.retry(market.name, offsets)
        return []

    def _release_those_caught_up(self) -> None:
        for market in self._active():
            is_idle = market.job is None and market.solved_to is not None and not market.backlog.size_bytes
            if is_idle and self._probation.may_run(market.name):
                self._entries += market.backlog.journal()
                self._engine.merge(market.name, self.markets.pop(market.name).engine)

    def _start(self, market: HeldMarket, clock: float) -> bool:
        if market.job or not self._probation.may_run(market.name) or time.monotonic() < market.paused_until:
            return False
        if market.solved_to is None and market.name in self._still_running():
            return False
        market.start(self._inputs, clock, save=self.snapshot_waits)
        return True

    def _log_set_aside(self, market: HeldMarket) -> None:
        log.error(
            "market set aside",
            partition=self._partition,
            market=market.name,
            cause=market.backlog.set_aside,
            advice="Its input is kept. Use `matchstream resume` or `matchstream drop`.",
        )

    def _status(self, market: HeldMarket) -> HeldStatus:
        cause, is_restoring = market.backlog.set_aside, market.solved_to is None and self._probation.attempt
        state: HeldState = "set_aside" if cause else "restoring" if is_restoring else "solving"
        seconds = round(time.monotonic() - market.waiting_since, 1)
        return HeldStatus(market.name, state, seconds, market.backlog.size_bytes, cause)
