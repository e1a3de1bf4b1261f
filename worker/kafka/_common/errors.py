"""Failures that no retry cures. They stop one partition; the worker's other partitions go on."""

from matchstream.worker.errors import UserError


class PartitionStopped(UserError):
    """The message names the cause and the remedy."""


class BadState(PartitionStopped):
    """Stored state is corrupt or missing."""

    def __init__(self, what: str) -> None:
        super().__init__(
            f"The stored state {what}. Put the whole state topic back, or start once with "
            "--discard-bad-state to rebuild this partition from the input that Kafka still holds, "
            "with `seq` starting again at 1."
        )
