"""Owns the arrays that the kernels work on, and grows them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from matchstream.solver.jit import (
    ENTRY,
    Array,
    as_kernel_array,
    padded,
    resized,
    scratch,
    zeros,
)

from ._kernels.assignment.adjacency import MOVED_PER_ARC, MOVED_PER_LIST, count_ends, repack
from ._kernels.cycle.locations import all_estimates_changed
from ._kernels.cycle.stops import start_using_routes
from ._kernels.cycle.traffic import travel_times_changed
from ._kernels.layout import graph as layout
from ._kernels.layout.graph import AGENT, EARLIEST, MAX_TICKS, NOBODY, TASK, Graph, UndoLog
from ._kernels.layout.sources import FEW_ENDS, LINES
from ._kernels.layout.space import LOCATION
from ._kernels.layout.tuning import Tuning
from ._kernels.pricing.checks import reindex
from ._scale import Scale
from ._sources.lines import LineSource
from ._sources.roads import HasRoads, RoadSource
from ._sources.source import Source
from ._space import NO_SPACE, grown_space, indexes_with, with_routes

_MAX_POOL = 2**32 - 1
_MANY_ARCS = 2_000_000
"""Beyond this, memory matters more than how often lists move, so lists and pools get half the spare space."""
_ARCS_PER_PAIR = 3  # It has one of each kind at most.
_NO_LOG = UndoLog(
    *(np.zeros(0, kind) for kind in (np.int32, layout.VERTEX, layout.DETAIL, LOCATION, layout.SAVED_ARC))
)


class Storage:
    default_tuning = Tuning()
    """Tests and benchmarks replace it. It applies to the graphs that are made afterwards."""

    def __init__(
        self,
        scale: Scale,
        switch_cost: float = 0,
        reach: float = math.inf,
        speed: float | None = None,
        stamps: bool = False,
        kept_margins: bool = False,
    ) -> None:
        """With `stamps`, each arc carries the number that orders its changes."""
        if not reach >= 0:
            raise ValueError(f"the reach must be 0 or more, not {reach!r}")
        speed = 1 if speed is None else speed
        if not 0 < speed < math.inf:
            raise ValueError(f"the speed must be finite and above 0, not {speed!r}")
        self.scale, self.capacity, self.tuning = scale, 0, self.default_tuning
        self.has_locations = self.in_trial = False
        self.network: HasRoads | None = None
        self.source = self._new_source()
        slots, entries = np.zeros(0, np.int32), np.zeros(0, ENTRY)
        self.graph = Graph(
            tally=np.zeros(1, layout.TALLY),
            vertices=np.zeros(0, layout.VERTEX),
            details=np.zeros(0, layout.DETAIL),
            halves=(np.zeros(0, layout.HALF), np.zeros(0, layout.HALF)),
            notes=np.zeros((0, layout.MARGIN + 1 if kept_margins else int(stamps)), np.int64),
            changes=np.zeros(0, layout.CHANGE),
            **dict.fromkeys(
                ("dirty", "visited", "reached", "ready", "moves", "next_link", "first_link"), slots
            ),
            search=np.zeros(1, layout.SEARCH),
            closer=entries,
            heap=entries,
            space=NO_SPACE,
            undo=_NO_LOG,
            tuning=self.tuning.record,
        )
        tally = self.tally
        tally["switch_cost"], tally["reach"] = scale.switch_ticks(switch_cost), reach
        tally["speed"] = tally["globe_speed"] = speed
        tally["resolution"], tally["per_unit"] = scale.resolution, scale.per_unit
        tally["indexed"], tally["margins_epoch"], tally["latest_start"] = NOBODY, 1, EARLIEST
        tally["lowest_cost"], tally["highest_cost"] = MAX_TICKS, -MAX_TICKS
        self.use_source(self.source)

    @property
    def tally(self) -> Any:
        return self.graph.tally[0]

    @property
    def has_routes(self) -> bool:
        return self.has_locations and len(self.graph.space.routes.stops) > 0

    @property
    def _lacks_trees(self) -> bool:
        return self.capacity <= FEW_ENDS and self.source.number == LINES

    def pack(self) -> None:
        """Save most of a tiny graph's memory. As when it grows, all its arrays but the tally may move."""
        self.graph.pack("tally", "tuning")
        if self.has_locations:
            self.graph.space.pack()

    def is_on(self, shortcut: int) -> bool:
        return not self.tuning.switched_off >> shortcut & 1

    def takes(self, shortcut: int) -> bool:
        """As in kernels, it counts a use unless the shortcut is switched off."""
        self.tally["uses"][shortcut] += self.is_on(shortcut)
        return self.is_on(shortcut)

    def reserve_vertices(self, count: int) -> None:
        """Make space for slots up to `count`."""
        if count <= self.capacity:
            return
        graph, tally, lacked_trees = self.graph, self.tally, self._lacks_trees
        capacity = 1 << (count - 1).bit_length() if count <= FEW_ENDS else max(count, self.capacity * 3 // 2)
        self.graph = replace(
            graph,
            vertices=resized(graph.vertices, capacity, tally["vertices"]),
            details=resized(graph.details, capacity, tally["vertices"]),
            dirty=resized(graph.dirty, capacity, tally["dirty"]),
            visited=resized(graph.visited, capacity, tally["visited"]),
            changes=scratch(capacity, layout.CHANGE),
            reached=scratch(capacity + 1, np.int32),
            ready=scratch(capacity + 1, np.int32),
            closer=scratch(capacity + 1, ENTRY),
            heap=scratch(2 * capacity, ENTRY),
            moves=scratch(capacity, np.int32),
            next_link=scratch(2 * capacity, np.int32),
            first_link=padded(graph.first_link, capacity, NOBODY),
        )
        self.capacity = capacity
        if self.has_locations:
            self.reserve_locations()
            if lacked_trees and not self._lacks_trees and tally["located"]:
                reindex(self.graph, np.arange(tally["vertices"], dtype=np.int32))

    def reserve_locations(self, skills: int = 0) -> None:
        """Before any vertex is located, given times, or given a skill whose number is below `skills`."""
        self.reserve_vertices(1)
        space = grown_space(
            self.graph.space, self.capacity, skills, bool(self.tally["has_terms"]), self.tuning
        )
        if space is not self.graph.space:
            self.graph, self.has_locations = replace(self.graph, space=space), True
            self.use_source(self.source)

    def reserve_routes(self) -> None:
        """Before any agent is given a capacity, or any task a drop-off. A trial does not undo those."""
        if not self.has_routes:
            self.reserve_locations()
            self.graph = replace(self.graph, space=with_routes(self.graph.space, self.graph.space))
            start_using_routes(self.graph)
            self.use_source(self.source)

    def reserve_arcs(self, ends: Array, arcs: Array | None = None, others: Array | None = None) -> None:
        """Make space for more `arcs` (one by default) at `ends`, and one at `others`."""
        count = int(self.tally["vertices"])
        needed = self.graph.vertices["degree"][:count].astype(np.int64)
        if arcs is not None:
            np.add.at(needed, ends, arcs.astype(np.int64))  # It is slow where the types differ.
            if self._lacks_trees:  # Pricing then draws no samples, so it counts few arcs twice.
                np.minimum(needed, _ARCS_PER_PAIR * self.capacity, out=needed)
        for singles in (ends if arcs is None else None, others):
            if singles is not None:
                count_ends(as_kernel_array(singles, np.int32), needed)
        for side in (AGENT, TASK):
            self._reserve_side(side, np.where(self.graph.vertices["side"][:count] == side, needed, 0))

    def _reserve_side(self, side: int, needed: Array) -> None:
        graph, count = self.graph, len(needed)
        moving = needed[needed > graph.vertices["capacity"][:count]]
        moved = MOVED_PER_ARC * int(moving.sum()) + MOVED_PER_LIST * len(moving)
        if self.tally["pool_used"][side] + moved <= len(graph.halves[side]):
            return
        spare = 8 if needed.sum() > _MANY_ARCS else 4
        capacities = needed + needed // (2 * spare)
        length = (int(capacities.sum()) + count // 2) * (spare + 1) // spare + min(2 * count, 16)
        if length > _MAX_POOL:
            raise MemoryError("one market cannot hold more than about 3 billion arcs")
        pool = zeros((length,), layout.HALF)
        notes = zeros((length, graph.notes.shape[1]), graph.notes.dtype) if side == AGENT else graph.notes
        repack(graph, side, capacities, pool, notes)
        halves = (pool, graph.halves[TASK]) if side == AGENT else (graph.halves[AGENT], pool)
        self.graph = replace(graph, halves=halves, notes=notes)

    def reserve_undo(self, arcs: int = 0) -> None:
        """In a trial: make space for every vertex to be saved once more, and for that many changed arcs."""
        if not self.in_trial:
            return
        tally, undo = self.tally, self.graph.undo
        used, used_arcs = int(tally["saved_vertices"]), int(tally["saved_arcs"])
        if used + self.capacity > len(undo.slots):
            parallel = (undo.slots, undo.vertices, undo.details, undo.locations)
            slots, vertices, details, locations = (
                resized(log, 2 * (used + self.capacity), used) for log in parallel
            )
            undo = UndoLog(slots, vertices, details, locations, undo.arcs)
        if used_arcs + arcs > len(undo.arcs):
            undo = replace(undo, arcs=resized(undo.arcs, 2 * (used_arcs + arcs), used_arcs))
        if undo is not self.graph.undo:
            self.graph = replace(self.graph, undo=undo)

    def leave_trials(self) -> None:
        """Keep what all open trials have changed."""
        self.in_trial = self.tally["in_trial"] = False
        self.tally["saved_vertices"] = self.tally["saved_arcs"] = 0

    def use_source(self, source: Source[Any]) -> None:
        """Only changes which one the graph reads."""
        self.source, tally = source, self.tally
        tally["source"], tally["gives_arcs"] = source.number, source.gives_arcs
        tally["has_coordinates"], tally["samples_below_bound"] = (
            source.has_coordinates,
            source.samples_below_bound,
        )
        if self.has_locations:
            source.grow(self.capacity)
            if self.has_routes:
                source.allow_routes(self.capacity)
            self.graph.space.put("indexes", indexes_with(source, source.index))

    def measure_afresh(self) -> None:
        """Take a new source for the vertices' coordinates. Those located in another way must be gone."""
        self.use_source(self._new_source())
        if self.tally["located"]:
            all_estimates_changed(self.graph)

    def set_network(self, network: HasRoads | None) -> None:
        """Measure trips on it from now on, or in straight lines."""
        if network is not self.network:
            self.network = network
            self.measure_afresh()

    def set_travel_times(self, network: HasRoads, only_slower: bool) -> None:
        """Take the present network's streets with other times. `only_slower` says that no edge is quicker."""
        self.network = network
        if isinstance(self.source, RoadSource):
            self.use_source(self.source.with_times(network))
            if self.has_locations:
                self.reserve_undo()
                self.prepare_source()
                travel_times_changed(self.graph, only_slower)

    def _new_source(self) -> Source[Any]:
        return LineSource() if self.network is None else RoadSource(self.network)

    def prepare_source(self) -> None:
        """After locations have changed, and before costs are read. `optimise` does it too."""
        if not self.has_locations:
            return
        index = self.source.index
        self.source.prepare(self.graph)
        if self.source.index is not index:
            self.use_source(self.source)

    @property
    def sent_count(self) -> int:
        return int(self.tally["arcs"][layout.SENT])

    @property
    def estimate_count(self) -> int:
        """How many are stored."""
        return int(self.tally["arcs"][layout.ESTIMATE])
