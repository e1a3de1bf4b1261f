"""Which slot holds which of the library's ids. Slots of removed ids are used again."""

import numpy as np

from matchstream.solver.jit import Array, resized

from .core import NOBODY, SIDE_NAMES, IdTable, Store, batches, rehash


class Registry:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.table = IdTable(keys=np.zeros(0, np.int64), cells=np.full(2, NOBODY, np.int32))
        self._free = np.zeros(0, np.int32)
        self._free_count = 0

    def slots(self, side: int, ids: Array) -> Array:
        slots = np.empty(len(ids), np.int32)
        unknown = batches.look_up(self._store.graph, self.table, side, ids, slots)
        if unknown >= 0:
            name = SIDE_NAMES[side]
            raise ValueError(f"there is no {name} {ids[unknown]}; add it with add_{name}s first")
        return slots

    def ids(self, slots: Array) -> Array:
        """NOBODY stays NOBODY."""
        return ids_of(slots, self.table.keys[slots])

    def reserve(self, count: int) -> None:
        """Make sure that `count` slots are free."""
        if count <= self._free_count:
            return
        old = len(self._free)
        self._store.reserve_vertices(old + count - self._free_count)
        capacity, old_cells = self._store.capacity, self.table.cells
        # Fresh slots go underneath, lowest first, so that the slots in use stay dense.
        fresh = np.arange(capacity - 1, old - 1, -1, dtype=np.int32)
        self._free = resized(np.concatenate((fresh, self._free[: self._free_count])), capacity)
        self._free_count += len(fresh)
        cells = np.full(1 << (2 * capacity).bit_length(), NOBODY, np.int32)
        self.table = IdTable(resized(self.table.keys, capacity), cells)
        rehash(self.table, old_cells)

    def add(self, side: int, ids: Array, penalties: Array) -> Array:
        """Open the ids, for which room is reserved. Returns the slots that were newly taken."""
        graph, before = self._store.graph, self._free_count
        self._free_count = batches.add_vertices(graph, self.table, side, ids, penalties, self._free, before)
        return self._free[self._free_count : before].copy()

    def release(self, slots: Array) -> None:
        """Free those of the slots that are closed. None of them may be in the published plan."""
        self._free_count = batches.release_slots(
            self._store.graph, self.table, slots, self._free, self._free_count
        )


def ids_of(slots: Array, keys: Array) -> Array:
    return np.where(slots == NOBODY, NOBODY, np.maximum(keys, ~keys))
