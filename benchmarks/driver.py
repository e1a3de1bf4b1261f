"""Feeds an engine as the worker does: journal on, and a cycle at the batch limit."""

from collections.abc import Iterable

from matchstream.schemas import Event
from matchstream.worker.engine import Engine, EngineSettings, Work

from .events import ticks
from .peers import check_total
from .rows import check_equal
from .scenario import Graph

MARKET = "market"
START_MS, CYCLE_MS = 1.7e12, 20
BATCH_LIMIT = 100_000


class Driver:
    def __init__(self, settings: EngineSettings | None = None) -> None:
        self.engine = Engine[None](settings or EngineSettings(), journal=True)
        self.clock = START_MS

    def load(self, events: Iterable[Event], market: str = MARKET) -> None:
        for event in events:
            self.engine.submit(event, market, self.clock, 0, None)
            if self.engine.pending >= BATCH_LIMIT:
                self.cycle()
        self.cycle()

    def cycle(self, events: Iterable[Event] = (), market: str = MARKET) -> Work:
        for event in events:
            self.engine.submit(event, market, self.clock, 0, None)
        cycle = self.engine.cycle(self.clock)
        self.clock += CYCLE_MS
        check_equal("refused events", cycle.refused, [])
        return cycle.work

    def verify(self, market: str = MARKET) -> None:
        """What `Solver.verify` does, for which the engine has no public call."""
        check_equal("the certificate's fault", self.engine._markets.live[market].store.find_fault(), None)

    def check(self, graph: Graph, market: str = MARKET) -> None:
        [summary] = (summary for summary in self.engine.markets() if summary.market == market)
        check_total(graph, summary.assigned, ticks(summary.total_cost))
