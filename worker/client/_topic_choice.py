"""Which topic an event goes to.

Events are ordered by `ts`, so agents, tasks and arcs each have their own topic. `commit`, `release` and
`picked_up` go to the tasks topic.

Two orders keep a plan from being wrong for a cycle. A `forbid` goes to the tasks topic, or the `release`
of a declined offer could overtake it and the pair be offered again. A market's settings go to the arcs topic,
ahead of the locations that they govern. Traffic goes to the tasks topic, so that no task overtakes a closure.

With `just_in_time`, one wrong cycle is enough for a wrong commitment. So a market's events all go to the
tasks topic once it has such a task. Another producer may send those tasks, so the same goes for any events
that together free an agent of a task or a stop, and say where or when it is free.
"""

from collections import defaultdict
from collections.abc import Sequence

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Arc,
    Arcs,
    Event,
    Flush,
    Location,
    Locations,
    Market,
    PickedUp,
    Release,
    Sync,
    Task,
    TaskRemoved,
)
from matchstream.worker.cluster import TopicNames

_FOR_THE_ARCS_TOPIC = (Arc, Arcs, Location, Locations, Market)
_FOR_THE_AGENTS_TOPIC = (Agent, AgentRemoved)


def need_one_topic(events: Sequence[Event]) -> bool:
    """Whether these events, which are sent together, must not overtake each other."""
    kinds = set(map(type, events))
    if Task in kinds and any(event.just_in_time for event in events if type(event) is Task):
        return True
    return not kinds.isdisjoint((TaskRemoved, Release, PickedUp)) and any(map(_moves_an_agent, events))


def _moves_an_agent(event: Event) -> bool:
    if type(event) is Agent:
        return event.available_at is not None
    if type(event) is Location:
        return event.agent is not None
    return type(event) is Locations and bool(event.agents)


class TopicChooser:
    def __init__(self, topics: TopicNames) -> None:
        self._topics = topics
        self._unflushed: defaultdict[str, set[str]] = defaultdict(set)
        self._unsynced: defaultdict[str, set[str]] = defaultdict(set)
        self._just_in_time: set[str] = set()
        self._settings: dict[str, Market] = {}  # Those that only the arcs topic has.
        self._arcs_ts: dict[str, float] = {}  # The greatest on the arcs topic.
        self._agents_ts: dict[str, float] = {}  # The greatest of an agent's event on the tasks topic.

    def choose(self, market: str, event: Event, one_topic: bool = False) -> list[tuple[str, Event]]:
        """The topics and events to write, in order."""
        if isinstance(event, Flush):
            # One behind every topic's events, so that none of them waits for the next cycle.
            return [(topic, event) for topic in sorted(self._unflushed.pop(market, [self._topics.tasks]))]
        if isinstance(event, Sync):
            # Likewise, so that a diff follows whichever topic is read last.
            topics = sorted(self._unsynced.pop(market, [self._topics.tasks]))
            self._unflushed[market].update(topics)
            return [(topic, event) for topic in topics]
        if isinstance(event, Task) and event.just_in_time:
            self._just_in_time.add(market)
        one_topic = one_topic or market in self._just_in_time
        writes: list[tuple[str, Event]] = [(self._topics.tasks, event)]
        if isinstance(event, _FOR_THE_ARCS_TOPIC) and self._topics.arcs != self._topics.tasks:
            writes = self._like_arc(market, event, one_topic)
        elif isinstance(event, _FOR_THE_AGENTS_TOPIC) and self._topics.agents != self._topics.tasks:
            writes = self._like_agent(market, event, one_topic)
        for topic, _ in writes:
            self._unflushed[market].add(topic)
            self._unsynced[market].add(topic)
        return writes

    def unflushed_markets(self) -> list[str]:
        return list(self._unflushed)

    def _like_arc(self, market: str, event: Event, one_topic: bool) -> list[tuple[str, Event]]:
        ts, arcs_ts = _ts_of(event), self._arcs_ts.get(market, -1)
        if not one_topic:
            if isinstance(event, Market):
                self._settings[market] = event
            self._arcs_ts[market] = max(ts, arcs_ts)
            return [(self._topics.arcs, event)]
        ahead = [self._settings.pop(market)] if market in self._settings else []
        writes = [(self._topics.tasks, each) for each in (*ahead, event)]
        if ts <= arcs_ts:
            writes.append((self._topics.arcs, event))  # Or an earlier event there would win a tie.
        return writes

    def _like_agent(self, market: str, event: Event, one_topic: bool) -> list[tuple[str, Event]]:
        ts, tasks_ts = _ts_of(event), self._agents_ts.get(market, -1)
        if not one_topic and ts > tasks_ts:  # Or an earlier event on the tasks topic would win a tie.
            return [(self._topics.agents, event)]
        self._agents_ts[market] = max(ts, tasks_ts)
        return [(self._topics.tasks, event)]


def _ts_of(event: Event) -> float:
    return event.ts if isinstance(event.ts, (float, int)) else 0
