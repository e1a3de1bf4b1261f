"""The audit's own distances and routes, by the plainest methods. It takes only a network's list of edges."""

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from matchstream.schemas import Location

from ._streets import Floats

_EARTH_RADIUS_METRES = 6_371_008.8

Integers = NDArray[np.integer]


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
    def __init__(self, nodes: Floats, tails: Integers, heads: Integers, seconds: Floats) -> None:
        self._nodes = nodes
        self._arriving: list[list[tuple[int, float]]] = [[] for _ in nodes]
        for tail, head, time in zip(tails.tolist(), heads.tolist(), seconds.tolist(), strict=True):
            self._arriving[head].append((tail, time))

    def nearest(self, location: Location) -> tuple[int, float]:
        """A node, and the straight line to it."""
        lines = distances(location, self._nodes)
        return int(lines.argmin()), float(lines.min())

    def seconds(self, starts: list[int], goal: int) -> list[float]:
        """From each of these nodes. Dijkstra's method, backwards from the goal until it has met them all."""
        missing, best, queue = set(starts), {goal: 0.0}, [(0.0, goal)]
        while missing:
            time, node = heapq.heappop(queue)
            if time > best[node]:
                continue
            missing.discard(node)
            for tail, seconds in self._arriving[node]:
                if time + seconds < best.get(tail, math.inf):
                    best[tail] = time + seconds
                    heapq.heappush(queue, (time + seconds, tail))
        return [best[start] for start in starts]
