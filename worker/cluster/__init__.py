"""How to reach a Kafka cluster, what the topics on it are called, and why it cannot be used."""

from ._connection import Connection
from ._diagnosis import diagnose, explained, missing_acl, quiet_aiokafka
from ._errors import KAFKA_FAILURES, ClusterError
from ._names import TopicNames
from ._partitions import count_partitions, home_partition
from ._probe import check_connection
from ._reader import Record, TopicReader

__all__ = [
    "KAFKA_FAILURES",
    "ClusterError",
    "Connection",
    "Record",
    "TopicNames",
    "TopicReader",
    "check_connection",
    "count_partitions",
    "diagnose",
    "explained",
    "home_partition",
    "missing_acl",
    "quiet_aiokafka",
]
