"""Drives one market of an engine, and follows its diffs as a consumer would."""

import dataclasses
import math
from itertools import repeat
from typing import get_args

import numpy as np

from matchstream.schemas import Event
from matchstream.solver.core import AGENT, ESTIMATE, NOBODY, SERVED, routes
from matchstream.worker.engine import Engine, EngineSettings
from matchstream.worker.engine._kernels.fields import DEFAULTS
from matchstream.worker.engine._kernels.life import FREE

from .towns import read

MARKET = "m"
EVENT_TYPES = {kind.__struct_config__.tag: kind for kind in get_args(Event)}


class Driver:
    def __init__(self, towns=None, commit_wait_ms=None, **settings):
        """`towns` are the networks, as text."""
        self.towns = towns or {}
        networks = {name: read(text) for name, text in self.towns.items()}
        self.settings = EngineSettings(networks=networks, **settings)
        self.engine = Engine(self.settings, journal=True)
        self.engine.commit_wait_ms = self._commit_wait_ms = commit_wait_ms
        self.stored = []
        self.plan = {}  # task to (agent, state)
        self.routes = {}  # agent to its stops
        self.seq = 0
        self.clock = 0
        self.last = None
        self.traffic = {}  # the fields of each event that `play` sent, by market, id and stamp

    def send(self, kind, ts=None, source=0, market=MARKET, partition=0, **fields):
        event, origin = EVENT_TYPES[kind](**fields), (kind, fields)
        if self._commit_wait_ms is not None:
            origin = repr(origin).encode()
        self.engine.submit(event, market, self.clock if ts is None else ts, source, origin, partition)

    def add(self, costs):
        """Agents, tasks and arcs from a map of (agent, task) to cost."""
        for (agent, task), cost in costs.items():
            self.send("agent", id=agent)
            self.send("task", id=task)
            self.send("arc", agent=agent, task=task, cost=cost)

    def cycle(self, clock=None, read_up_to=None):
        """The changes, as task to (agent, state)."""
        self._run(self.clock if clock is None else clock, read_up_to)
        changes = {}
        for diff in self.last.diffs:
            if diff.market == MARKET:
                self.seq += 1
                assert diff.seq == self.seq
                self.routes |= {route.agent: route.stops for route in diff.routes}
                for change in diff.changes:
                    assert change.previous == (self.plan | changes).get(change.task, (None,))[0]
                    changes[change.task] = (change.agent, change.state)
        self.plan = {task: pair for task, pair in (self.plan | changes).items() if pair[0] is not None}
        return changes

    def play(self, events, clock):
        """One cycle of a `Stream`, whose diffs are not followed. An event's origin is its index.

        Where commits can wait it is the index's digits, as bytes, since it is stored.
        """
        for index, (kind, ts, source, market, fields) in enumerate(events):
            origin = index if self._commit_wait_ms is None else b"%d" % index
            self.engine.submit(EVENT_TYPES[kind](**fields), market, ts, source, origin)
            if kind == "traffic":
                self.traffic[market, str(fields["id"]), 4000 * ts + source] = fields
        self._run(clock)

    def _run(self, clock, read_up_to=None):
        self.clock, self.last = clock, self.engine.cycle(clock, read_up_to)
        self.stored += self.last.journal

    def take_snapshot(self):
        self.stored = list(self.engine.snapshot())

    def restart(self, settings=None):
        self.engine = Engine(settings or self.settings, journal=True)
        self.engine.commit_wait_ms = self._commit_wait_ms
        for entry in self.stored:
            self.engine.load(entry)
        self.engine.finish_restore()

    def verify(self):
        for market in self.engine._markets.live.values():
            market.settle()
            fault = market.store.find_fault()
            assert fault is None, fault

    @property
    def reasons(self):
        return [refusal.reason for _, refusal in self.last.refused]

    @property
    def market(self):
        return self.engine._markets.live[MARKET]

    def contents(self, name=MARKET):
        """All that a market's arrays say of each (side, id), apart from estimates and potentials."""
        market = self.engine._markets.live.get(name)
        if market is None:
            return {}
        slots = np.flatnonzero(market.table.nodes["life"] != FREE).tolist()
        keys = [(market.side_of(slot), market.ids.name(slot)) for slot in slots]
        assert [market.ids.slot(*key) for key in keys] == slots and market.ids._state["count"] == len(slots)
        return {key: _node(market, slot) for key, slot in zip(keys, slots, strict=True)}

    def whole_state(self, stale=()):
        """Without the costs of pairs that are counted in one of the ways that `stale` lists."""
        markets, summaries = self.engine._markets, self.engine.markets()
        live = {
            name: (
                market.sent_settings,
                self.engine.settings(name),
                int(market.state["ids"]),
                market.traffic and market.traffic.reports,
                self.contents(name),
            )
            for name, market in markets.live.items()
        }
        for node in (node for *_, nodes in live.values() for node in nodes.values()):
            if node["counted"] in stale:
                del node["share"], node["estimated"]
        if SERVED in stale:
            summaries = [dataclasses.replace(summary, total_cost=0) for summary in summaries]
        return live, markets.emptied, set(summaries), self.engine.sizes()


