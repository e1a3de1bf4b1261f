"""The Kafka worker.

A `Worker` joins the group and runs one `Partition` for each partition that it is given. A partition fences
earlier writers, restores its engine from the state topic, and then repeats one pipeline:

    Inputs (fetch) → Intake (decode, route) → Cycles (solve, encode) → Transactions (commit)

The engine is ahead of Kafka until a commit succeeds, so after any doubt it is thrown away and restored.
"""

from ._process import run_process
from ._settings import WorkerSettings
from ._topics import Layout, ensure_topics
from ._worker import Worker

__all__ = ["Layout", "Worker", "WorkerSettings", "ensure_topics", "run_process"]
