"""Listens to the worker, and keeps what the metrics and the live page show."""

from collections.abc import Callable
from time import monotonic, time

from matchstream.worker.status import CycleReport

from ._activity import Activity
from ._metrics import Metrics
from ._outcomes import Outcomes
from ._regions import RecentDiffs


class Monitor:
    """The worker's `Observer`. Its memory is bounded, whatever the traffic and the number of markets."""

    def __init__(self, now: Callable[[], float] = lambda: time() * 1000) -> None:
        self.now = now
        """It gives the time in epoch milliseconds."""
        self.metrics = Metrics()
        self.activity = Activity(monotonic())
        self.recent = RecentDiffs()

    def cycle_committed(self, report: CycleReport) -> None:
        outcomes = Outcomes.of(report)
        self.metrics.add_cycle(report, outcomes)
        self.activity.add_cycle(report, outcomes, monotonic())
        for diff in report.diffs:
            self.recent.add(diff)

    def restored(self, partition: int, seconds: float, size_bytes: int) -> None:
        self.metrics.add_restore(seconds, size_bytes)

    def trim_failed(self, partition: int) -> None:
        self.metrics.trim_failures.inc()
