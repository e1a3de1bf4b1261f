"""The last minutes of work, second by second, for the live page's rates and charts."""

from collections import deque
from dataclasses import dataclass

from matchstream.worker.status import CycleReport

from ._outcomes import Outcomes

WINDOW_SECONDS = 120


@dataclass
class Second:
    events: int = 0
    arcs: int = 0
    filtered: int = 0
    diffs: int = 0
    reassignments: int = 0
    dead_letters: int = 0
    cycles: int = 0
    solve_us: int = 0
    worst_latency_seconds: float | None = None


class Activity:
    """`now` is any monotonic clock, in seconds."""

    def __init__(self, now: float) -> None:
        self._seconds = deque([Second()], maxlen=WINDOW_SECONDS + 1)
        self._current = int(now)

    def add_cycle(self, report: CycleReport, outcomes: Outcomes, now: float) -> None:
        self._advance(now)
        second = self._seconds[-1]
        second.events += report.work.events
        second.arcs += report.work.arcs
        second.filtered += report.work.filtered
        second.diffs += len(report.diffs)
        second.reassignments += outcomes.reassignments
        second.dead_letters += sum(report.dead_letters.values())
        second.cycles += 1
        second.solve_us += report.work.solve_us
        if outcomes.latency_seconds is not None:
            second.worst_latency_seconds = max(second.worst_latency_seconds or 0.0, outcomes.latency_seconds)

    def history(self, now: float) -> list[Second]:
        """The finished seconds, oldest first."""
        self._advance(now)
        return list(self._seconds)[:-1]

    def _advance(self, now: float) -> None:
        elapsed = min(int(now) - self._current, WINDOW_SECONDS + 1)
        self._seconds.extend(Second() for _ in range(elapsed))
        self._current = int(now)
