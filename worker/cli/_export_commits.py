"""Puts exported commits and pickups where a file needs them, since nothing in a file waits or overtakes."""

import math
from collections.abc import Iterator

from matchstream.schemas import Agent, AgentRemoved, Commit, Diff, Event, PickedUp, Release, Task, TaskRemoved
from matchstream.worker.markets import COMMIT_WAIT_MS


class CommitOrder:
    def __init__(self) -> None:
        self._agents: set[str] = set()
        self._tasks: set[str] = set()
        self._committed: set[str] = set()
        self._waiting: list[Commit | PickedUp] = []

    def follow(self, diff: Diff) -> None:
        """Only a diff tells of the commitments that deadlines and `just_in_time` make."""
        for change in diff.changes:
            (self._committed.add if change.state == "committed" else self._committed.discard)(change.task)

    def arrange(self, events: list[Event], clock: float) -> Iterator[Event]:
        """One cycle's events in the order sent. Those that the worker let wait are put off for as long."""
        if any(isinstance(event, Commit | Release | PickedUp) for event in events):
            events = sorted(events, key=_time_of)
        for event in events:
            if isinstance(event, Commit | PickedUp) and not self._can_act(event):
                self._waiting.append(event)
            else:
                yield self._let_through(event)
        for kind in (Commit, PickedUp):
            for decision in [each for each in self._waiting if isinstance(each, kind)]:
                if self._can_act(decision) or clock >= (decision.ts or 0) + COMMIT_WAIT_MS:
                    self._waiting.remove(decision)
                    yield self._let_through(decision)

    def _let_through(self, event: Event) -> Event:
        if isinstance(event, Agent | AgentRemoved | Task | TaskRemoved):
            present = self._agents if isinstance(event, Agent | AgentRemoved) else self._tasks
            (present.add if isinstance(event, Agent | Task) else present.discard)(str(event.id))
        elif isinstance(event, Release):
            self._waiting = [each for each in self._waiting if str(each.task) != str(event.task)]
            self._committed.discard(str(event.task))
        elif isinstance(event, Commit) and self._can_act(event):
            self._waiting = [each for each in self._waiting if not _is_earlier_pickup(each, event)]
            self._committed.add(str(event.task))
        return event

    def _can_act(self, decision: Commit | PickedUp) -> bool:
        if isinstance(decision, PickedUp):
            return str(decision.task) in self._committed
        return str(decision.agent) in self._agents and str(decision.task) in self._tasks


def _time_of(event: Event) -> float:
    return math.inf if event.ts is None else event.ts


def _is_earlier_pickup(event: Event, commit: Commit) -> bool:
    """The worker gives a pickup to no commitment that began after it, but a file would."""
    return (
        isinstance(event, PickedUp)
        and str(event.task) == str(commit.task)
        and _time_of(event) < _time_of(commit)
    )
