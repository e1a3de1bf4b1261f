"""Failures of the cluster, or of the way to it."""

from aiokafka import errors

from matchstream.worker.errors import UserError


class ClusterError(UserError):
    """One line with the cause and the remedy. `permanent` says that waiting will not cure it."""

    def __init__(self, message: str, *, permanent: bool = True) -> None:
        super().__init__(" ".join(message.split()))
        self.permanent = permanent


KAFKA_FAILURES = (errors.KafkaError, OSError, ClusterError)
"""What a request to Kafka can fail with. Timeouts are among these."""
