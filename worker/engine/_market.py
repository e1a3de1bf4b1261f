"""One market's state, and the steps that change it."""

from typing import NamedTuple

import numpy as np

from matchstream.solver.core import HELD, MARGIN, PENALISED, SERVED, STAMP, UNSERVED, Scale, Store, optimise
from matchstream.solver.jit import ENTRY, Array, resized

from ._kernels import cycle
from ._kernels.layout import NEVER, NODE, STATE, Batch, Ledger
from ._names import Names
from ._settings import EngineSettings


class Times(NamedTuple):
    """Of one cycle, in epoch microseconds. `layout.STATE` says what each means."""

    clock: int
    keep_until: int
    patience_until: int


class Outcome(NamedTuple):
    changes: Array
    awaited: list[int]
    """Slots that arcs have long been waiting for."""
    timers_acted: bool
    work: tuple[int, int, int, int]


class Market:
    def __init__(self, name: str, settings: EngineSettings, scale: Scale) -> None:
        self.name = name
        self.scale = scale
        self.seq = 0
        self.names = Names(settings)
        self.store = Store(
            scale.switch_ticks(settings.switch_cost), 1 + (MARGIN if settings.background_intervals else STAMP)
        )
        self.ledger = Ledger(np.zeros(1, STATE), np.zeros(0, NODE), np.zeros(0, ENTRY), np.zeros(0, np.int32))
        self._state = self.ledger.state[0]
        self.wake_at = NEVER

    def reserve_slots(self) -> None:
        """Make room for every slot that has a name."""
        if len(self.names.by_slot) > self.store.capacity:
            self.store.reserve_vertices(len(self.names.by_slot))
            ledger, capacity = self.ledger, self.store.capacity
            timers = resized(ledger.timers, 2 * capacity, int(self._state["timers"]))
            self.ledger = Ledger(
                ledger.state, resized(ledger.nodes, capacity), timers, np.empty(capacity, np.int32)
            )

    def open(self, batch: Batch, times: Times) -> None:
        self.reserve_slots()
        cycle.open_cycle(self.store.graph, self.ledger, batch, *times)

    def apply(self, batch: Batch, max_arcs: int) -> None:
        while cycle.apply_batch(self.store.graph, self.ledger, batch, max_arcs) == cycle.POOL_FULL:
            ops = batch.ops[self._state["next_op"] :]
            rows = np.repeat(ops["vertex"], ops["cells"])
            self.store.reserve_arcs(np.concatenate((rows, batch.ends[self._state["next_cell"] :])))

    def repair(self) -> bool:
        """Re-optimise, unless nothing changed or stability intervals vouch for it all. True if it did."""
        if needed := bool(self.store.tally["must_repair"]):
            optimise(self.store.graph)
        return needed

    def settle(self) -> None:
        """Make the potentials valid again after changes that intervals waved through. The plan stays."""
        if self.store.tally["dirty"]:
            optimise(self.store.graph)

    def close(self, full: bool = False) -> Outcome:
        store = self.store
        count, reported, self.wake_at, work = cycle.close_cycle(store.graph, self.ledger, store.changes, full)
        awaited = []
        for slot in self.ledger.due[:reported].tolist():
            if slot < 0:
                awaited.append(~slot)
            else:
                self.names.release(slot, self.side_of(slot))
        return Outcome(store.changes[:count], awaited, bool(self._state["effects"]), work)

    def side_of(self, slot: int) -> int:
        return int(self.store.graph.vertices[slot]["side"])

    def counts(self) -> tuple[int, int, int, int, int]:
        """Agents, tasks, stored arcs, assigned tasks and unassigned tasks."""
        agents, tasks = self._state["present"].tolist()
        count, arcs = self.store.tally["count"].tolist(), int(self.store.tally["arcs"])
        return agents, tasks, arcs, count[SERVED] + count[HELD], count[PENALISED] + count[UNSERVED]

    @property
    def total_cost(self) -> float:
        return self.scale.cost(self.store.total(SERVED))
