"""The seeded events of one market."""

import itertools
import random
import time
from collections import deque

import msgpack

from tests.traffic import random_traffic

from ..rig import agent, arc, task
from ._places import CITY_METRES, NETWORKS, as_position, network, place_on

RELEASED_STYLES = ("globe", "arcs", "plane", "capacities")
"""`arcs` keeps to format 1. `capacities` adds `max_tasks`, `forbid`, `market` and `sync`. The other two add
locations and skills to those, and send few arcs. All keep to format 2."""
STYLES = ("globe", "arcs", "timed", "capacities", "plane", "routes")
"""`timed` adds the fields of time to `plane`, and `routes` adds capacities, drop-offs and pickups to that."""
STYLES_WITH_NETWORKS = ("streets", "globe", "arcs", "plane", "timed", "capacities", "grid", "routes")
"""The style of a network's name has those fields too, and is on that network most of the time. It also
sends `traffic` events."""

_SURFACES = {"globe": "globe", "plane": "plane", "timed": "plane", "routes": "plane", **NETWORKS}
MOST_TASKS = 4
_ROW = 6
_SKILLS = ("van", "cold", "heavy")
_STALE_MS = 30_000  # Well within any horizon that the workers are given.
_UNBEATABLE = -5000


def now_ms():
    return time.time() * 1000


