"""Failures that concern one partition. The worker's other partitions go on."""

from matchstream.worker.cluster import ClusterError
from matchstream.worker.errors import UserError


class PartitionStopped(UserError):
    """No retry cures it. The message names the cause and the remedy."""


class WorkerUnfit(PartitionStopped):
    """The fault is this worker's, so the partition is left to the others."""


class BadState(PartitionStopped):
    """Stored state is corrupt or missing."""

    def __init__(self, what: str) -> None:
        super().__init__(
            f"The stored state {what}. Put the whole state topic back, or start once with "
            "--discard-bad-state to rebuild this partition from the input that Kafka still holds, "
            "with `seq` starting again at 1."
        )


class MarketAbandoned(Exception):
    """A market has overrun. Only a restore brings it back as it was before that cycle."""


class TopicRecreated(ClusterError):
    """Offsets mean something else now, so the partition has to start again."""

    def __init__(self, topic: str) -> None:
        super().__init__(f"The topic {topic} was deleted and created again.", permanent=False)
