"""A producer that sends each decision only once Kafka has acknowledged the event before it."""

import itertools
import random
import threading
import time

from tests.support import wait_until

from .rig import agent, task, unpack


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


class KeylessLoad(Stories):
    """A context manager that keeps telling stories, with each event on any topic and partition."""

    def __init__(self, rig, seed, market="keyless", pause=1):
        rng = random.Random(seed)
        super().__init__(
            rig, market, lambda _: (None, rng.choice(rig.names.inputs), rng.randrange(rig.partitions))
        )
        self._pause, self._stop, self._error = pause, threading.Event(), None
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, error, *_):
        self._stop.set()
        if not error:
            self._thread.join()
            assert self._error is None, self._error

    def _run(self):
        try:
            while not self._stop.wait(self._pause):
                self.tell_one()
        except BaseException as error:
            self._error = error

    def check(self):
        """A fault can delay an event for longer than a commit waits. Such a commit must not vanish unseen."""
        self._rig.send(
            [commit("last"), {"type": "sync"}], self._market
        )  # It is refused after all the others.

        def refused():
            letters = [
                unpack(each["value"]) for each in self._rig.dead_letters() if each["code"] == "conflict"
            ]
            events = [event for event in letters if isinstance(event, dict)]
            return len(events) < len(letters) and [{(event["task"], event["agent"]) for event in events}]

        [refused] = wait_until(refused, "the last commit to be refused")
        plan = self._rig.follow()[self._market]
        ended = {(each["task"], each["previous"]) for diff in plan.diffs for each in diff["changes"]}
        missed = {end: got for end, got in self.outcome(plan).items() if got != self.expected[end]}
        assert not any(missed.values()), f"pairs are committed that should not be: {missed}"
        assert {(end, self.expected[end]) for end in missed} <= refused | ended, "a commit was lost"
        assert len(missed) < len(self.expected) / 4
        return {
            "stories told without keys": len(self.expected),
            "of those, cut short by a delay": len(missed),
        }
