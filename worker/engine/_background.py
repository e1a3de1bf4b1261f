"""The progress of one market's stability intervals, which are computed while the worker is idle."""

import numpy as np

from matchstream.solver.jit import ENTRY, Array

from ._kernels.background import MAX_ROW, work_slice
from ._market import Market


class Agenda:
    """Starts afresh after each repair."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._heap = np.empty(market.store.capacity, ENTRY)
        self._size = self._cursor = 0
        self._escapes: Array | None = None

    def costs_changed(self) -> None:
        self._escapes = None

    def advance(self) -> bool:
        """Work for about a millisecond. False once every agent has its intervals."""
        store = self._market.store
        if len(self._heap) < store.capacity:
            self._heap, self._size, self._cursor = np.empty(store.capacity, ENTRY), 0, 0
        if self._escapes is None:
            self._market.settle()
            self._escapes = np.zeros(store.capacity, np.int64)
        margins = np.empty(MAX_ROW, np.int64)
        self._size, self._cursor = work_slice(
            store.graph, self._heap, self._size, self._cursor, margins, self._escapes
        )
        return bool(self._size or self._cursor < store.tally["vertices"])
