"""Runs a round of pricing, and does for it what kernels cannot: allocate, and use a second thread."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from matchstream.solver.jit import ENTRY, Array, resized, run_side_by_side, scratch, unchecked

from ._kernels.layout.graph import NO_LIMIT, NOBODY, Graph
from ._kernels.layout.space import QUOTE, Space
from ._kernels.pricing.batches import make_quotes, settle_index, store_quotes
from ._kernels.pricing.rounds import NEEDS_BATCHES, NEEDS_REPAIR, NEEDS_SPACE, price
from ._space import indexes_with
from ._storage import Storage

_price, _make_quotes, _store_quotes = unchecked(price), unchecked(make_quotes), unchecked(store_quotes)
_USUAL_ARCS = 32
"""Space for so many is reserved at each located vertex."""
_USUAL_ENTRIES = 24
"""Space for so many is reserved for each quote of a batch."""
_WRITTEN = ("query", "quote", "hits", "marks", "cheapest")
"""These are the arrays of a `Space` that a query writes to."""

Widths = tuple[int, int]
"""How many estimates to rank for most vertices, and for newcomers on the larger side."""


class Pricer:
    """For one solve. What a batch finds depends neither on timing nor on the number of cores."""

    def __init__(self, store: Storage) -> None:
        self.store = store

    def price_round(self, rounds: int, widths: Widths) -> bool:
        """Store the estimates that could matter. True if the plan then needs a repair."""
        store = self.store
        # Trying an insertion writes to the stops, so with routes a query does not only read.
        least_batch = NO_LIMIT if store.has_routes else store.source.least_batch(store.tuning)
        outcome = _price(store.graph, rounds, False, *widths, least_batch)
        while outcome in (NEEDS_SPACE, NEEDS_BATCHES):
            if outcome == NEEDS_SPACE:
                self._reserve_estimates()
            else:
                self._price_in_batches(store.graph.reached[: store.graph.space.state[0]["due"]])
            outcome = _price(store.graph, rounds, True, *widths, least_batch)
        return outcome == NEEDS_REPAIR

    def _reserve_estimates(self) -> None:
        store = self.store
        vertices, most = store.graph.vertices, store.tuning.width + store.tuning.samples
        located = np.flatnonzero(vertices["located"])
        # Pricing also asks for space at a task's agents, which may have no location.
        partners = np.concatenate([vertices[field][located] for field in ("published", "mate")])
        arcs = np.maximum(most, _USUAL_ARCS - vertices["degree"][located])
        store.reserve_arcs(located, arcs, partners[partners != NOBODY])
        store.reserve_undo(3 * (store.capacity + most) + int(store.tally["saved_arcs"]))

    def _price_in_batches(self, due: Array) -> None:
        store, (mine, theirs) = self.store, self._batches
        other_side = 1 - int(store.graph.vertices[due[0]]["side"])
        while len(due):
            half = min(len(mine.quotes), (len(due) + 1) // 2)
            run_side_by_side(
                partial(mine.make, store.graph, due[:half]),
                partial(theirs.make, self._second_graph(), due[half:][:half]),
            )
            for batch in (mine, theirs):
                self._store_batch(batch)
            settle_index(store.graph, other_side)
            # Those that the first thread left take the places of those that the second has priced.
            due[mine.count + theirs.count : half + theirs.count] = due[mine.count : half]
            due = due[mine.count + theirs.count :]

    def _store_batch(self, batch: "_Batch") -> None:
        quotes, stored = batch.quotes[: batch.count], 0
        while (stored := _store_quotes(self.store.graph, quotes, batch.entries, stored)) < len(quotes):
            self._reserve_estimates()

    @cached_property
    def _batches(self) -> tuple["_Batch", "_Batch"]:
        store = self.store
        length = max(1, min(store.tuning.largest_batch // store.source.query_weight, store.capacity // 2))
        return _Batch(length, store.capacity), _Batch(length, store.capacity)

    @cached_property
    def _second_space(self) -> tuple[Space, Array]:
        store, space = self.store, self.store.graph.space
        own: dict[str, Any] = {
            name: resized(getattr(space, name), len(getattr(space, name)), 0) for name in _WRITTEN
        }
        indexes = indexes_with(store.source, store.source.second_reader())
        return replace(space, indexes=indexes, **own), scratch(store.capacity + 1, ENTRY)

    def _second_graph(self) -> Graph:
        """The graph as it is now, with its own copy of all that a query writes to."""
        graph, (space, closer) = self.store.graph, self._second_space
        return replace(graph, tally=resized(graph.tally, 1), space=space, closer=closer)


class _Batch:
    """One thread's quotes."""

    def __init__(self, length: int, capacity: int) -> None:
        self.quotes, self.count = scratch(length, QUOTE), 0
        self.entries = scratch(max(length * _USUAL_ENTRIES, capacity), ENTRY)

    def make(self, graph: Graph, vertices: Array) -> None:
        self.count = _make_quotes(graph, vertices, self.quotes, self.entries)


def warm_up_batches(store: Storage) -> None:
    batch = _Batch(0, 0)
    batch.make(store.graph, store.graph.reached[:0])
    _store_quotes(store.graph, batch.quotes, batch.entries, 0)
    settle_index(store.graph, 0)
