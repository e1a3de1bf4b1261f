"""What a cycle meant for the tasks, counted once for both the metrics and the live page."""

from dataclasses import dataclass
from typing import Self

from matchstream.worker.status import CycleReport


@dataclass(frozen=True)
class Outcomes:
    reassignments: int
    expiries: int
    latency_seconds: float | None

    @classmethod
    def of(cls, report: CycleReport) -> Self:
        reassignments = expiries = 0
        for diff in report.diffs:
            for change in diff.changes:
                if change.agent is None:
                    expiries += change.state == "expired"
                elif change.previous is not None:
                    reassignments += change.previous != change.agent
        # A producer whose clock runs ahead of ours must not make a histogram's sum fall.
        latency = None if report.latency_seconds is None else max(report.latency_seconds, 0.0)
        return cls(reassignments, expiries, latency)
