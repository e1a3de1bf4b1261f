"""Send events to a worker, and follow the plans that it publishes. See docs/clients.md."""

from matchstream.worker.cluster import ClusterError, Connection, TopicNames

from ._follower import Follower
from ._in_process import InProcessWorker
from ._plans import Assignment, Plan, Plans
from ._sender import Sender

__all__ = [
    "Assignment",
    "ClusterError",
    "Connection",
    "Follower",
    "InProcessWorker",
    "Plan",
    "Plans",
    "Sender",
    "TopicNames",
]
