"""Which topic an event goes to.

Agents, tasks and arcs are ordered by `ts`, so each has its own topic. `commit` and `release` act in the order
in which they are read, and Kafka keeps order only within a topic. So they go to the tasks topic, behind their
task, and take their agent along: its recent events are repeated ahead of a commit, which changes nothing if
they were already read, and its events shortly after a commit go to the tasks topic too.

Two more orders keep a plan from being wrong for a cycle. A `forbid` goes to the tasks topic, or the `release`
of a declined offer could overtake it and the pair be offered again. A market's settings go to the arcs topic,
ahead of the locations that they govern.
"""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from matchstream.schemas import Agent, AgentRemoved, Arc, Arcs, Commit, Event, Flush, Location, Market, Sync
from matchstream.worker.cluster import TopicNames

# An agent is remembered for one to two of these. Far below the horizon, so a repeat cannot outlive the
# tombstone of another producer's removal.
MEMORY_SECONDS = 60.0

_FOR_THE_ARCS_TOPIC = (Arc, Arcs, Location, Market)


@dataclass(slots=True)
class _Trail:
    events: list[Event] = field(default_factory=list)
    """The agent's last removal and the last event after it, while only the agents topic has them."""
    committed: bool = False


class Router:
    def __init__(self, topics: TopicNames, clock: Callable[[], float] = time.monotonic) -> None:
        self._topics = topics
        self._clock = clock
        self._period = 0.0
        self._recent: dict[tuple[str, str], _Trail] = {}
        self._older: dict[tuple[str, str], _Trail] = {}
        self._unflushed: defaultdict[str, set[str]] = defaultdict(set)
        self._unsynced: defaultdict[str, set[str]] = defaultdict(set)

    def route(self, market: str, event: Event) -> list[tuple[str, Event]]:
        """The topics and events to write, in order."""
        if isinstance(event, Flush):
            # One behind every topic's events, so that none of them waits for the next cycle.
            return [(topic, event) for topic in sorted(self._unflushed.pop(market, [self._topics.tasks]))]
        if isinstance(event, Sync):
            # Likewise, so that a diff follows whichever topic is read last.
            topics = sorted(self._unsynced.pop(market, [self._topics.tasks]))
            self._unflushed[market].update(topics)
            return [(topic, event) for topic in topics]
        topic, ahead = self._topics.tasks, []
        if isinstance(event, _FOR_THE_ARCS_TOPIC):
            topic = self._topics.arcs
        elif isinstance(event, Agent | AgentRemoved):
            topic = self._topic_for_agent(market, event)
        elif isinstance(event, Commit) and self._topics.agents != topic:
            trail = self._trail(market, str(event.agent))
            ahead, trail.events, trail.committed = trail.events, [], True
        self._unflushed[market].add(topic)
        self._unsynced[market].add(topic)
        return [(topic, each) for each in (*ahead, event)]

    def unflushed_markets(self) -> list[str]:
        return list(self._unflushed)

    def _topic_for_agent(self, market: str, event: Agent | AgentRemoved) -> str:
        trail = self._trail(market, str(event.id), renew_commit=False)
        if trail.committed:
            return self._topics.tasks
        removal = [earlier for earlier in trail.events[:1] if isinstance(earlier, AgentRemoved)]
        trail.events = [*removal, event] if isinstance(event, Agent) else [event]
        return self._topics.agents

    def _trail(self, market: str, agent: str, renew_commit: bool = True) -> _Trail:
        period = self._clock() // MEMORY_SECONDS
        if period != self._period:
            self._older = self._recent if period == self._period + 1 else {}
            self._recent, self._period = {}, period
        key = market, agent
        if key in self._recent:
            return self._recent[key]
        trail = self._older.get(key) or _Trail()
        if renew_commit or not trail.committed:
            self._recent[key] = trail
        return trail
