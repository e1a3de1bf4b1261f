"""What all the partitions of one worker share."""

import asyncio
import gc
import uuid
from dataclasses import dataclass, field
from typing import Any

from matchstream.worker.cluster import Connection, TopicNames
from matchstream.worker.status import Observer

from .engine_thread import Job
from .input_warnings import InputWarnings
from .memory import MemoryBudget
from .retries import Retries
from .settings import WorkerSettings


@dataclass(frozen=True)
class Layout:
    partitions: int
    dead_letter_partitions: int
    max_record_bytes: int
    """The size of key and value that every topic takes, with room left for headers."""
    state_topic_id: bytes | None = None
    warnings: tuple[str, ...] = ()
    """Of settings under which Kafka can lose acknowledged records, but which are not refused."""


@dataclass
class Context:
    connection: Connection
    names: TopicNames
    settings: WorkerSettings
    layout: Layout
    retries: Retries
    observer: Observer | None = None
    warnings: InputWarnings = field(default_factory=InputWarnings)
    memory: MemoryBudget = field(default_factory=MemoryBudget)
    worker_id: str = field(default_factory=lambda: f"matchstream-{uuid.uuid4().hex[:8]}")
    """It starts each id under which this process joins the group."""
    jobs: set[Job[Any]] = field(default_factory=set)
    """Those that are running."""
    on_trial: object | None = None
    """The probation whose turn it is to try a market."""
    _collection: asyncio.TimerHandle | None = None

    def free_discarded_engines(self) -> None:
        """Tracebacks keep them in reference cycles. One collection serves all that fail or leave together."""
        loop = asyncio.get_running_loop()
        if self._collection is None or self._collection.when() < loop.time():
            self._collection = loop.call_later(0.2, gc.collect)
