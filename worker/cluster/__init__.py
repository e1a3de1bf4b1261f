"""How to reach a Kafka cluster, and what the topics on it are called."""

from ._connection import Connection
from ._names import TopicNames

__all__ = ["Connection", "TopicNames"]
