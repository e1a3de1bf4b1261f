"""Street networks by other means than ours: a seeded metropolis, SciPy's tables of trips, and one flow."""

import math
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pylmcf
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from .cities import CENTRE, METRES_PER_DEGREE, TICK, City, great_circle, unit_vectors
from .peers import Matrix
from .scenario import Ints
from .workloads import Points

COLUMNS = ["from_lat", "from_lon", "to_lat", "to_lon", "seconds"]
BLOCK_METRES = 60
# Every so many lines of the grid, with their speeds in metres a second.
ROADS = {1: 8.0, 12: 14.0, 96: 27.0}
MISSING, ONE_WAY, BRIDGE_EVERY = 0.2, 0.3, 48
DISTRICTS = 8


def cache_folder() -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "matchstream", "benchmarks")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def generated_file(name: str, make: Callable[[], pd.DataFrame]) -> Path:
    """A CSV file that is written only once."""
    if not (path := cache_folder() / f"{name}.csv").exists():
        make().to_csv(path.with_suffix(".part"), index=False)
        path.with_suffix(".part").replace(path)
    return path


def metropolis_file(nodes: int, seed: int) -> Path:
    """A jittered grid, in which every node is a crossing, with a river."""
    return generated_file(f"metropolis-{nodes}-{seed}", lambda: _metropolis(nodes, seed))


def _metropolis(nodes: int, seed: int) -> pd.DataFrame:
    rng, side = np.random.default_rng(seed), math.ceil(math.sqrt(1.02 * nodes))
    rows, columns = np.divmod(np.arange(side * side), side)
    metres = BLOCK_METRES * (
        np.column_stack((rows, columns)) - side / 2 + rng.uniform(-0.3, 0.3, (side**2, 2))
    )
    is_north = rows > side * (0.45 + 0.1 * np.sin(9 * columns / side))
    edges = []
    for line, along, step in ((rows, columns, 1), (columns, rows, side)):
        tails = np.flatnonzero(along < side - 1)
        heads, line = tails + step, line[tails]
        speeds = np.max([speed * (line % every == 0) for every, speed in ROADS.items()], axis=0)
        is_local = speeds == ROADS[1]
        exists = ~(is_local & (rng.random(len(tails)) < MISSING))
        exists &= (is_north[tails] == is_north[heads]) | (line % BRIDGE_EVERY == 0)
        only_way = (is_local & (rng.random(side)[line] < ONE_WAY)) * (1 + line % 2)
        lengths = np.linalg.norm(metres[tails] - metres[heads], axis=1)
        for barred, (starts, ends) in enumerate(((tails, heads), (heads, tails)), 1):
            seconds = (lengths / speeds * rng.uniform(0.9, 1.3, len(tails))).round(1)
            places = ((CENTRE + metres[end] / METRES_PER_DEGREE).round(6) for end in (starts, ends))
            edges.append(np.column_stack((*places, seconds))[exists & (only_way != barred)])
    return pd.DataFrame(np.vstack(edges), columns=COLUMNS)


def metropolis_market(nodes: int, agents: int, tasks: int, rng: np.random.Generator) -> City:
    """Half of each side is spread evenly, and half lies in districts, with shares of its own."""
    width = BLOCK_METRES * math.sqrt(nodes)
    centres = rng.uniform(-0.35, 0.35, (DISTRICTS, 2))

    def places(count: int) -> Points:
        homes = rng.choice(DISTRICTS, count, p=rng.dirichlet(np.full(DISTRICTS, 30)))
        even, crowded = rng.uniform(-0.5, 0.5, (count, 2)), rng.normal(centres[homes], 0.05)
        shares = np.where(rng.random((count, 1)) < 0.5, even, crowded.clip(-0.5, 0.5))
        return np.asarray(CENTRE + width * shares / METRES_PER_DEGREE)

    return City("metropolis", places(agents), places(tasks), math.inf)


class Streets:
    """The largest strongly connected part of a CSV file in degrees."""

    def __init__(self, path: Path) -> None:
        edges = pd.read_csv(path).groupby(COLUMNS[:4], as_index=False).min()
        points, ends = np.unique(edges[COLUMNS[:4]].to_numpy().ravel().view(complex), return_inverse=True)
        graph = csr_array((edges["seconds"], (ends[::2], ends[1::2])), shape=(len(points),) * 2)
        parts = csgraph.connected_components(graph, connection="strong")[1]
        kept = np.flatnonzero(parts == np.bincount(parts).argmax())
        self.nodes, self.graph = points[kept].view(float).reshape(-1, 2), graph[kept][:, kept]
        self._tree = KDTree(unit_vectors(self.nodes))

    def nearest(self, places: Points) -> tuple[Ints, Points]:
        """Each place's node, and the metres to it."""
        nodes = self._tree.query(unit_vectors(places))[1]
        return nodes, great_circle(places, self.nodes[nodes])

    def table(self, city: City, speed: float) -> Matrix:
        """Seconds, with a row for each task. There is one search for each node at which a task stands."""
        (tails, first), (heads, last) = self.nearest(city.agents), self.nearest(city.tasks)
        targets, rows = np.unique(heads, return_inverse=True)
        seconds = csgraph.dijkstra(self.graph.T, indices=targets).take(tails, axis=1)[rows]
        seconds += first / speed
        seconds += last[:, None] / speed
        return np.asarray(seconds)


class Flow:
    """Cabs flow along the streets to the rides. It counts only the seconds between nearest nodes."""

    def __init__(self, streets: Streets, city: City) -> None:
        self._streets, edges, count = streets, streets.graph.tocoo(), len(streets.nodes)
        tails, heads = np.append(edges.row, np.full(count, count)), np.append(edges.col, np.arange(count))
        rides = np.bincount(streets.nearest(city.tasks)[0], minlength=count)
        self._capacities = np.full(len(tails), len(city.tasks))
        self._simplex = pylmcf.Graph(count + 1, tails.astype(np.int64), heads.astype(np.int64))
        self._simplex.set_node_supply(np.append(-rides, len(city.tasks)))
        self._simplex.set_edge_costs(np.append(np.rint(edges.data / TICK), np.zeros(count)).astype(np.int64))

    def with_cabs(self, places: Points) -> Callable[[], object]:
        """Returns the solve, which starts from the last one."""
        count = len(self._streets.nodes)
        self._capacities[-count:] = np.bincount(self._streets.nearest(places)[0], minlength=count)
        self._simplex.set_edge_capacities(self._capacities)
        return self._simplex.solve  # type: ignore[no-any-return]

    @property
    def ticks(self) -> int:
        return int(self._simplex.total_cost())
