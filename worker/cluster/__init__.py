"""How to reach a Kafka cluster, what the topics on it are called, and why it cannot be used."""

from ._clients import Client, cancel_tasks, close_client, corrected
from ._connection import Connection
from ._diagnosis import diagnose, explained, missing_acl, quiet_aiokafka
from ._errors import KAFKA_FAILURES, ClusterError
from ._forwarding import Provenance, own_headers, provenance_header, provenance_of
from ._names import STORED_FORMATS, TopicNames
from ._partitions import count_partitions, home_partition
from ._probe import check_connection
from ._reader import Record, TopicReader

__all__ = [
    "KAFKA_FAILURES",
    "STORED_FORMATS",
    "Client",
    "ClusterError",
    "Connection",
    "Provenance",
    "Record",
    "TopicNames",
    "TopicReader",
    "cancel_tasks",
    "check_connection",
    "close_client",
    "corrected",
    "count_partitions",
    "diagnose",
    "explained",
    "home_partition",
    "missing_acl",
    "own_headers",
    "provenance_header",
    "provenance_of",
    "quiet_aiokafka",
]
