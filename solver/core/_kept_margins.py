"""The progress of one graph's kept margins, which are computed while its owner is idle."""

import numpy as np

from matchstream.solver.jit import ENTRY

from ._kernels.sensitivity.background import MAX_ROW, work_slice
from ._kernels.sensitivity.margin_search import Workspace
from ._sensitivity import new_workspace
from ._store import Store


class KeptMargins:
    """Make a new one after each repair. A graph with locations keeps none, since any move would void them."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._agenda = np.empty(store.capacity, ENTRY)
        self._size = self._cursor = 0
        self._work: Workspace | None = None

    def costs_changed(self) -> None:
        self._work = None

    def advance(self) -> bool:
        """Work for about a millisecond. False once every agent has its margins."""
        store = self._store
        if store.tally["located"]:
            return False
        if len(self._agenda) < store.capacity:
            self._agenda, self._size, self._cursor, self._work = np.empty(store.capacity, ENTRY), 0, 0, None
        if self._work is None:
            if store.tally["dirty"]:  # changes that margins let through have left the potentials behind
                store.optimise()
            self._work = new_workspace(store, MAX_ROW + 1, with_unstored=False)
        self._size, self._cursor = work_slice(store.graph, self._work, self._agenda, self._size, self._cursor)
        return bool(self._size or self._cursor < store.tally["vertices"])
