"""One market's state, and the steps of its cycle."""

import math
from collections.abc import Callable
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from matchstream.solver import Network
from matchstream.solver.core import NOBODY, SERVED, Scale, Store, routes
from matchstream.solver.jit import Array, unchecked

from ._format import Emptied, SentSettings
from ._ids import Ids
from ._kernels import batch as kinds
from ._kernels.apply import (
    NEEDS_ATTRIBUTES,
    NEEDS_ROUTES,
    NEEDS_SPEED,
    NEEDS_WAITING,
    apply_batch,
    open_cycle,
)
from ._kernels.batch import AS_READ, NEVER, Batch
from ._kernels.close import Counts, close_cycle, meet_deadlines
from ._kernels.fields import SETTINGS
from ._kernels.layout import NO_STAMP, NodeTable
from ._kernels.life import FREE
from ._kernels.settings import put_default_speeds
from ._networks import name_in_force
from ._results import MarketSettings, as_declared
from ._settings import EngineSettings
from ._skills import Skills
from ._speeds import default_speeds
from ._traffic import MarketTraffic
from ._waiting import Conflict, WaitingCommits

_ADD_ARCS = (kinds.ARC, kinds.ROW, kinds.REPLACE, kinds.FORBID)
_NONE_SENT = SentSettings(NO_STAMP)
_NO_AGENTS = np.zeros(0, np.int32)
_MOST_PACKED = 32
"""A market with more slots would gain little by being packed."""

_open_cycle, _apply_batch = unchecked(open_cycle), unchecked(apply_batch)
_meet_deadlines, _close_cycle = unchecked(meet_deadlines), unchecked(close_cycle)


class Times(NamedTuple):
    """These are one cycle's times, in epoch microseconds. `layout.STATE` says what each means."""

    clock: int
    keep_until: int
    wait_until: int
    refuse_at: int = AS_READ


class Outcome(NamedTuple):
    changes: Array
    forgotten: list[int]
    """These slots are given back once nothing needs their ids any more."""
    awaited: list[int]
    """Arcs or a location have long been waiting for these slots."""
    conflicts: list[Conflict]
    refused: int
    timers_acted: bool
    may_leave_out: bool
    work: tuple[int, int, int, int]
    edited_routes: Array
    """Tasks or stops have joined or left the routes of these agents."""
    changed_routes: Array
    """Those of these agents differ from what was last published."""
    has_grown_route: bool
    """Timers have committed a task to an agent with a route, so another cycle must follow at once."""


