"""What one market takes from the ledger, and what it is refused for want of memory."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import mul
from typing import NamedTuple

import numpy as np

from matchstream.schemas import Refusal
from matchstream.solver.core import FEW_ENDS
from matchstream.solver.jit import Array

from ._kernels.batch import ACCEPTED, NEVER, PUT_SETTINGS, REFUSED, Batch
from ._kernels.rationing import ARCS, IS_NEW, IS_TAKEN, LABELS_WITH_ROUTES, MARKETS, SPACES, ration
from ._ledger import Ledger
from ._market import Market
from ._results import Origin

Usage = tuple[int, ...]
"""Its counts are in the order of `rationing.py`."""

# A price is the most that one thing takes at any time. Its reserve is the part that it takes only at times,
# and which a measurement therefore misses. `tests/kafka/test_memory.py` holds both against a real worker.
_PRICES, _RESERVES = zip(
    (10_000, 1000),  # MARKETS
    (3000, 0),  # SPACES
    (30_000, 0),  # TREES
    (3_000_000, 0),  # ATLASES
    (900, 450),  # IDS
    (11, 8),  # ID_BYTES
    (2400, 800),  # LOCATED
    (3000, 1000),  # ROUTED
    (8000, 7000),  # STOPS, mostly the diffs of one clock, each of which can list a whole route again
    (76, 30),  # ARCS
    strict=True,
)
MARKET_BYTES: int = _PRICES[MARKETS]
_NOTHING: Usage = (0,) * len(_PRICES)
_REALS_PER_LOCATION = 3
_FEW_ARCS = 100
_LEAST_GAIN = 32_000
_RESERVE_OF_TRAFFIC = 0.75  # Most of it is needed only during an update.


class Allowance(NamedTuple):
    """The batch is the same one, or has been cut down."""

    batch: Batch
    left_out: Array
    """These are the indices of the operations that have been refused."""
    max_arcs: int
    has_space: bool
    """If not, the batch holds no location, skill or attribute any more."""


_NONE_LEFT_OUT = np.zeros(0, np.int64)


def unlimited(batch: Batch) -> Allowance:
    return Allowance(batch, _NONE_LEFT_OUT, NEVER, True)


def no_memory(market: str, origins: Iterable[Origin]) -> Iterator[tuple[Origin, Refusal]]:
    """A record gets one refusal, since a letter for each event could take a hundred times its memory."""
    reason = (
        f"no room for market {market!r} to grow: the worker is at its memory budget (--memory-budget-mib); "
        "remove what is finished, or give the workers more memory"
    )
    for origin, events in groupby(origins):
        count = len(list(events))
        yield origin, Refusal("limit", f"{reason} ({count} events of this record)" if count > 1 else reason)


class Account:
    """It moves with its market, and gives everything back when it is dropped, as with a discarded engine."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._usage = self._peak = _NOTHING
        """A market keeps its arrays when it shrinks, so until it is rebuilt it may always grow back."""
        self._size = self._reserve = self._promised = 0
        self._traffic = 0
        """Unlike the arrays, these bytes are given back as soon as they fall out of use."""

    def __del__(self) -> None:
        size, reserve = self._taken
        self._ledger.settle(self._promised, -size, -reserve)

    @property
    def _taken(self) -> tuple[int, int]:
        """Returns its size and its reserve."""
        return self._size + self._traffic, self._reserve + int(_RESERVE_OF_TRAFFIC * self._traffic)

    def move_to(self, ledger: Ledger) -> None:
        size, reserve = self._taken
        self._ledger.settle(0, -size, -reserve)
        ledger.settle(0, size, reserve)
        self._ledger = ledger

    def allow(
        self, market: Market, batch: Batch, has_locations: bool, has_skills: bool, has_attributes: bool
    ) -> Allowance:
        """The batch's ids have slots, but nothing else has been reserved for it."""
        is_only_arcs = not (len(batch.new_slots) or len(batch.reals) or has_skills)
        if is_only_arcs and len(batch.ends) <= _FEW_ARCS and self._ledger.free_bytes() > self._size:
            return unlimited(batch)  # Too little to be worth a promise, which would slow the smallest runs.
        _, spaces, _, _, _, _, located, _, stops, arcs = self._usage
        ids, id_bytes = market.ids.usage
        if has_locations:
            located = min(ids, located + len(batch.reals) // _REALS_PER_LOCATION)
        routed = located if located and _may_use_network(market, batch) else 0
        if stops or has_attributes:
            stops, routed = ids, routed * LABELS_WITH_ROUTES
        spaces = spaces or has_skills or len(batch.reals) > 0
        trees = spaces and max(ids, market.store.capacity) > FEW_ENDS
        most = 1, spaces, trees, routed > 0, ids, id_bytes, located, routed, stops, arcs + len(batch.ends)
        if wanted := _size(tuple(map(max, most, self._peak))) - self._size:
            self._promised = self._ledger.promise(wanted, self._size)
        return unlimited(batch) if self._promised == wanted else self._ration(market, batch)

    def allow_traffic(self, wanted: int) -> bool:
        """Add these bytes to the run's promise, if there is room for all of them."""
        promised = self._ledger.promise(wanted, self._taken[0] + self._promised)
        if promised < wanted:
            self._ledger.settle(promised, 0, 0)
        else:
            self._promised += promised
        return promised == wanted

    def note(self, market: Market, arcs: int = 0) -> None:
        """End the promise after a run. `arcs` is for a snapshot, whose market has no counts yet."""
        if market.traffic is not None or self._traffic:
            size, reserve = self._taken
            self._traffic = market.traffic.size if market.traffic else 0
            self._ledger.settle(0, self._taken[0] - size, self._taken[1] - reserve)
        if (usage := _usage_of(market, arcs)) != self._usage:
            self._usage = usage
            self._settle(tuple(map(max, usage, self._peak)))
        elif self._promised:
            self._settle(self._peak)

    def has_shrunk(self) -> bool:
        """Tells whether a rebuild is worth its time. That takes less shrinking when memory is short."""
        if self._usage == self._peak or (gain := self._size - _size(self._usage)) < _LEAST_GAIN:
            return False
        room = self._ledger.room_bytes
        if self._ledger.free_bytes() < room / 2:
            return gain > self._size / 4
        return gain > max(self._size / 2, room / 50)

    def start_over(self) -> None:
        """Forget the peak, after a rebuild."""
        self._settle(self._usage)

    def _settle(self, peak: Usage) -> None:
        size, reserve = self._size, self._reserve
        if peak != self._peak:
            self._peak, self._size, self._reserve = peak, _size(peak), sum(map(mul, peak, _RESERVES))
        self._ledger.settle(self._promised, self._size - size, self._reserve - reserve)
        self._promised = 0

    def _ration(self, market: Market, batch: Batch) -> Allowance:
        amounts = np.array([_PRICES, self._peak, self._usage, _NOTHING], np.int64)
        flags, left_out = np.zeros(market.ids.slot_count, np.uint8), np.zeros(len(batch.operations), np.bool_)
        flags[batch.new_slots] = IS_NEW
        graph, on_network = market.store.graph, market.network_name is not None
        room = ration(graph, market.ids.table, batch, on_network, amounts, self._promised, flags, left_out)
        operations = batch.operations
        operations["kind"][left_out], operations["refusal"][left_out] = REFUSED, ACCEPTED
        if not (are_taken := flags[batch.new_slots] & IS_TAKEN != 0).all():
            batch = _with_only(market, batch, are_taken)
        max_arcs = self._peak[ARCS] + room // _PRICES[ARCS]
        return Allowance(batch, np.flatnonzero(left_out), max_arcs, bool(amounts[2, SPACES]))


def _size(usage: Usage) -> int:
    return sum(map(mul, usage, _PRICES))


def _usage_of(market: Market, least_arcs: int) -> Usage:
    agents, tasks, arcs, _, _ = market.counts
    located = int(market.store.tally["located"]) if market.store.has_locations else 0
    routed = 0 if market.network is None else located
    has_space = market.store.has_locations and agents + tasks + located > 0
    return (
        1,
        has_space,
        has_space and market.store.capacity > FEW_ENDS,
        routed > 0,
        *market.ids.usage,
        located,
        routed * (LABELS_WITH_ROUTES if market.store.has_routes else 1),
        market.ids.usage[0] * market.store.has_routes,
        max(arcs, least_arcs),
    )


def _may_use_network(market: Market, batch: Batch) -> bool:
    return bool(market.engine_settings.networks) and (
        market.network_name is not None or bool((batch.operations["kind"] == PUT_SETTINGS).any())
    )


def _with_only(market: Market, batch: Batch, are_taken: Array) -> Batch:
    """These new ids take the slots that came first, so that the others leave no gap to be reserved."""
    moved = np.arange(market.ids.slot_count, dtype=np.int32)
    slots, sides = batch.new_slots[are_taken], batch.new_are_tasks[are_taken]
    moved[batch.new_slots] = 0
    moved[slots] = market.ids.keep_only(batch.new_slots, slots, sides)
    operations = batch.operations
    has_vertex = operations["kind"] != PUT_SETTINGS
    operations["vertex"][has_vertex] = moved[operations["vertex"][has_vertex]]
    return batch._replace(new_slots=moved[slots], new_are_tasks=sides, ends=moved[batch.ends])
