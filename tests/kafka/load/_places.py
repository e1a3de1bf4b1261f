"""The load's city, on a plane or on the globe: its distances, and a network of streets for each."""

import csv
import json
import random
from functools import cache, lru_cache

import numpy as np
from scipy.sparse import csgraph

from tests.traffic import Edge, seconds_under

CITY_METRES = 10_000
NETWORKS = {"streets": "globe", "grid": "plane"}
"""By name, the surface that each lies on."""

_EARTH_RADIUS = 6_371_008.8
_BLOCKS = 12


def place_on(surface, east, north):
    if surface == "plane":
        return {"x": east, "y": north}
    return {"lat": -16.8 + north / 111_000, "lon": east / 106_000 % 360 - 180}  # Across the date line.


def as_position(place):
    """As in GeoJSON."""
    return [place["x"], place["y"]] if "x" in place else [place["lon"], place["lat"]]


def straight_lines(origins, destinations):
    """Between all of these places. NaN where one has no coordinates, or the two differ in kind."""

    def pairs(field):
        first, second = (
            np.array([each.get(field, np.nan) for each in ends]) for ends in (origins, destinations)
        )
        return first[:, None], second

    (x1, x2), (y1, y2) = pairs("x"), pairs("y")
    lat1, lat2, lon1, lon2 = map(np.radians, (*pairs("lat"), *pairs("lon")))
    haversine = np.sin((lat1 - lat2) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon1 - lon2) / 2) ** 2
    return np.fmin(np.hypot(x1 - x2, y1 - y2), 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine)))


class Streets:
    """An uneven grid. Each direction has its own time, and some are closed, which cuts a few nodes off."""

    def __init__(self, surface):
        rng, size = random.Random(surface), _BLOCKS
        cells = [(column, row) for row in range(size) for column in range(size)]
        self._all_nodes = [
            place_on(surface, *(((at + rng.random()) / size - 0.5) * CITY_METRES for at in cell))
            for cell in cells
        ]
        self._edges = np.full((len(cells), len(cells)), np.inf)
        for start, end in np.ndindex(self._edges.shape):
            if np.abs(np.subtract(cells[start], cells[end])).sum() == 1 and rng.random() < 0.75:
                self._edges[start, end] = rng.randint(0, 600) / 4
        graph = csgraph.csgraph_from_dense(self._edges, null_value=np.inf)
        _, parts = csgraph.connected_components(graph, connection="strong")
        kept = np.flatnonzero(parts == np.bincount(parts).argmax())
        assert len(cells) / 2 < len(kept) < len(cells)
        self._nodes = [self._all_nodes[node] for node in kept]
        self._kept, self._ends = kept, np.argwhere(np.isfinite(self._edges))
        self.edges = [
            Edge((str(tail), str(head)), *(as_position(self._all_nodes[at]) for at in (tail, head)), seconds)
            for (tail, head), seconds in zip(
                self._ends.tolist(), self._edges[*self._ends.T].tolist(), strict=True
            )
        ]
        self._seconds_in = lru_cache(16)(self._search)
        takes_time = np.isfinite(self._edges) & (self._edges > 0)
        self.median_speed = np.median(
            straight_lines(self._all_nodes, self._all_nodes)[takes_time] / self._edges[takes_time]
        )

    def write(self, path):
        with path.open("w", newline="") as file:
            rows, nodes = csv.writer(file), self._all_nodes
            fields = [f"{end}_{field}" for end in ("from", "to") for field in ("id", *nodes[0])]
            rows.writerow([*fields, "seconds"])
            for start, end in self._ends:
                rows.writerow(
                    [start, *nodes[start].values(), end, *nodes[end].values(), self._edges[start, end]]
                )

    def _search(self, traffic):
        edges = self._edges.copy()
        edges[*self._ends.T] = seconds_under(self.edges, json.loads(traffic), "lat" in self._nodes[0])
        graph = csgraph.csgraph_from_dense(edges, null_value=np.inf)
        return csgraph.dijkstra(graph, indices=self._kept)[:, self._kept]

    def trips(self, origins, destinations, traffic):
        """For all pairs: both ends' distances to their nodes together, and the seconds between those."""
        start, end = (straight_lines(ends, self._nodes) for ends in (origins, destinations))
        seconds = self._seconds_in(json.dumps(traffic))[np.ix_(start.argmin(axis=1), end.argmin(axis=1))]
        return start.min(axis=1)[:, None] + end.min(axis=1), seconds


@cache
def network(name):
    return Streets(NETWORKS[name])


def network_flags(folder):
    """Writes the networks, and returns the options with which a worker loads them."""
    flags = []
    for name in NETWORKS:
        network(name).write(path := folder / f"{name}.csv")
        flags += ["--network", f"{name}={path}"]
    return flags
