"""Puts exported commits where a file needs them, since nothing in a file waits or overtakes."""

import math
from collections.abc import Iterator

from matchstream.schemas import Agent, AgentRemoved, Commit, Event, Release, Task, TaskRemoved
from matchstream.worker.markets import COMMIT_WAIT_MS


class CommitOrder:
    def __init__(self) -> None:
        self._agents: set[str] = set()
        self._tasks: set[str] = set()
        self._waiting: list[Commit] = []

    def arrange(self, events: list[Event], clock: float) -> Iterator[Event]:
        """One cycle's events in the order sent. A commit is put off for as long as the worker let it wait."""
        if any(isinstance(event, Commit | Release) for event in events):
            events = sorted(events, key=lambda event: math.inf if event.ts is None else event.ts)
        for event in events:
            if isinstance(event, Agent | AgentRemoved | Task | TaskRemoved):
                present = self._agents if isinstance(event, Agent | AgentRemoved) else self._tasks
                (present.add if isinstance(event, Agent | Task) else present.discard)(str(event.id))
            if isinstance(event, Release):
                self._waiting = [commit for commit in self._waiting if str(commit.task) != str(event.task)]
            if isinstance(event, Commit) and not self._has_ends(event):
                self._waiting.append(event)
            else:
                yield event
        waiting, self._waiting = self._waiting, []
        for commit in waiting:
            if self._has_ends(commit) or clock >= (commit.ts or 0) + COMMIT_WAIT_MS:
                yield commit
            else:
                self._waiting.append(commit)

    def _has_ends(self, commit: Commit) -> bool:
        return str(commit.agent) in self._agents and str(commit.task) in self._tasks
