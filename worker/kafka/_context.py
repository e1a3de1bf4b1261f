"""What all the partitions of one worker share."""

import asyncio
import gc
import uuid
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from matchstream.worker.cluster import Connection, TopicNames
from matchstream.worker.status import Observer

from ._common.engine_thread import Job
from ._common.input_warnings import InputWarnings
from ._common.memory import MemoryBudget
from ._common.retries import Retries
from ._common.settings import Layout, WorkerSettings
from ._rehearsals.messages import Setup
from ._rehearsals.rehearsals import Rehearsals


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
    """These jobs are running."""
    _collection: asyncio.TimerHandle | None = None

    @cached_property
    def rehearsals(self) -> Rehearsals:
        """Made when it is first needed, which for most workers is never."""
        engine = self.settings.engine
        files = {name: network.file for name, network in engine.networks.items() if network.file}
        settings = replace(self.settings, engine=replace(engine, networks={}))
        return Rehearsals(Setup(self.names, self.layout, settings, files))

    def free_discarded_engines(self) -> None:
        """Tracebacks keep them in reference cycles. One collection serves all that fail or leave together."""
        loop = asyncio.get_running_loop()
        if self._collection is None or self._collection.when() < loop.time():
            self._collection = loop.call_later(0.2, gc.collect)
