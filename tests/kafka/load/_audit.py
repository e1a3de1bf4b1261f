"""Replays one market's input up to the `offsets` of each of its diffs, and checks the diff against it."""

import random
from collections import Counter, defaultdict, deque

from ._model import Model
from ._optimum import check_optimal

_PAUSE_MS = 1000


class Audit:
    """Commitments and deadlines are checked in every diff.

    Optimality is checked in a random `share` of them, in every full diff, and in the first after each pause,
    since that is where a restore or a backlog shows.
    """

    def __init__(self, share=1):
        self.model = Model()
        self.counts = Counter()
        self._share, self._random = share, random.Random(0)
        self._unread = defaultdict(deque)
        self._plan, self._committed, self._clock = {}, {}, 0

    def add_record(self, topic, offset, events):
        self._unread[topic].append((offset, events))

    def add_diff(self, diff):
        """All the records before its `offsets` must have been added."""
        try:
            self._check(diff)
        except AssertionError as error:
            error.add_note(f"In diff {diff['seq']} of {diff['market']}, at {diff['offsets']}")
            raise

    def _check(self, diff):
        model, kinds = self.model, self._read_to(diff["offsets"])
        assert diff["full"] == ("resync" in kinds), "a full diff answers a resync, and only that"
        assert diff["changes"] or kinds & {"sync", "resync"}, "an empty diff that nobody asked for"
        before = dict(self._plan) if self._is_sampled(diff) else None
        self._follow(diff["changes"])
        if before is not None:
            check_optimal(model, diff, before, self._plan)
            self.counts["diffs checked for optimality"] += 1
            self.counts["of those, on a network"] += "network" in model.settings
            self.counts["of those, in traffic"] += "network" in model.settings and bool(
                model.live_traffic(diff["ts"])
            )
        self._clock = diff["ts"]
        expired = {change["task"] for change in diff["changes"] if change["state"] == "expired"}
        assert expired == model.meet_deadlines(self._clock, self._plan), "the wrong tasks expired"
        self.counts["commits just in time"] += model.commit_just_in_time(self._clock, self._plan)
        assert self._committed == model.committed, "the wrong pairs are committed"
        assert diff["unassigned"] == len(model.tasks) - len(model.expired) - len(self._plan)
        self.counts.update(diffs=1, changes=len(diff["changes"]))

    def _is_sampled(self, diff):
        return self._random.random() < self._share or diff["full"] or diff["ts"] - self._clock > _PAUSE_MS

    def _read_to(self, offsets):
        kinds = set()
        for topic, unread in self._unread.items():
            while unread and unread[0][0] < offsets[topic]:
                for event in unread.popleft()[1]:
                    self.model.apply(event)
                    kinds.add(event["type"])
                    self.counts["events"] += 1
        return kinds

    def _follow(self, changes):
        for change in changes:
            task, agent = change["task"], change["agent"]
            self._plan.pop(task, None)
            self._committed.pop(task, None)
            if agent is not None:
                self._plan[task] = agent
            if change["state"] == "committed":
                self._committed[task] = agent