def _node(market, slot):
    """Read straight from the arrays, so that it shares no fault with the code that saves them."""
    graph, table, name = market.store.graph, market.table, market.ids.name
    found = dict(zip(table.nodes.dtype.names, table.nodes[slot].item(), strict=True))
    del found["wake_at"]
    vertex, details = graph.vertices[slot], graph.details[slot]
    found |= {field: vertex[field].item() for field in ("floor", "status", "located")}
    found |= {
        field: details[field].item()
        for field in ("start_time", "max_tasks", "locked", "counted", "share", "estimated", "picked_up")
    }
    found["agent"] = None if vertex["published"] == NOBODY else name(vertex["published"])
    found["route"] = _route(market, slot) if vertex["has_route"] else None
    found["joined_cost"] = (
        int(details["share"]) if vertex["side"] != AGENT and routes.has_joined(market.store, slot) else None
    )
    found["location"] = table.locations[slot].item() if len(table.locations) else (0,) * 5
    own = table.attribute_rows[slot].tolist() if len(table.attributes) else DEFAULTS.values()
    found["attributes"] = [None if math.isnan(value) else value for value in own]
    bits = int.from_bytes(graph.space.skills[slot].tobytes(), "little") if graph.space.skills.size else 0
    found["skills"] = {
        market.skills.names[number] for number in range(bits.bit_length()) if bits >> number & 1
    }
    stamps = (
        graph.notes[vertex["start"] :, 0][: vertex["degree"]].tolist()
        if vertex["side"] == AGENT
        else repeat(None)
    )
    found["arcs"] = {
        (name(other), packed & 3): (cost, stamp)
        for (cost, other, packed), stamp in zip(market.store.arcs_of(slot).tolist(), stamps, strict=False)
        if packed & 3 != ESTIMATE
    }
    return found


def _route(market, agent):
    links, stop, found = market.store.graph.space.routes.stops["next"], agent, []
    while (stop := links[stop]) != NOBODY:
        is_dropoff, task = divmod(int(stop), market.store.capacity)
        found.append((market.ids.name(task), is_dropoff))
    return found


def random_event(rng, now, timed, size=5):
    """A (kind, fields) pair over few ids and costs, so that collisions and ties are common."""

    def cost():
        return None if rng.random() < 0.15 else rng.randint(-2, 6)

    def soon(*fields):
        return {field: now + rng.randint(0, 60) for field in fields if timed and rng.random() < 0.4}

    def row(prefix):
        return {
            "costs": {f"{prefix}{i}": cost() for i in range(size) if rng.random() < 0.5},
            "replace": rng.random() < 0.4,
        }

    agent, task = f"a{rng.randrange(size)}", f"t{rng.randrange(size)}"
    choices = [
        *3 * [("agent", {"id": agent, **soon("available_at", "expires_at")})],
        *3 * [("task", {"id": task, "penalty": rng.choice((None, None, 3)), **soon("decide_by")})],
        *3 * [("arc", {"agent": agent, "task": task, "cost": cost()})],
        *2 * [("arcs", {"agent": agent, **row("t")}), ("arcs", {"task": task, **row("a")})],
        ("agent_removed", {"id": agent}),
        ("task_removed", {"id": task}),
        *timed * [("commit", {"agent": agent, "task": task}), ("release", {"task": task})],
    ]
    return rng.choice(choices)
