"""The audit's own distances and routes, by the plainest methods.

It takes from a network only its edges, and the node at which an end stands.
"""

import heapq
import math
from typing import TYPE_CHECKING

import numpy as np

from matchstream.schemas import Location

from ._streets import Floats

if TYPE_CHECKING:
    from matchstream.solver import Network

_EARTH_RADIUS_METRES = 6_371_008.8


def coordinates_of(location: Location) -> Floats:
    return np.array((location.x, location.y) if location.lat is None else (location.lat, location.lon), float)


def distances(origin: Location, places: Floats) -> Floats:
    """Euclidean, or by the haversine formula. The fleet never mixes the two kinds of coordinates."""
    if origin.lat is None:
        return np.asarray(np.linalg.norm(places - coordinates_of(origin), axis=1))
    (lat, lon), (lats, lons) = np.radians(coordinates_of(origin)), np.radians(places).T
    haversine = np.sin((lats - lat) / 2) ** 2 + np.cos(lat) * np.cos(lats) * np.sin((lons - lon) / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_METRES * np.arcsin(np.sqrt(haversine)))


class StreetSearch:
    def __init__(self, network: "Network") -> None:
        nodes, tails, heads, seconds = network.edge_list()
        self._network, self._nodes = network, nodes
        self._arriving: list[list[tuple[int, float]]] = [[] for _ in nodes]
        for tail, head, time in zip(tails.tolist(), heads.tolist(), seconds.tolist(), strict=True):
            self._arriving[head].append((tail, time))

    def nearest(self, location: Location) -> tuple[int, float]:
        """The node at which that end stands, and the straight line to it."""
        node = int(self._network.nearest_nodes(coordinates_of(location), location.agent is None)[0])
        return node, float(distances(location, self._nodes[[node]])[0])

    def seconds(self, starts: list[int], goal: int) -> list[float]:
        """From each of these nodes. Dijkstra's method, backwards from the goal until it has met them all."""
        missing, best, queue = set(starts), {goal: 0.0}, [(0.0, goal)]
        while missing and queue:
            time, node = heapq.heappop(queue)
            if time > best[node]:
                continue
            missing.discard(node)
            for tail, seconds in self._arriving[node]:
                if time + seconds < best.get(tail, math.inf):
                    best[tail] = time + seconds
                    heapq.heappush(queue, (time + seconds, tail))
        return [best.get(start, math.inf) for start in starts]
