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
        self._released = set()  # Since the last diff.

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
        routes = {
            each["agent"]: [(s["task"], s["kind"]) for s in each["stops"]] for each in diff.get("routes", ())
        }
        assert diff["changes"] or routes or kinds & {"sync", "resync"}, "an empty diff that nobody asked for"
        self._follow_routes(routes)
        before = dict(self._plan) if self._is_sampled(diff) else None
        self._follow(diff["changes"])
        if before is not None:
            check_optimal(model, diff, before, self._plan)
            self.counts["diffs checked for optimality"] += 1
            self.counts["of those, on a network"] += "network" in model.settings
            self.counts["of those, in traffic"] += "network" in model.settings and bool(
                model.live_traffic(diff["ts"])
            )
            self.counts["of those, with routes"] += bool(model.routes)
        self._clock, earlier = diff["ts"], set(model.committed)
        model.commit_due(self._clock, self._plan)
        self.counts["commits just in time"] += model.commit_just_in_time(self._clock, self._plan)
        is_followed = any(model.has_route(model.committed[task]) for task in model.committed.keys() - earlier)
        assert is_followed or not diff.get("more"), "another cycle follows for no reason"
        expired = {change["task"] for change in diff["changes"] if change["state"] == "expired"}
        assert expired == (set() if is_followed else model.expire_due(self._clock)), "the wrong tasks expired"
        assert self._committed == model.committed, "the wrong pairs are committed"
        assert diff["unassigned"] == len(model.tasks) - len(model.expired) - len(self._plan)
        stops = {(agent, *stop) for agent, route in model.routes.items() for stop in route}
        assert stops == model.due_stops(), "the wrong stops are on the routes"
        self.counts.update(diffs=1, changes=len(diff["changes"]))
        self.counts["diffs that another follows at once"] += diff.get("more", False)

    def _follow_routes(self, routes):
        for agent, stops in routes.items():
            former = [stop for stop in self.model.routes.pop(agent, ()) if stop[0] not in self._released]
            kept = [stop for stop in stops if stop in former]
            assert kept == [stop for stop in former if stop in stops], "stops have changed their order"
            if stops:
                self.model.routes[agent] = stops

    def _is_sampled(self, diff):
        return self._random.random() < self._share or diff["full"] or diff["ts"] - self._clock > _PAUSE_MS

    def _read_to(self, offsets):
        kinds, self._released = set(), set()
        for topic, unread in self._unread.items():
            while unread and unread[0][0] < offsets[topic]:
                for event in unread.popleft()[1]:
                    self.model.apply(event)
                    kinds.add(event["type"])
                    if event["type"] == "release":
                        self._released.add(event["task"])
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