class Market:
    def __init__(
        self, name: str, settings: EngineSettings, scale: Scale, ids: Ids, skills: Skills, past: Emptied
    ) -> None:
        self.name, self.scale, self.ids, self.skills, self.seq = name, scale, ids, skills, past.seq
        self.table = NodeTable.empty()
        self.state = state = self.table.state[0]
        sent = past.settings or _NONE_SENT
        state["sent_settings"] = [sent.numbers.get(name, math.nan) for name in SETTINGS.names]
        state["settings_stamp"], self._sent_network = sent.stamp, sent.network
        self.engine_settings = settings
        self.has_had_time = state["has_had_time"] = past.has_had_time
        """It is true once any accepted event has had a field of time."""
        self._default_speeds = default_speeds(settings, self.network_name, self.has_had_time)
        speed, state["default_globe_speed"] = self._default_speeds
        state["default_settings"] = [
            speed if name == "speed" else getattr(settings, name) for name in SETTINGS.names
        ]
        self.network: Network | None = None
        """The store has been given this network."""
        self.traffic: MarketTraffic | None = None
        self.traffic_counts = 0, 0
        """They are its live events, and the edges in those that its network lacks."""
        self.was_on_network = False
        """The latest entry of a restore sets this."""
        reach, speed, switch_cost = itemgetter("reach", "speed", "switch_cost")(self._numbers_in_force)
        self.store = Store(
            scale, switch_cost, reach, speed, stamps=True, kept_margins=settings.background_intervals
        )
        self._tally = self.store.tally
        self.waiting = WaitingCommits()
        if self._default_speeds[0] != self._default_speeds[1]:
            put_default_speeds(self.store.graph, self.table, *self._default_speeds)
        self.wake_at = NEVER
        self.counts: Counts = (0, 0, 0, 0, 0)
        self.unhinted_bytes = 0
        """It has journalled so much since a step last held its potentials."""
        self.quiet_until: dict[str, int] = {}
        """For each subject, it says when a warning may next be given."""

    def reserve(self, has_locations: bool, skills: dict[int, str]) -> None:
        """Make space for every slot that has an id, and for what a batch holds."""
        store = self.store
        if self.ids.slot_count > store.capacity:
            store.reserve_vertices(self.ids.slot_count)
            self.table = self.table.grown(store.capacity, int(self._tally["vertices"]))
        if skills and store.capacity:
            store.reserve_locations(max(skills) + 1)
        if has_locations and store.capacity and not len(self.table.locations):
            store.reserve_locations()
            self.table = self.table.with_locations()

    def reserve_attributes(self) -> None:
        self.store.reserve_locations()
        self.table = self.table.with_attributes()

    def reserve_routes(self) -> None:
        if not len(self.table.attributes):
            self.reserve_attributes()
        self.store.reserve_routes()

    def note_field_of_time(self) -> None:
        self.has_had_time = self.state["has_had_time"] = True
        self._follow_default_speeds()

    def _follow_default_speeds(self) -> None:
        speeds = default_speeds(self.engine_settings, self.network_name, self.has_had_time)
        if speeds != self._default_speeds:
            self._default_speeds = speeds
            put_default_speeds(self.store.graph, self.table, *speeds)

    def open(self, slots: Array, are_tasks: Array, times: Times, from_journal: bool) -> None:
        _open_cycle(self.store.graph, self.table, slots, are_tasks, from_journal, *times)

    def apply(self, batch: Batch, max_arcs: int, max_ids: int, origin_of: Callable[[int], Any]) -> None:
        """`origin_of` takes the index of an operation."""
        while need := _apply_batch(self.store.graph, self.table, batch, max_arcs, max_ids):
            if need == NEEDS_ATTRIBUTES:
                self.reserve_attributes()
            elif need == NEEDS_ROUTES:
                self.reserve_routes()
            elif need == NEEDS_SPEED:
                self.note_field_of_time()
            elif need == NEEDS_WAITING:
                self.table = self.table.with_waiting(2 * len(self.table.waiting) + 1)
            else:
                self._reserve_arcs(batch)
        if self.state["waiting"]:
            self.waiting.retry(self.store.graph, self.table, origin_of)
        if len(batch.reals) and self.state["name_start"] != NOBODY:
            name = batch.words[self.state["name_start"] : self.state["name_end"]].tolist()
            self._sent_network = "".join(map(chr, name)) or None
            self._follow_default_speeds()
        if self.engine_settings.networks and not self.state["from_journal"]:
            self.follow_network()

    def _update_routes(self) -> None:
        if not self.state["from_journal"]:  # A journal has the routes as they were published.
            routes.update(self.store, self.ids.names)

    def _reserve_arcs(self, batch: Batch) -> None:
        rest = batch.operations[self.state["next_operation"] :]
        adds_arc = np.repeat(np.isin(rest["kind"], _ADD_ARCS), rest["cells"])
        near = np.repeat(rest["vertex"], rest["cells"])
        far = batch.ends[self.state["next_cell"] :][: len(near)]
        self.store.reserve_arcs(np.concatenate((near[adds_arc], far[adds_arc])))

    def follow_network(self) -> None:
        """Give the store the network in force, once it has a use for one."""
        network = self.network_in_force
        if network is not self.network and len(self.table.locations):
            self.network, self.state["has_network"] = network, network is not None
            self.store.set_network(network)

    def start_traffic(self) -> MarketTraffic:
        if self.traffic is None:
            self.traffic = MarketTraffic(self.engine_settings.networks)
        return self.traffic

    def follow_traffic(self) -> None:
        """Give the store the times of the live events. It follows `follow_network`."""
        if (traffic := self.traffic) is not None:
            traffic.look_up_on(self.network_in_force)
            traffic.hand_to(self.store, self.network)
            self.traffic, self.traffic_counts = traffic or None, traffic.usage[:2]

    def repair(self) -> bool:
        """Re-optimise, unless nothing changed or stability intervals vouch for it. Returns True if so."""
        if self.store.has_routes:
            self._update_routes()
        if needed := bool(self._tally["must_repair"]):
            self.store.optimise()
        return needed

    def settle(self) -> None:
        """Make the potentials valid again after changes that needed no repair. The plan stays."""
        if self._tally["dirty"] or self._tally["must_repair"]:
            self.store.optimise()

    def close(self, full: bool = False) -> Outcome:
        if self.network is not None:
            self.store.prepare_source()  # A committed pair may have moved, which needs no repair.
        graph, table = self.store.graph, self.table
        has_grown_route, edited, changed = _meet_deadlines(graph, table), _NO_AGENTS, _NO_AGENTS
        if self.store.has_routes:
            self._update_routes()
            edited, changed = routes.publish(self.store)
        changes, forgotten, awaited, self.wake_at, self.counts, report = _close_cycle(graph, table, full)
        if has_grown_route:
            routes.touch(self.store, edited)
        refused, timers_acted, may_leave_out, work = report
        conflicts: list[Conflict] = []
        if self.traffic is not None:
            self.wake_at = min(self.wake_at, self.traffic.wake_at)
        if self.waiting.origins:
            conflicts, some_ended = self.waiting.settle(table)
            self.wake_at, timers_acted = min(self.wake_at, self.waiting.refuse_at), timers_acted or some_ended
        outcome = Outcome(
            graph.changes[:changes],
            table.forgotten[:forgotten].tolist() if forgotten else [],
            table.awaited[:awaited].tolist() if awaited else [],
            conflicts,
            refused,
            timers_acted,
            may_leave_out,
            work,
            edited,
            changed,
            has_grown_route,
        )
        self.pack()
        return outcome

    def pack(self) -> None:
        """Save most of a tiny market's memory. As when it grows, its arrays may move."""
        if self.store.capacity <= _MOST_PACKED:
            self.store.pack()
            self.table.pack("state", "attributes", "attribute_rows")
            self.ids.table.pack("state")

    def side_of(self, slot: int) -> int:
        return int(self.store.graph.vertices[slot]["side"])

    def skill_numbers(self, slots: Array) -> tuple[Array, Array]:
        """For each skill of these nodes, it returns the node's index in `slots` and the skill's number."""
        words = self.store.graph.space.skills
        rows = words[slots] if words.size else np.zeros((0, 1), np.uint32)
        skilled = np.flatnonzero(rows.any(axis=1))
        indices, numbers = np.unpackbits(rows[skilled].view(np.uint8), axis=1, bitorder="little").nonzero()
        return skilled[indices], numbers

    def skills_held(self) -> set[int]:
        return set(self.skill_numbers(np.flatnonzero(self.table.nodes["life"] != FREE))[1].tolist())

    @property
    def sent_settings(self) -> SentSettings | None:
        """They are as the latest `market` event sent them."""
        if self.state["settings_stamp"] == NO_STAMP:
            return None
        sent = zip(SETTINGS.names, self.state["sent_settings"].tolist(), strict=True)
        numbers = {name: number for name, number in sent if not math.isnan(number)}
        return SentSettings(int(self.state["settings_stamp"]), numbers, self._sent_network)

    @property
    def network_name(self) -> str | None:
        return name_in_force(self._sent_network, self.engine_settings)

    @property
    def network_in_force(self) -> Network | None:
        name = self.network_name
        return None if name is None else self.engine_settings.networks[name]

    @property
    def on_network(self) -> bool:
        """Tells whether its plan may rest on a network."""
        return self.network is not None and bool(self._tally["located"])

    @property
    def settings_in_force(self) -> MarketSettings:
        speed = float(self._tally["globe_speed" if self.store.has_degrees else "speed"])
        numbers = self._numbers_in_force | {"speed": speed}
        return MarketSettings(**as_declared(SETTINGS, numbers), network=self.network_name)

    @property
    def assumes_town_speed(self) -> bool:
        """No other default sets the globe apart from the plane."""
        return self._tally["globe_speed"] != self._tally["speed"] and self.store.has_degrees

    @property
    def _numbers_in_force(self) -> dict[str, float]:
        sent, defaults = self.state["sent_settings"].tolist(), self.state["default_settings"].tolist()
        return {
            name: default if math.isnan(number) else number
            for name, number, default in zip(SETTINGS.names, sent, defaults, strict=True)
        }

    @property
    def total_cost(self) -> float:
        return self.scale.cost(self.store.total(SERVED))
