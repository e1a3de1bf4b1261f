"""Undoes a what-if. Kernels save each vertex before writing to it; arcs and new slots are noted here."""

import numpy as np

from matchstream.solver.jit import Array

from ._registry import Registry
from .core import AGENT, Store, batches

# These describe where arcs are stored, which a rollback leaves as it finds it.
_STORAGE = ("vertices", "arcs", "pool_used", "indexed")


class Trial:
    def __init__(self, store: Store, registry: Registry) -> None:
        self._store, self._registry = store, registry
        self._arcs: list[tuple[Array, Array, Array]] = []
        self._new_slots: list[Array] = []
        store.reserve_undo()
        graph, tally = store.graph, store.tally
        self._tally = bytes(graph.tally)
        self._dirty = graph.dirty[: tally["dirty"]].copy()
        self._visited = graph.visited[: tally["visited"]].copy()
        tally["in_trial"] = True
        if len(self._visited):
            batches.save_visited(graph)

    def before_setting(self, agents: Array, tasks: Array) -> None:
        costs = np.empty(len(agents), np.int64)
        batches.read_costs(self._store.graph, agents, tasks, costs)
        self._arcs.append((agents, tasks, costs))

    def before_removing(self, side: int, slots: Array) -> None:
        for vertex in slots.tolist():
            arcs = self._store.arcs_of(vertex)
            ends, others = np.full(len(arcs), vertex, np.int32), arcs["other"].copy()
            agents, tasks = (ends, others) if side == AGENT else (others, ends)
            self._arcs.append((agents, tasks, arcs["cost"].copy()))

    def after_adding(self, new_slots: Array) -> None:
        self._new_slots.append(new_slots)

    def roll_back(self) -> None:
        store, before = self._store, np.frombuffer(self._tally, self._store.graph.tally.dtype)[0]
        store.reserve_undo()
        for agents, tasks, costs in reversed(self._arcs):
            store.set_arcs(agents, tasks, costs)
        graph = store.graph
        batches.restore_saved(graph, before["saved"])
        graph.dirty[: len(self._dirty)] = self._dirty
        graph.visited[: len(self._visited)] = self._visited
        storage = {name: store.tally[name].copy() for name in _STORAGE}
        graph.tally.view(np.uint8)[:] = np.frombuffer(self._tally, np.uint8)
        for name, value in storage.items():
            store.tally[name] = value
        for slots in reversed(self._new_slots):
            self._registry.release(slots)
