"""What all the partitions of one worker share."""

import asyncio
import gc
from dataclasses import dataclass, field

from matchstream.worker.cluster import Connection, TopicNames

from ._envelope import Identity
from ._notices import Notices, Troubles
from ._settings import WorkerSettings
from ._status import Observer
from ._topics import Layout


@dataclass
class Site:
    connection: Connection
    names: TopicNames
    settings: WorkerSettings
    layout: Layout
    troubles: Troubles
    observer: Observer | None = None
    notices: Notices = field(default_factory=Notices)
    _collection: asyncio.TimerHandle | None = None

    def free_discarded_engines(self) -> None:
        """Tracebacks keep them in reference cycles. One collection serves all that fail or leave together."""
        loop = asyncio.get_running_loop()
        if self._collection is None or self._collection.when() < loop.time():
            self._collection = loop.call_later(0.2, gc.collect)

    def identity(self, partition: int) -> Identity:
        engine = self.settings.engine
        return Identity(
            group=self.settings.group,
            partition=partition,
            partitions=self.layout.partitions,
            inputs=self.names.inputs,
            resolution=engine.resolution,
            maximize=engine.maximize,
        )