class Traffic:
    """`queue(topic, value)` takes each record, and the topic is `agents`, `tasks` or `arcs`."""

    def __init__(self, name, seed, style, queue, forwarded=False):
        self.name, self.style = name, style
        self.sends_locations = True
        """Whether the timed styles send `locations` events, which workers of 0.3.0 refuse."""
        self.events, self.bad_records, self.promised = 0, set(), {}
        self._queue, self._forwarded = queue, forwarded
        self._random = random.Random(f"{seed} {name}")
        self._agents, self._tasks, self._offers = [], [], []
        self._removed_agents = deque(maxlen=200)
        self._numbers, self._ts = itertools.count(), 0
        self._due_next, self._declined = [], set()

    def send(self, topic, *events):
        for event in events:
            self._ts = max(self._ts + 0.01, round(now_ms(), 2))
            event.setdefault("ts", self._ts)
        self.events += len(events)
        self._queue(topic, list(events) if len(events) > 1 else events[0])

    def fill(self, size):
        if self._timed:
            self._change_settings()
        for _ in range(size):
            self._add_task()
        # With too few places for the tasks in some markets, and places to spare in others.
        for _ in range(size // 2 if _SURFACES.get(self.style) == "plane" else size):
            self._add_agent()

    def step(self):
        """Kafka has acknowledged all earlier steps."""
        self.send_promised_tasks()
        actions = {
            self._move_agent: 10,
            self._change_arc: 3 if self._located else 10,
            self._replace_agent: 4,
            self._replace_task: 4,
            self._resend_agent: 1,
            self._resend_removed_agent: 1,
            self._offer: 0.3,
            self._end_offer: 0.3,
            self._release: 0.5,
            self._promise: 0.1,
            self._send_bad_record: 0.3,
        }
        if self.style != "arcs":
            actions |= {self._forbid: 2, self._change_settings: 0.1, self._sync: 0.1}
        if self._located:
            actions |= {self._move_task: 2, self._send_row: 1}
        if self._timed and self.sends_locations:
            actions[self._move_many] = 0.5
        if self.style in NETWORKS:
            actions[self._change_traffic] = 1
        if self.style == "routes":
            actions |= {self._offer: 1, self._end_offer: 1, self._pick_up: 1}
        for action in self._random.choices(list(actions), actions.values(), k=6):
            action()

    @property
    def _located(self):
        return self.style in _SURFACES

    @property
    def _timed(self):
        return self.style not in RELEASED_STYLES

    def _new(self, kind):
        return f"{kind}{next(self._numbers)}"

    def _any(self, names):
        return self._random.choice(names)

    def _take_any(self, names):
        return names.pop(self._random.randrange(len(names)))

    def _sometimes(self, chance, **fields):
        return fields if self._random.random() < chance else {}

    def _soon(self):
        return round(now_ms()) + self._random.randint(50, 2000)

    def _within(self, seconds):
        """A few lie in the past."""
        return round(now_ms()) + self._random.randint(-10_000, 1000 * seconds)

    def _add_agent(self):
        self._agents.append(name := self._new("a"))
        self._move_agent(name)
        self._resend_agent(name)

    def _resend_agent(self, name=None):
        fields = self._sometimes(0.05, expires_at=self._soon()) | self._sometimes(
            0.2, available_at=self._soon()
        )
        if self.style != "arcs":
            fields |= self._sometimes(0.4, max_tasks=self._random.randint(0, MOST_TASKS))
        if self._located:
            fields |= self._sometimes(0.5, skills=self._random.sample(_SKILLS, 2))
        if self._timed:
            fields |= self._sometimes(0.2, available_at=self._within(120))
            fields |= self._sometimes(0.3, finish_by=self._within(2000))
            fields |= self._sometimes(0.5, speed_factor=self._random.uniform(0.5, 3))
        if self.style == "routes":
            most = self._random.randint(2, MOST_TASKS)
            fields |= self._sometimes(0.8, capacity=self._random.randint(1, 3), max_tasks=most)
        self.send("agents", agent(name or self._any(self._agents), **fields))

    def _add_task(self):
        self._tasks.append(name := self._new("t"))
        fields = self._sometimes(0.5, penalty=self._random.randint(100, 2000))
        fields |= self._sometimes(0.2, decide_by=self._soon())
        if self._located:
            fields |= self._sometimes(0.3, requires=self._random.sample(_SKILLS, self._random.randint(1, 2)))
            self._move_task(name)
        if self._timed:
            fields |= self._sometimes(0.6, ready_at=self._within(400))
            fields |= self._sometimes(0.3, arrive_by=self._within(600))
            fields |= self._sometimes(0.5, duration=self._random.uniform(0, 900))
            fields |= self._sometimes(0.6, delay_cost=self._random.uniform(0, 5))
            fields |= self._sometimes(0.3 * ("decide_by" not in fields), just_in_time=True)
        if self.style == "routes":
            fields |= self._sometimes(0.3, deliver_by=self._within(2000))
            fields |= self._sometimes(0.3, dropoff_duration=self._random.uniform(0, 100))
            fields |= self._sometimes(0.3, load=self._random.randint(0, 3))
        self.send("tasks", task(name, **fields))

    def _move_agent(self, name=None):
        name = name or self._any(self._agents)
        if self._located:
            self._locate(agent=name)
        else:
            self._send_row(name)

    def _move_task(self, name=None):
        self._locate(task=name or self._any(self._tasks))

    def _move_many(self):
        """A long list is written in bulk, and a short one entry by entry."""
        names = self._random.choices(self._agents, k=self._any((3, 30)))
        places = [self._place() for _ in names]
        lists = {axis: [place[axis] for place in places] for axis in places[0]}
        self.send(self._any(["agents", "arcs"]), {"type": "locations", "agents": names, **lists})

    def _locate(self, **end):
        self.send(self._any(["agents", "arcs"]), self._location(**end))

    def _location(self, **end):
        place = self._place() | self._sometimes(0.3, extra=self._random.randint(0, 300))
        if self.style == "routes" and "task" in end:
            place |= self._sometimes(0.8, **{f"dropoff_{axis}": at for axis, at in self._place().items()})
        return {"type": "location", **end, **self._sometimes(0.97, **place)}

    def _place(self):
        east, north = (self._random.uniform(-0.5, 0.5) * CITY_METRES for _ in range(2))
        return place_on(_SURFACES[self.style], east, north)

    def _send_row(self, name=None):
        costs = {end: self._random.randint(-50, 1000) for end in self._random.sample(self._tasks, _ROW)}
        name = name or self._any(self._agents)
        self.send("arcs", {"type": "arcs", "agent": name, "costs": costs, "replace": True})

    def _change_arc(self):
        cost = self._any([None, *self._random.sample(range(1000), 4)])
        self.send("arcs", arc(self._any(self._agents), self._any(self._tasks), cost))

    def _forbid(self):
        """With an arc that the plan would surely use otherwise."""
        name, end = self._any(self._agents), self._any(self._tasks)
        self.send("arcs", {"type": "forbid", "agent": name, "task": end}, arc(name, end, _UNBEATABLE))

    def _change_settings(self):
        settings = self._sometimes(0.7, reach=self._random.randint(500, 4000))
        settings |= self._sometimes(0.8, speed=self._random.uniform(5, 15))
        settings |= self._sometimes(0.6, switch_cost=self._random.randint(1, 100))
        if self._timed:
            settings |= self._sometimes(0.7, time_step=self._random.randint(1, 10))
            settings |= self._sometimes(0.9 * (self.style in NETWORKS), network=self.style)
        self.send(self._any(["agents", "tasks"]), {"type": "market", **settings})

    def _change_traffic(self):
        def triangle():
            side, surface = self._any((-1, 1)), _SURFACES[self.style]  # of the date line
            corners = (
                (side * self._random.uniform(0.01, 0.5), self._random.uniform(-0.5, 0.5)) for _ in range(3)
            )
            return [as_position(place_on(surface, x * CITY_METRES, y * CITY_METRES)) for x, y in corners]

        fields = random_traffic(self._random, network(self.style).edges, triangle)
        fields |= self._sometimes(0.5, expires_at=self._soon())
        self.send(self._any(["tasks", "arcs"]), {"type": "traffic", "id": self._any("abc"), **fields})

    def _sync(self):
        self.send("arcs", {"type": "sync"})

    def _replace_agent(self):
        name = self._take_any(self._agents)
        self.send("agents", {"type": "agent_removed", "id": name})
        self._removed_agents.append((name, self._ts))
        self._add_agent()

    def _replace_task(self):
        self.send("tasks", {"type": "task_removed", "id": self._take_any(self._tasks)})
        self._add_task()

    def _resend_removed_agent(self):
        """Only its tombstone keeps this agent out of the plan."""
        if recent := [(name, ts) for name, ts in self._removed_agents if ts > self._ts - _STALE_MS]:
            name, ts = self._any(recent)
            self.send("agents", agent(name, ts=ts - 0.005), arc(name, self._any(self._tasks), _UNBEATABLE))

    def _offer(self):
        """A commit by hand. All that could make it a conflict is on one topic, and so is read in order."""
        self._offers.append((name := self._new("offered-a"), end := self._new("offered-t")))
        fields = self._sometimes(0.5 * (self.style != "arcs"), max_tasks=2)
        commit = {"type": "commit", "agent": name, "task": end}
        arcs = [arc(name, end, 1), arc(name, self._any(self._tasks), _UNBEATABLE)]
        if self.style == "routes":
            fields, arcs = (
                {"capacity": 2, "max_tasks": MOST_TASKS},
                [self._location(agent=name), self._location(task=end)],
            )
        self.send("tasks", agent(name, **fields), task(end), commit, *arcs)

    def _pick_up(self):
        """Only an offer is known to be committed."""
        if ends := [end for _, end in self._offers if end not in self._declined]:
            self.send("tasks", {"type": "picked_up", "task": self._any(ends)})

    def _end_offer(self):
        if len(self._offers) > 3:
            name, end = self._offers.pop(0)
            self.send("tasks", {"type": "task_removed", "id": end}, {"type": "agent_removed", "id": name})

    def _release(self):
        """An offer is declined, or else any task is released, which a deadline may have committed."""
        if self._offers and self.style != "arcs" and self._random.random() < 0.3:
            name, end = self._any(self._offers)
            self._declined.add(end)
            self.send(
                "tasks", {"type": "forbid", "agent": name, "task": end}, {"type": "release", "task": end}
            )
        else:
            sync = [{"type": "sync"}] if self._timed else []
            self.send("tasks", {"type": "release", "task": self._any(self._tasks)}, *sync)

    def _promise(self):
        """A task that will be due at once, and whose only agent and arc are by then in their topics."""
        if not self._forwarded:
            name, end = self._new("promised-a"), self._new("promised-t")
            self.promised[end] = name
            self.send("agents", agent(name))
            self.send("arcs", arc(name, end, 1))
            self._due_next.append(end)

    def send_promised_tasks(self):
        while self._due_next:
            self.send("tasks", task(self._due_next.pop(), decide_by=round(now_ms()) + 1))

    def _send_bad_record(self):
        value = f"not an event: {self._new(self.name)}".encode()
        if self._located and self._random.random() < 0.5:
            off_the_globe = {"lat": 95, "lon": self._random.random()}
            value = msgpack.packb({"type": "location", "agent": self._any(self._agents), **off_the_globe})
        self.bad_records.add(value)
        self._queue("arcs", value)
