"""Owns the arrays that the kernels work on, and grows them. A `Solver` has one, as does each market."""

from dataclasses import replace
from typing import Any

import numpy as np

from matchstream.solver.jit import ENTRY, Array, resized, zeros

from ._kernels import layout
from ._kernels.adjacency import repack
from ._kernels.batches import store_arcs
from ._kernels.certificate import FAULTS, find_fault
from ._kernels.layout import AGENT, NOBODY, TASK, Graph
from ._kernels.publish import LOW_BITS

_MAX_POOL = 2**32 - 1


class Store:
    def __init__(self, switch_cost: int, note_columns: int = 0) -> None:
        self.graph = Graph(
            tally=np.zeros(1, layout.TALLY),
            vertices=np.zeros(0, layout.VERTEX),
            accounts=np.zeros(0, layout.ACCOUNT),
            halves=(np.zeros(0, layout.HALF), np.zeros(0, layout.HALF)),
            notes=np.zeros((0, note_columns), np.int64),
            dirty=np.zeros(0, np.int32),
            visited=np.zeros(0, np.int32),
            reached=np.zeros(0, np.int32),
            closer=np.zeros(0, ENTRY),
            heap=np.zeros(0, ENTRY),
            saved_slots=np.zeros(0, np.int32),
            saved_vertices=np.zeros(0, layout.VERTEX),
            saved_accounts=np.zeros(0, layout.ACCOUNT),
        )
        self.changes = np.zeros(0, layout.CHANGE)
        self.tally["switch_cost"], self.tally["indexed"], self.tally["margins_epoch"] = switch_cost, NOBODY, 1

    @property
    def tally(self) -> Any:
        return self.graph.tally[0]

    @property
    def capacity(self) -> int:
        return len(self.changes)

    def reserve_vertices(self, count: int) -> None:
        """Make room for slots up to `count`."""
        if count <= self.capacity:
            return
        graph, capacity = self.graph, max(count, self.capacity * 3 // 2, 8)
        kept = ("vertices", "accounts", "dirty", "visited")
        self.graph = replace(
            graph,
            **{name: resized(getattr(graph, name), capacity) for name in kept},  # type: ignore[arg-type]
            reached=np.empty(capacity, np.int32),
            closer=np.empty(capacity, ENTRY),
            heap=np.empty(2 * capacity, ENTRY),
        )
        self.changes = np.empty(capacity, layout.CHANGE)

    def reserve_arcs(self, ends: Array, arcs: Array | None = None) -> None:
        """Repack the pools, so that each vertex in `ends` has room for that many more `arcs`, or for one."""
        count = int(self.tally["vertices"])
        needed = self.graph.vertices["degree"][:count] + np.bincount(ends, arcs, count).astype(np.int64)
        for side in (AGENT, TASK):
            graph = self.graph
            capacities = np.where(graph.vertices["side"][:count] == side, needed + needed // 8, 0)
            length = (int(capacities.sum()) + count // 2) * 5 // 4 + 16
            if length > _MAX_POOL:
                raise MemoryError("one market cannot hold more than about 3 billion arcs")
            pool = zeros((length,), layout.HALF)
            notes = zeros((length, graph.notes.shape[1]), graph.notes.dtype) if side == AGENT else graph.notes
            repack(graph, side, capacities, pool, notes)
            halves = (pool, graph.halves[TASK]) if side == AGENT else (graph.halves[AGENT], pool)
            self.graph = replace(graph, halves=halves, notes=notes)

    def set_arcs(self, agents: Array, tasks: Array, costs: Array) -> None:
        """By int32 slot, in ticks."""
        done = store_arcs(self.graph, agents, tasks, costs, 0)
        if done < len(costs):
            self.reserve_arcs(np.concatenate((agents[done:], tasks[done:])))
            store_arcs(self.graph, agents, tasks, costs, done)

    def reserve_undo(self) -> None:
        """Make room for every vertex to be saved once more."""
        graph, used = self.graph, int(self.tally["saved"])
        if used + self.capacity > len(graph.saved_slots):
            log, length = ("saved_slots", "saved_vertices", "saved_accounts"), 2 * (used + self.capacity)
            self.graph = replace(graph, **{name: resized(getattr(graph, name), length, used) for name in log})  # type: ignore[arg-type]

    def arcs_of(self, vertex: int) -> Array:
        state = self.graph.vertices[vertex]
        pool: Array = self.graph.halves[state["side"]]
        return pool[state["start"] :][: state["degree"]]

    def count(self, counted: int) -> int:
        return int(self.tally["count"][counted])

    def total(self, counted: int) -> int:
        return (int(self.tally["sum_high"][counted]) << LOW_BITS) + int(self.tally["sum_low"][counted])

    def find_fault(self) -> tuple[int, str] | None:
        """The first vertex at which the certificate fails, and how."""
        vertex, fault = find_fault(self.graph)
        return (vertex, FAULTS[fault]) if fault else None
