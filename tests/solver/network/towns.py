"""Small networks that are hard on shortcuts, and their trips by SciPy."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
from scipy.sparse import csgraph

from matchstream.solver import Network

PLANAR, IN_DEGREES = "from_x,from_y,to_x,to_y,seconds", "from_lat,from_lon,to_lat,to_lon,seconds"


def as_csv(rows, header=PLANAR):
    return "\n".join([header, *(",".join(map(repr, row)) for row in np.asarray(rows, float).tolist())]) + "\n"


def read_rows(rows, header=PLANAR):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "town.csv")).write_text(as_csv(rows, header))
        return Network.read(path)


def random_rows(rng, nodes, size=1000, free=0.05):
    """One-way streets, parallel edges, loops, dead ends, and edges that are free or very quick."""
    points = np.unique(rng.integers(0, size, (nodes, 2)), axis=0)
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    tails = np.repeat(np.arange(len(points)), 4)
    heads = np.argsort(apart)[tails, rng.integers(0, min(7, len(points)), len(tails))]
    ring = rng.permutation(len(points))[: max(1, len(points) // 8)]
    tails, heads = np.append(tails, ring), np.append(heads, np.roll(ring, 1))
    seconds = (
        apart[tails, heads]
        * rng.choice([0.02, 0.3, 0.5, 0.5, 1], len(tails))
        * (rng.random(len(tails)) >= free)
    )
    return np.column_stack((points[tails], points[heads], seconds))


def island_rows(rng, nodes):
    """Three towns that overlap on the map. One can be left for the next, and the third lies apart."""
    first, second, third = (random_rows(rng, nodes) + np.array([shift] * 4 + [0]) for shift in (0, 0.25, 0.5))
    bridge = [*first[-1, :2], *second[-1, :2], 40]
    return np.vstack((first, second, third, bridge))


def in_large_parts(graph):
    parts = csgraph.connected_components(graph, connection="strong")[1]
    sizes = np.bincount(parts)[parts]
    return np.flatnonzero((sizes == sizes.max()) | (10 * sizes >= len(parts)) | (sizes >= 500))


class Town:
    """A planar network as the solver has it, and as a table."""

    def __init__(self, rows):
        self.network = read_rows(rows)
        points, ends = np.unique(rows[:, :4].reshape(-1, 2), axis=0, return_inverse=True)
        tails, heads = ends.reshape(-1, 2).T
        edges = np.full((len(points), len(points)), np.inf)
        np.minimum.at(edges, (tails, heads), rows[:, 4])
        graph = csgraph.csgraph_from_dense(edges, null_value=np.inf)
        kept = in_large_parts(graph)
        self.nodes, self.seconds = points[kept], csgraph.dijkstra(graph, indices=kept)[:, kept]

    def nearest(self, points):
        squares = ((np.asarray(points, float)[:, None] - self.nodes) ** 2).sum(axis=2)
        return squares.argmin(axis=1), np.sqrt(squares.min(axis=1))

    def travel(self, agents, tasks, speed):
        (tails, first), (heads, last) = self.nearest(agents), self.nearest(tasks)
        return (first[:, None] + last) / speed + self.seconds[np.ix_(tails, heads)]

    def trips(self, agents, tasks, speed):
        """By pair, for the ends of a `Mirror` that are on the plane."""
        sides = [
            {end: at[1:3] for end, at in side.items() if at[0] == ("x", "y")} for side in (agents, tasks)
        ]
        travel = self.travel(*(np.reshape(list(side.values()), (-1, 2)) for side in sides), speed)
        trips = zip(itertools.product(*sides), travel.ravel().tolist(), strict=True)
        return {pair: seconds for pair, seconds in trips if seconds < np.inf}
