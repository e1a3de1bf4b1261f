"""Which slot holds which of the library's ids. Slots of removed ids are used again.

The engine has a table of its own, since its ids are text of any length.
"""

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import as_id_array
from ._kernels.ids import UNKNOWN, IdTable, rehash
from ._kernels.lookup import look_up
from ._kernels.vertices import add_vertices, release_slots
from .core import NOBODY, SIDE_NAMES, Store
from .jit import Array, as_kernel_array, resized, unchecked

_look_up = unchecked(look_up)
ID_NAMES = ("agent ids", "task ids")


class Registry:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.table = IdTable(
            keys=np.zeros(0, np.int64),
            cells=np.full(2, NOBODY, np.int32),
            free=np.zeros(0, np.int32),
            offsets=np.full(2, UNKNOWN),
        )
        self._free_count = 0

    def slots(self, side: int, ids: Array) -> Array:
        slots = np.empty(len(ids), np.int32)
        unknown = _look_up(self._store.graph, self.table, side, ids, slots)
        if unknown >= 0:
            raise unknown_id(side, ids[unknown])
        return slots

    def slots_like(self, side: int, values: ArrayLike) -> Array:
        """For ids as a caller passed them, and in their shape."""
        ids = as_id_array(values, ID_NAMES[side])
        slots = self.slots(side, as_kernel_array(ids.ravel(), np.int64))
        return slots if ids.ndim < 2 else slots.reshape(ids.shape)

    def ids(self, slots: Array) -> Array:
        keys: Array = self.table.keys[slots]
        return np.maximum(keys, ~keys)

    def id(self, slot: int) -> int:
        key = int(self.table.keys[slot])
        return max(key, ~key)

    def reserve(self, count: int) -> None:
        """Make sure that `count` slots are free."""
        if count <= self._free_count:
            return
        old = self.table
        self._store.reserve_vertices(len(old.free) + count - self._free_count)
        capacity = self._store.capacity
        # Fresh slots go underneath, lowest first, so that the slots in use stay dense.
        fresh = np.arange(capacity - 1, len(old.free) - 1, -1, dtype=np.int32)
        self.table = IdTable(
            keys=resized(old.keys, capacity),
            cells=np.full(1 << (2 * capacity).bit_length(), NOBODY, np.int32),
            free=resized(np.concatenate((fresh, old.free[: self._free_count])), capacity),
            offsets=old.offsets,
        )
        self._free_count += len(fresh)
        rehash(self.table, old.cells)

    def add(self, side: int, ids: Array, values: Array) -> Array:
        """Open the ids, for which space is reserved. Returns the slots that were newly taken."""
        before = self._free_count
        self._free_count = add_vertices(self._store.graph, self.table, side, ids, values, before)
        return self.table.free[self._free_count : before].copy()

    def release(self, slots: Array) -> None:
        """Free those of the slots that are closed. None of them may be in the published plan."""
        self._free_count = release_slots(self._store.graph, self.table, slots, self._free_count)


def unknown_id(side: int, id: int) -> ValueError:
    return ValueError(f"there is no {SIDE_NAMES[side]} {id}; add it with add_{SIDE_NAMES[side]}s first")
