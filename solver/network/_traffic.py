"""A network with other times on some of its edges. The file's own is never changed."""

import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from matchstream.solver.core import Store
from matchstream.solver.core.roads import FAR, RoadNetwork
from matchstream.solver.jit import Array

from . import _hierarchy
from ._areas import rows_in
from ._network import Network
from ._preparing import edge_speeds, units_per_second
from ._recontracting import Contracted
from ._streets import MAX_SECONDS, as_lists

# Labels are made again for every change, so they are kept to the nodes that most ends climb through.
_LABEL_BYTES_PER_NODE, _LEAST_LABEL_BYTES = 30, 3_000_000
# These were measured while the nodes got a new order, which takes the most.
_BYTES_PER_NODE, _BYTES_PER_PIECE = 400, 500


class EdgeTimes(NamedTuple):
    """What one list of edges or one area does to a network."""

    rows: Array  # of its pieces
    seconds: Array  # by row, and inf for a closed one
    unknown: int = 0  # edges that were named, but which the network lacks


def split_edges(edges: Sequence[tuple[Any, Any, float | None]]) -> tuple[list[Any], list[Any], Array]:
    """The ids of their first nodes, those of their last, and their seconds."""
    from_ids, to_ids, given = (list(map(itemgetter(column), edges)) for column in range(3))
    seconds = np.array(given, np.float64)
    return from_ids, to_ids, np.where(np.isnan(seconds), np.inf, seconds)


def named_times(
    network: Network, from_ids: Sequence[Any], to_ids: Sequence[Any], seconds: Array
) -> EdgeTimes:
    pieces = network._prepared.pieces
    rows, named = pieces.between(from_ids, to_ids)
    known = int(np.count_nonzero(np.diff(named, prepend=-1)))
    return EdgeTimes(rows, seconds[named] * pieces.table["share"][rows], len(seconds) - known)


def area_times(network: Network, rings: Sequence[Array], factor: float) -> EdgeTimes:
    """A factor of inf closes the area's edges."""
    rows = rows_in(network, rings)
    if factor == np.inf:
        return EdgeTimes(rows, np.full(len(rows), np.inf))
    with np.errstate(over="ignore"):
        return EdgeTimes(
            rows, np.minimum(network._prepared.pieces.table["seconds"][rows] * factor, MAX_SECONDS)
        )


@dataclass(frozen=True)
class InTraffic:
    """A network with other times. Like the network, it never changes."""

    network: Network
    seconds: Array  # by piece
    _roads: RoadNetwork
    _contracted: Contracted | None = None  # unless it is the file's

    @staticmethod
    def most_bytes(network: Network) -> int:
        """What one takes beside the network, while the next is being made."""
        pieces = len(network._prepared.pieces.table)
        labels = min(_label_bytes(network), sum(label.arcs.nbytes for label in network._roads.labels))
        return _BYTES_PER_NODE * network.nodes + _BYTES_PER_PIECE * pieces + 2 * labels

    @cached_property
    def checksum(self) -> int:
        """It tells these times from others on the same network."""
        return zlib.crc32(self.seconds.data)

    def route(self, start: ArrayLike, end: ArrayLike) -> tuple[Array, Array]:
        """As `Network.route`."""
        return self._for_routes.route(start, end)

    @cached_property
    def _for_routes(self) -> Network:
        """Only its edges have the new times."""
        prepared, is_open = self.network._prepared, self.seconds < np.inf
        pieces, times = prepared.pieces.table[is_open], np.rint(self.seconds[is_open] * _unit(self))
        edges = as_lists(self.network.nodes, pieces["tail"], pieces["head"], times)
        roads = replace(prepared.roads, facts=self._roads.facts)
        return Network(self.network.checksum, replace(prepared, roads=roads, edges=edges))

    def slower_edges(self) -> tuple[Array, Array, Array, Array]:
        """The nodes' coordinates, and each slower piece's two nodes, its seconds and its file's seconds."""
        prepared = self.network._prepared
        is_slower = self.seconds > prepared.pieces.table["seconds"]
        pieces = prepared.pieces.table[is_slower]
        ends = np.column_stack((pieces["tail"], pieces["head"]))
        return prepared.coordinates, ends, self.seconds[is_slower], pieces["seconds"]

    def __deepcopy__(self, memo: object) -> Self:
        return self


def _label_bytes(network: Network) -> int:
    return max(_LABEL_BYTES_PER_NODE * network.nodes, _LEAST_LABEL_BYTES)


def follow_traffic(store: Store, network: Network, live: Collection[EdgeTimes]) -> None:
    """Give a store that is on the network the times that these make."""
    usual = InTraffic(network, network._prepared.pieces.table["seconds"], network._roads)
    before = store.network if isinstance(store.network, InTraffic) else usual
    seconds = np.full(len(usual.seconds), -1.0)
    for times in live:
        np.maximum.at(seconds, times.rows, times.seconds)
    np.copyto(seconds, usual.seconds, where=seconds < 0)
    changed, unusual = (np.flatnonzero(seconds != other.seconds) for other in (before, usual))
    if not len(changed):
        return
    start = (usual, unusual) if len(unusual) < len(changed) else (before, changed)
    after = _with_seconds(*start, seconds) if len(unusual) else usual
    is_slower = bool((seconds[changed] > before.seconds[changed]).all()) and _unit(after) == _unit(before)
    store.set_travel_times(network if after is usual else after, is_slower)


def _unit(roads: InTraffic) -> float:
    return float(roads._roads.facts[0]["per_second"])


def _with_seconds(old: InTraffic, changed: Array, seconds: Array) -> InTraffic:
    """Its times depend only on `seconds`, so a restored market has exactly the costs that it had."""
    network, is_open = old.network, seconds < np.inf
    prepared, facts = network._prepared, network._roads.facts.copy()
    pieces = prepared.pieces.table
    per_second = min(units_per_second(seconds.sum(where=is_open)), facts[0]["per_second"])
    times = np.rint(np.where(is_open, seconds * per_second, FAR)).astype(np.int64)
    if per_second != _unit(old):
        changed = np.arange(len(pieces))
    new = (old._contracted or Contracted.of(prepared)).with_times(times, changed)
    facts["longest"] = new.longest(times)
    # In a coarser unit, rounding can make any edge quicker.
    rows = np.flatnonzero(is_open & ((seconds < pieces["seconds"]) | (per_second < facts[0]["per_second"])))
    starts, ends = (prepared.coordinates[pieces[end][rows]] for end in ("tail", "head"))
    top_speed = edge_speeds(network.geometry, starts, ends, times[rows] / per_second)[0]
    facts["per_second"], facts["top_speed"] = per_second, max(top_speed, facts[0]["top_speed"])
    labels = _hierarchy.label(new.hierarchy.up, _label_bytes(network), lambda *_: None)
    return InTraffic(network, seconds, RoadNetwork(facts, new.places, new.hierarchy, labels), new)
