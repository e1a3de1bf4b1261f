"""Runs the fleet against the wall clock, and counts what comes back."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from matchstream.schemas import Change, Diff, Event
from matchstream.worker.client import InProcessWorker, Plan

from ._audit import Ledger, Verdict
from ._demand import Demand
from ._fleet import Fleet
from ._link import Link, link_to
from ._routing import StreetSearch

_TICK_SECONDS = 0.05
_CHAINS_KEPT = 12


@dataclass
class Traffic:
    events: int = 0
    diffs: int = 0
    changes: int = 0
    regions: int = 0
    largest_region: int = 0
    solve_us: int = 0
    latest: Diff | None = None
    chains: deque[list[Change]] = field(default_factory=lambda: deque(maxlen=_CHAINS_KEPT))
    """The largest region of recent diffs, if it moved more than one ride."""

    def count(self, diff: Diff) -> None:
        self.latest = diff
        self.diffs += 1
        self.changes += len(diff.changes)
        self.regions += len(diff.regions)
        self.solve_us += diff.stats.solve_us
        largest = max(diff.regions, key=lambda region: len(region.tasks), default=None)
        if largest and not diff.full:
            self.largest_region = max(self.largest_region, len(largest.tasks))
            if len(largest.tasks) > 1:
                self.chains.appendleft([change for change in diff.changes if change.region == largest.id])


class Simulation:
    """Starts its clock when it is made. `speed` is simulated seconds per second."""

    def __init__(self, demand: Demand, speed: float, seed: int) -> None:
        file = demand.streets.file
        without_bridge = StreetSearch(file.bridge.network_without) if file and file.bridge else None
        self._ledger = Ledger(StreetSearch(file.network) if file else None, without_bridge)
        self._speed = speed
        self._start_ms = time.time() * 1000
        self._start = time.monotonic()
        self.elapsed = 0.0
        self.fleet = Fleet(demand, lambda seconds: round(self._start_ms + seconds * 1000 / speed), seed)
        self.traffic = Traffic()

    async def run(self, link: Link, go_on: Callable[[], bool]) -> None:
        """Until the trips run out, or `go_on`, asked at every tick, says no."""
        listener = asyncio.create_task(self._listen(link))
        try:
            while go_on():
                self.elapsed = time.monotonic() - self._start
                await link.keep_time(self._start_ms + self.elapsed * 1000)
                await self._send(link, self.fleet.advance(self.elapsed * self._speed))
                if self.fleet.out_of_trips:
                    break
                await asyncio.wait([listener], timeout=_TICK_SECONDS)
                if listener.done():
                    listener.result()
        finally:
            listener.cancel()
            await asyncio.wait([listener])

    async def final_plan(self, link: Link) -> Plan:
        """After `run`, and at once: at a high speed the open rides are a moment from their deadlines."""
        await self._send(link, self.fleet.freeze())
        return await link.settle()

    def judge(self, plan: Plan) -> Verdict:
        return self._ledger.judge(plan, plan.ts)

    async def costs_against_straight_lines(self, plan: Plan) -> tuple[float, float]:
        """What the plan's open pairs cost on the streets, and what those chosen by straight lines would."""
        async with link_to(InProcessWorker(now=plan.ts), plan.market) as link:
            await link.send(self._ledger.problem(plan, plan.ts, on_straight_lines=True).as_market(plan))
            straight = await link.settle()
        on_streets = self._ledger.problem(plan, plan.ts)
        return on_streets.cost_of(plan), on_streets.cost_of(straight)

    async def _send(self, link: Link, events: list[Event]) -> None:
        self._ledger.record(events)
        self.traffic.events += len(events)
        await link.send(events)

    async def _listen(self, link: Link) -> None:
        while True:
            diff = await link.next_diff()
            self.traffic.count(diff)
            self.fleet.react(diff)
