"""What a worker and the process of a rehearsal tell each other.

The worker sends a `Setup`, and the process answers READY and then SOUND. For each market the worker sends a
`Case`, its stored entries and None. The process answers CYCLE after each cycle, and then PASSED.
In place of any answer it may send TOO_LARGE or the text of an exception, and end.
"""

from enum import Enum
from pathlib import Path
from typing import NamedTuple

from matchstream.worker.cluster import TopicNames

from .._common.settings import Layout, WorkerSettings

Answer = Enum("Answer", "READY SOUND CYCLE PASSED TOO_LARGE")


class Setup(NamedTuple):
    names: TopicNames
    layout: Layout
    settings: WorkerSettings
    """It lacks the networks. The process maps those from the cache, and so shares the worker's memory."""
    networks: dict[str, Path]


class Case(NamedTuple):
    partition: int
    backlog: bytes
    offsets: list[int]
    clock: float
    free_bytes: float
    """The market may grow by this much of the worker's budget."""
    spare_bytes: float
    """What the process may take before the system would end it or the worker."""
