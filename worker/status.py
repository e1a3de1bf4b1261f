"""What a running worker shows of itself. The HTTP server depends on this module alone."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, TypeVar

from matchstream.schemas import Diff
from matchstream.worker.engine import Engine, Sizes, Work

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class PartitionStatus:
    partition: int
    phase: Literal["restoring", "running", "retrying", "stopped"]
    problem: str | None
    """The cause and remedy, while retrying or stopped."""
    lag: dict[str, int]
    """Unread records by input topic."""
    sizes: Sizes


@dataclass(frozen=True)
class WorkerStatus:
    connected: bool
    """The broker answers, and the worker is a member of its group."""
    wedged: str | None
    """What has overrun its deadline for a reason other than the broker, if anything."""
    partitions: list[PartitionStatus]
    settings: dict[str, float] = field(default_factory=dict)
    """Those that shape a plan."""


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
    """From the timestamp of the cycle's oldest record to the commit."""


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

    async def inspect(self, partition: int, read: Callable[[Engine[Any]], Answer]) -> Answer:
        """Run `read` off the event loop, while the engine holds exactly what Kafka has committed."""
