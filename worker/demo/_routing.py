"""The audit's own distances and drives, by the plainest methods.

It takes from a network only its edges, and the node at which an end stands.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from matchstream.schemas import Location

from ._streets import Floats

if TYPE_CHECKING:
    from matchstream.solver import Network

Spots = NDArray[Any]
SPOT = np.dtype([("kind", "U7"), ("in_degrees", "?"), ("at", "f8", 2), ("node", "i8"), ("approach", "f8")])
"""Where a cab, a pickup or a drop-off is. On a network it stands at a node, so many metres away."""

_EARTH_RADIUS_METRES = 6_371_008.8
_NANOSECONDS = 1e9


def distances(origin: Spots, places: Floats) -> Floats:
    """Euclidean, or by the haversine formula. The fleet never mixes the two kinds of coordinates."""
    if not origin["in_degrees"]:
        return np.asarray(np.linalg.norm(places - origin["at"], axis=-1))
    (lat, lon), (lats, lons) = np.radians(origin["at"]), np.moveaxis(np.radians(places), -1, 0)
    haversine = np.sin((lats - lat) / 2) ** 2 + np.cos(lat) * np.cos(lats) * np.sin((lons - lon) / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_METRES * np.arcsin(np.sqrt(haversine)))


class StreetSearch:
    def __init__(self, network: "Network") -> None:
        self._network = network
        self._nodes, tails, heads, seconds = network.edge_list()
        times, every_node = np.rint(seconds * _NANOSECONDS).astype(np.int64), np.arange(network.nodes + 1)
        self._edges = {}
        for is_backwards, ends, others in ((False, tails, heads), (True, heads, tails)):
            order = np.argsort(ends)
            self._edges[is_backwards] = ends[order].searchsorted(every_node), others[order], times[order]

    def stand(self, spot: Spots) -> None:
        spot["node"] = self._network.nearest_nodes(spot["at"], bool(spot["kind"] != "cab"))[0]
        spot["approach"] = distances(spot, self._nodes[spot["node"]])

    def seconds(self, node: int, others: ArrayLike, is_backwards: bool) -> Floats:
        """From the node to each of the others, or else from each of them to the node."""
        from matchstream.solver.jit import ENTRY  # A fleet on straight lines needs no Numba.

        from ._kernels.dijkstra import UNREACHED, search

        edges, goals = self._edges[is_backwards], np.asarray(others)
        is_goal, best = np.zeros(len(self._nodes), np.int8), np.full(len(self._nodes), UNREACHED)
        is_goal[goals] = 1
        search(*edges, node, is_goal, best, np.empty(len(edges[1]) + 1, ENTRY))
        return np.where(best[goals] < UNREACHED, best[goals] / _NANOSECONDS, math.inf)


@dataclass(frozen=True)
class Driving:
    """Without a `search`, cabs go in straight lines."""

    speed: float
    search: StreetSearch | None

    def spot(self, kind: str, location: Location) -> Spots:
        axes = ("x", "y") if location.lat is None else ("lat", "lon")
        at = [getattr(location, f"dropoff_{axis}" if kind == "dropoff" else axis) for axis in axes]
        spot = np.array((kind, location.lat is not None, at, 0, 0), SPOT)
        if self.search:
            self.search.stand(spot)
        return spot

    def seconds(self, spot: Spots, others: Spots, is_backwards: bool = False) -> Floats:
        """From the spot to each of the others, or else from each of them to the spot."""
        if self.search is None:
            return distances(spot, others["at"]) / self.speed
        on_streets = self.search.seconds(int(spot["node"]), others["node"], is_backwards)
        is_same_stop = (others["kind"] == spot["kind"]) & (others["at"] == spot["at"]).all(axis=-1)
        return np.where(is_same_stop, 0, on_streets + (spot["approach"] + others["approach"]) / self.speed)
