"""Feeds an engine as the worker does: journal on, and a cycle at the batch limit."""

from collections.abc import Iterable

from matchstream.schemas import Event
from matchstream.worker.engine import Engine, EngineSettings, Work

from .events import ticks
from .peers import check_total
from .rows import check_equal
from .scenario import Graph

MARKET = "market"
CYCLE_MS = 20
BATCH_LIMIT = 100_000


class Driver:
    def __init__(self, settings: EngineSettings | None = None) -> None:
        self.engine = Engine[None](settings or EngineSettings(), journal=True)
        self._clock = 1.7e12

    def load(self, events: Iterable[Event], market: str = MARKET) -> None:
        for event in events:
            self.engine.submit(event, market, self._clock, 0, None)
            if self.engine.pending >= BATCH_LIMIT:
                self.cycle()
        self.cycle()

    def cycle(self, events: Iterable[Event] = (), market: str = MARKET) -> Work:
        for event in events:
            self.engine.submit(event, market, self._clock, 0, None)
        cycle = self.engine.cycle(self._clock)
        self._clock += CYCLE_MS
        check_equal("refused events", cycle.refused, [])
        return cycle.work

    def check(self, graph: Graph, market: str = MARKET) -> None:
        [summary] = (summary for summary in self.engine.markets() if summary.market == market)
        check_total(graph, summary.assigned, ticks(summary.total_cost))
