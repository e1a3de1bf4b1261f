"""What all the partitions of one worker share."""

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
