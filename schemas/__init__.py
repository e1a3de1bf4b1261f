"""Events, diffs and dead letters, with their codecs."""

from ._diffs import Cause, Change, Diff, Region, Stats
from ._events import Agent, AgentRemoved, Arc, Arcs, Commit, Event, Flush, Release, Resync, Task, TaskRemoved
from ._refusals import Refusal

__all__ = [
    "Agent",
    "AgentRemoved",
    "Arc",
    "Arcs",
    "Cause",
    "Change",
    "Commit",
    "Diff",
    "Event",
    "Flush",
    "Refusal",
    "Region",
    "Release",
    "Resync",
    "Stats",
    "Task",
    "TaskRemoved",
]
