"""The Kafka worker.

A `Worker` joins the consumer group and runs each partition that it is assigned. A partition fences earlier
writers, restores its engine from the state topic, and then repeats one cycle:

    Inputs (fetch) → Intake (decode, route) → Cycles (solve, encode) → Transactions (commit)

The engine is ahead of Kafka until a commit succeeds, so after any doubt it is thrown away and restored.

`.importlinter` lists the parts in the order in which they may import each other.
"""

from ._common.settings import Layout, WorkerSettings
from ._group.worker import Worker
from ._topics import ensure_topics

__all__ = ["Layout", "Worker", "WorkerSettings", "ensure_topics"]
