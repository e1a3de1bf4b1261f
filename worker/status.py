"""What a running worker shows of itself. The HTTP server depends on this module alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, TypeVar

from matchstream.schemas import Diff
from matchstream.worker.engine import Engine, Sizes, Work

Answer = TypeVar("Answer")

HeldState = Literal["restoring", "solving", "rehearsing", "set_aside"]


@dataclass(frozen=True)
class HeldStatus:
    """A market that its partition does not wait for."""

    market: str
    state: HeldState
    seconds: float
    """They count from the end of its last cycle on this worker, or from when it was held."""
    input_bytes: int
    cause: str | None
    """Why it is set aside."""


@dataclass(frozen=True)
class PartitionStatus:
    partition: int
    phase: Literal["restoring", "running", "retrying", "stopped"]
    problem: str | None
    """The cause and remedy, while retrying or stopped."""
    lag: dict[str, int]
    """Unread records by input topic."""
    sizes: Sizes
    held: list[HeldStatus] = field(default_factory=list)
    state_format: int | None = None


@dataclass(frozen=True)
class WorkerStatus:
    connected: bool
    """The broker answers, and the worker is a member of its group."""
    wedged: str | None
    """What has overrun its deadline for a reason other than the broker, if anything."""
    partitions: list[PartitionStatus]
    settings: dict[str, float] = field(default_factory=dict)
    """These are the settings that shape a plan."""
    memory_used: int = 0
    memory_budget: float = math.inf
    abandoned: str | None = None
    """A cycle that nothing waits for any more, and that only a restart can end."""

    @property
    def reasons_to_restart(self) -> list[str]:
        return [cause for cause in (self.wedged, self.abandoned) if cause is not None]


@dataclass(frozen=True)
class CycleReport:
    """One cycle of one partition, after its transaction committed."""

    partition: int
    diffs: list[Diff]
    work: Work
    records: int
    forwarded: int
    dead_letters: dict[str, int]
    """By refusal code."""
    cycle_seconds: float
    commit_seconds: float
    latency_seconds: float | None
    """It runs from the timestamp of the cycle's oldest record to the commit."""


class Observer(Protocol):
    """Called on the event loop, so it must be quick."""

    def cycle_committed(self, report: CycleReport) -> None: ...

    def restored(self, partition: int, seconds: float, size_bytes: int) -> None: ...

    def trim_failed(self, partition: int) -> None: ...


class NotHere(LookupError):
    """The partition or market is not running on this worker."""


class Inspectable(Protocol):
    def status(self) -> WorkerStatus: ...

    def partition_of(self, market: str) -> int:
        """The market's home partition. Raises `NotHere` until the topics are known."""

    async def inspect(
        self, partition: int, read: Callable[[Engine[Any]], Answer], market: str | None = None
    ) -> Answer:
        """Run `read` off the event loop, while the engine holds exactly what Kafka has committed.

        A held market is in an engine of its own, which only naming it reaches.
        """
