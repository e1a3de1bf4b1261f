"""The rules of docs/events.md for one market, written again without any of the worker's code.

It counts on what the load keeps to: events that compete differ in `ts`, and an id is never used again, by
either side. A cycle that publishes nothing cannot be seen, and one that releases a `just_in_time` task may
commit it again. So such a task has no deadline, and its `release` comes with a `sync`.
"""

import itertools
import math
from collections import Counter, defaultdict
from functools import partial

import numpy as np

from ._insertions import Vehicle, estimates, stops_of
from ._places import network, straight_lines

_DEFAULT_TIME_STEP = 5
_TASKS_PER_ROUTE = 8
_FIELDS_OF_TIME = {
    "speed_factor",
    "finish_by",
    "ready_at",
    "arrive_by",
    "duration",
    "delay_cost",
    "just_in_time",
}


class Model:
    def __init__(self):
        self.agents, self.tasks, self.settings = {}, {}, {}
        self.committed, self.expired = {}, set()
        self._places, self._traffic = {}, {}
        self._rows = defaultdict(dict)  # By agent, then task: the arc's ts and cost.
        self._forbidden = defaultdict(set)
        self._deadlines = {}  # Those that have not fired.
        self._latest = {}  # The greatest ts of each thing that events overwrite.
        self._has_had_time = self._has_had_routes = False
        self.routes = {}
        """By agent, the task and the kind of each stop, as published. Their order is taken on trust."""
        self._picked_up = set()

    def apply(self, event):
        self._has_had_time |= bool(event.keys() & _FIELDS_OF_TIME)
        self._has_had_routes |= bool(event.keys() & {"capacity", "dropoff_x"})
        match event:
            case {"type": "agent" | "task" | "agent_removed" | "task_removed", "id": name}:
                if self._is_latest(("attributes", name), event):
                    getattr(self, f"_{event['type']}")(name, event)
            case {"type": "arc", "agent": agent, "task": task, "cost": cost}:
                self._set_arc(agent, task, cost, event["ts"])
            case {"type": "arcs", "agent": agent, "costs": costs, "replace": True}:
                self._is_latest(("replace", agent), event)
                self._rows[agent] = {t: arc for t, arc in self._rows[agent].items() if arc[0] > event["ts"]}
                for task, cost in costs.items():
                    self._set_arc(agent, task, cost, event["ts"])
            case {"type": "location", "agent": name} | {"type": "location", "task": name}:
                if self._is_latest(("location", name), event):
                    self._places[name] = event
            case {"type": "locations", "agents": names}:
                axes = event.keys() & {"lat", "lon", "x", "y"}
                for entry, name in enumerate(names):
                    place = {axis: event[axis][entry] for axis in axes}
                    self.apply({"type": "location", "agent": name, "ts": event["ts"], **place})
            case {"type": "forbid", "agent": agent, "task": task}:
                self._forbidden[agent].add(task)
            case {"type": "market"}:
                if self._is_latest("settings", event):
                    self.settings = event
            case {"type": "traffic", "id": name}:
                if self._is_latest(("traffic", name), event):
                    self._traffic[name] = event
            case {"type": "commit", "agent": agent, "task": task}:
                self.committed[task] = agent
            case {"type": "release", "task": task}:
                self.committed.pop(task, None)
                self._picked_up.discard(task)
            case {"type": "picked_up", "task": task}:
                self._picked_up.add(task)
            case _:
                assert event["type"] in ("resync", "sync"), event

    def _is_latest(self, subject, event):
        self._latest[subject] = max(self._latest.get(subject, 0), event["ts"])
        return self._latest[subject] == event["ts"]

    def _agent(self, name, event):
        self.agents[name] = event

    def _task(self, name, event):
        self.tasks[name] = event
        if event.get("decide_by") is not None:
            self._deadlines[name] = event["decide_by"]

    def _agent_removed(self, name, _):
        for table in (self.agents, self._places, self._rows, self._forbidden):
            table.pop(name, None)
        self.committed = {task: agent for task, agent in self.committed.items() if agent != name}

    def _task_removed(self, name, _):
        for table in (self.tasks, self._places, self.committed, self._deadlines):
            table.pop(name, None)
        self.expired.discard(name)

    def _set_arc(self, agent, task, cost, ts):
        row = self._rows[agent]
        if ts >= max(self._latest.get(("replace", agent), 0), row.get(task, (0, None))[0]):
            row[task] = ts, cost

    @property
    def has_deadlines(self):
        return bool(self._deadlines)

    def commit_due(self, clock, agent_by_task):
        """Commit the tasks that are due as the plan has them."""
        for task in self._due(clock) & agent_by_task.keys():
            del self._deadlines[task]
            self.committed[task] = agent_by_task[task]

    def expire_due(self, clock):
        """After all commitments. Returns the tasks that expire."""
        for task in (expired := self._due(clock)):
            del self._deadlines[task]
        self.expired |= expired
        return expired

    def _due(self, clock):
        return {task for task, deadline in self._deadlines.items() if deadline <= clock}

    def commit_just_in_time(self, clock, agent_by_task):
        """After the deadlines. Returns how many pairs it commits."""
        tasks = [t for t in self.open_tasks() if t in agent_by_task and self.tasks[t].get("just_in_time")]
        agents, now = [agent_by_task[task] for task in tasks], self._now(clock)
        is_free = _seconds_after(now, self.agents, agents, "available_at", 0) <= 0
        ready = _seconds_after(now, self.tasks, tasks, "ready_at", now)
        must_leave = self._time_step + self._travel(agents, tasks, clock).diagonal() > ready
        due = {tasks[at]: agents[at] for at in np.flatnonzero(is_free & must_leave)}
        is_estimated = self.costs(list(due.values()), list(due), clock)[1].diagonal()
        self.committed |= itertools.compress(due.items(), is_estimated)
        return int(is_estimated.sum())

    def has_route(self, agent):
        return "capacity" in self.agents.get(agent, ())

    def due_stops(self):
        """The agent, the task and the kind of each stop that must be on a route."""
        return {
            (agent, task, kind)
            for task, agent in self.committed.items()
            if self.has_route(agent)
            for kind in self._stops_of(task, 0)
            if kind == "dropoff" or task not in self._picked_up
        }

    def _stops_of(self, task, now):
        return stops_of(self.tasks[task], self._places.get(task, {}), now)

    @property
    def _time_step(self):
        return self.settings.get("time_step", _DEFAULT_TIME_STEP)

    def _now(self, clock):
        return clock - clock % (1000 * self._time_step)

    def open_tasks(self):
        return [task for task in self.tasks if task not in self.committed and task not in self.expired]

    def room(self, clock):
        """How many open tasks each agent may hold. Those that may hold none are left out."""
        most = {
            name: agent.get("max_tasks", _TASKS_PER_ROUTE if self.has_route(name) else 1)
            for name, agent in self.agents.items()
            if agent.get("expires_at", math.inf) > clock
        }
        room = Counter(most) - Counter(self.committed.values())
        return {name: 1 if self.has_route(name) else count for name, count in room.items()}

    def costs(self, agents, tasks, clock):
        """The cost of every pair, infinite where it is not allowed, and which of them are estimates."""
        costs = self._estimates(agents, tasks, clock)
        estimated = np.isfinite(costs)
        columns = {task: column for column, task in enumerate(tasks)}
        for row, agent in enumerate(agents):
            sent = {task: cost for task, (_, cost) in self._rows[agent].items() if cost is not None}
            for task, cost in (sent | dict.fromkeys(self._forbidden[agent], math.inf)).items():
                if task in columns:
                    costs[row, columns[task]], estimated[row, columns[task]] = cost, False
        available = _field(self.agents, agents, "available_at", 0)
        costs[available[:, None] > _field(self.tasks, tasks, "decide_by", math.inf)] = math.inf
        return costs, estimated

    def _estimates(self, agents, tasks, clock):
        """Times are in seconds from now."""
        now = self._now(clock)
        allowed = straight_lines(*self._places_of(agents, tasks)) <= self.settings.get("reach", math.inf)
        for skill in {skill for task in tasks for skill in self.tasks[task].get("requires", ())}:
            lacking = [skill not in self.agents[agent].get("skills", ()) for agent in agents]
            needing = [skill in self.tasks[task].get("requires", ()) for task in tasks]
            allowed[np.ix_(lacking, needing)] = False

        extras = _field(self._places, agents, "extra", 0)[:, None] + _field(self._places, tasks, "extra", 0)
        if self._has_had_routes:
            return np.where(allowed, self._insertions(agents, tasks, now) + extras, math.inf)

        of_agents = partial(_seconds_after, now, self.agents, agents)
        of_tasks = partial(_seconds_after, now, self.tasks, tasks)
        travel, ready = self._travel(agents, tasks, clock), of_tasks("ready_at", now)
        arrival = np.maximum(0, of_agents("available_at", now))[:, None] + travel
        allowed &= travel < math.inf
        start = np.maximum(np.where(allowed, arrival, 0), ready)
        allowed &= arrival <= of_tasks("arrive_by", math.inf)
        allowed &= (
            start + _field(self.tasks, tasks, "duration", 0) <= of_agents("finish_by", math.inf)[:, None]
        )

        delay = _field(self.tasks, tasks, "delay_cost", 0) * (start - np.maximum(0, ready))
        return np.where(allowed, travel + extras + delay, math.inf)

    def _insertions(self, agents, tasks, now):
        """A route is as it was before the cycle's own commitments, since these move none of its stops."""

        def vehicle(name):
            agent, place = self.agents[name], self._places.get(name, {})
            free_at = max(0, agent.get("available_at", now) - now) / 1000
            limits = (agent.get("finish_by", math.inf) - now) / 1000, agent.get("capacity", math.inf)
            stops = self.routes.get(name, ())
            route = [self._stops_of(task, now)[kind] for task, kind in stops if task in self.committed]
            own_speed = speed * agent.get("speed_factor", 1)
            return (
                Vehicle(place["x"], place["y"], own_speed, free_at, *limits, route) if "x" in place else None
            )

        speed = self.settings.get("speed", 1)
        trips = [list(self._stops_of(task, now).values()) for task in tasks]
        return estimates(list(map(vehicle, agents)), trips, speed)

    def live_traffic(self, clock):
        live = (event for event in self._traffic.values() if event.get("expires_at", math.inf) > clock)
        return [event for event in live if event.keys() & {"edges", "area"}]

    def _travel(self, agents, tasks, clock):
        places, name = self._places_of(agents, tasks), self.settings.get("network")
        distance, seconds = (
            network(name).trips(*places, self.live_traffic(clock)) if name else (straight_lines(*places), 0)
        )
        factors = _field(self.agents, agents, "speed_factor", 1)[:, None]
        is_timed_globe = self._has_had_time and any("lat" in place for place in places[0])
        usual = network(name).median_speed if name else 8 if is_timed_globe else 1
        return (distance / self.settings.get("speed", usual) + seconds) / factors

    def _places_of(self, *sides):
        return [[self._places.get(name, {}) for name in names] for names in sides]


def _field(events, names, field, default):
    values = (events.get(name, {}).get(field) for name in names)
    return np.array([default if value is None else value for value in values], float)


def _seconds_after(now, events, names, field, default):
    return (_field(events, names, field, default) - now) / 1000
