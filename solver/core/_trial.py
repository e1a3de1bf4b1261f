"""Undoes a what-if. Kernels save each vertex and each arc before they write to it."""

import numpy as np

from ._kernels.cycle import undo
from ._kernels.layout.graph import TALLY
from ._kernels.pricing.checks import reindex
from ._store import Store

# A rollback leaves these as it finds them: where arcs are stored, and the work that was done.
_KEPT = ("vertices", "pool_used", "longest_list", "indexed", "uses")
_marked = np.zeros(1, TALLY)
_marked[list(_KEPT)] = -1
_RESTORED_BYTES = _marked.view(np.uint8) == 0


class Trial:
    """While one is open, call `Store.reserve_undo` before each change."""

    def __init__(self, store: Store) -> None:
        self._store, self._was_in_trial, self._source = store, store.in_trial, store.source
        self._network, store.in_trial = store.network, True
        store.reserve_undo()
        graph, tally = store.graph, store.tally
        self._tally, self._space = bytes(graph.tally), bytes(graph.space.state)
        self._dirty = graph.dirty[: tally["dirty"]].copy()
        self._visited = graph.visited[: tally["visited"]].copy()
        self._unpriced = graph.space.unpriced
        if store.has_locations:
            self._unpriced = self._unpriced[: graph.space.state[0]["unpriced"]].copy()
        tally["in_trial"] = True
        if len(self._visited):
            undo.save_visited(graph)

    def roll_back(self) -> None:
        store, before = self._store, np.frombuffer(self._tally, TALLY)[0]
        if not undo.restore_arcs(store.graph, before["saved_arcs"], False):
            saved = store.graph.undo.arcs[before["saved_arcs"] : store.tally["saved_arcs"]]
            store.reserve_arcs(saved["vertex"], others=saved["other"])
            undo.restore_arcs(store.graph, before["saved_arcs"], True)
        if store.source is not self._source:
            store.use_source(self._source)
        store.network = self._network
        graph, tally, store.in_trial = store.graph, store.tally, self._was_in_trial
        undo.restore_vertices(graph, before["saved_vertices"])
        graph.dirty[: len(self._dirty)] = self._dirty
        graph.visited[: len(self._visited)] = self._visited
        if store.has_locations:
            graph.space.unpriced[: len(self._unpriced)] = self._unpriced
            graph.space.state.view(np.uint8)[:] = np.frombuffer(self._space, np.uint8)
            store.prepare_source()
            reindex(graph, np.unique(graph.undo.slots[before["saved_vertices"] : tally["saved_vertices"]]))
        np.copyto(graph.tally.view(np.uint8), np.frombuffer(self._tally, np.uint8), where=_RESTORED_BYTES)
