"""A producer that sends each decision only once Kafka has acknowledged the event before it."""

import itertools
import time

from .rig import agent, task


def commit(name, end="t"):
    return {"type": "commit", "agent": name, "task": end}


RELEASE, LEAVE = {"type": "release", "task": "t"}, {"type": "agent_removed", "id": "a"}
STORIES = {
    "commit": ([agent("a"), task("t"), commit("a")], "a"),
    "release": ([agent("a"), task("t"), commit("a"), RELEASE], None),
    "last task": ([agent("a"), task("t"), commit("a"), agent("a", max_tasks=0)], "a"),
    "hand over": ([agent("a"), agent("b"), task("t"), commit("a"), RELEASE, commit("b")], "b"),
    "leave and return": ([agent("a"), task("t"), commit("a"), LEAVE, agent("a")], None),
    "return and commit": ([agent("a"), task("t"), LEAVE, agent("a"), commit("a")], "a"),
}
"""The events of each, and the agent to which they leave the task committed."""


class Stories:
    """`place(event)` gives the key, the topic and the partition of an event's record."""

    def __init__(self, rig, market, place):
        self._rig, self._market, self._place = rig, market, place
        self._producer = rig.new_producer(linger_ms=0)
        self._stories = enumerate(itertools.cycle(STORIES.values()))
        self.expected = {}
        """By task, its agent or None."""

    def tell_one(self):
        number, (events, partner) = next(self._stories)
        for event in events:
            event = event | {end: f"{event[end]}{number}" for end in ("id", "agent", "task") if end in event}
            key, topic, partition = self._place(event)
            self._rig.send(
                event | {"market": self._market}, key, topic, producer=self._producer, partition=partition
            )
            time.sleep(0.001)  # Records' timestamps tell only milliseconds apart.
        self.expected[f"t{number}"] = partner and f"{partner}{number}"

    def outcome(self, plan):
        """Like `expected`. No task has an arc, so each pair is a commitment."""
        return {name: plan.agents.get(name) for name in self.expected}
