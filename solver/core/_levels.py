"""Plans a solve from coarse to fine (Mérigot, 2011): every other end first, and before that every fourth.

An even sample of a market has nearly the market's potentials. So each level starts close to its optimum,
where pricing finds the right arcs at once and searches are short, however the ends crowd together.
"""

from functools import cached_property

import numpy as np

from matchstream.solver.jit import Array

from ._kernels.cycle.levels import mark_alike
from ._kernels.layout.graph import OPEN, TASK, Graph
from ._kernels.layout.tuning import TWINS
from ._storage import Storage

_BITS_PER_AXIS = 21
# Each step moves half of a number's bits apart, until two zeros stand between any two.
_SPREADING = (
    (32, 0x1F00000000FFFF),
    (16, 0x1F0000FF0000FF),
    (8, 0x100F00F00F00F00F),
    (4, 0x10C30C30C30C30C3),
    (2, 0x1249249249249249),
)


@np.errstate(all="ignore")
def _along_curve(graph: Graph, vertices: Array) -> Array:
    """In Morton's order, in which neighbours in the list are mostly neighbours in space."""
    locations = graph.space.locations
    points = np.stack([locations[axis][vertices] for axis in "xyz"])
    points -= points.min(axis=1, keepdims=True)
    cells = (points / (points.max() or 1.0) * (2**_BITS_PER_AXIS - 1)).astype(np.int64)
    for shift, mask in _SPREADING:
        cells = (cells | cells << shift) & mask
    return vertices[np.argsort(cells[0] << 2 | cells[1] << 1 | cells[2], kind="stable")]


def _leaders(store: Storage, agents: Array) -> Array:
    """For each agent its own index or, in a crowd of agents that are alike, that of the crowd's first."""
    index, is_like_last = np.arange(len(agents)), np.zeros(len(agents), bool)
    mark_alike(store.graph, agents, is_like_last)
    first = np.maximum.accumulate(index * ~is_like_last)
    in_crowd = np.bincount(first)[first] >= store.tuning.least_twins
    return np.where(in_crowd, first, index) if store.is_on(TWINS) else index


def _worst_shortage(are_tasks: Array, spare: float) -> float:
    """The most ends that a stretch of the curve lacks, for the larger side to have `spare` times as many."""
    are_scarce = are_tasks == (are_tasks.mean() <= 0.5)
    lacking = np.cumsum(np.where(are_scarce, spare, -1.0))
    return float((lacking - np.minimum.accumulate(lacking)).max())


class Levels:
    """Level n keeps one in 2**n of each side's places, so an agent with many keeps some of them.

    Agents that are alike, such as those in one car park, are *twins*. Their places go to one *leader*.
    """

    def __init__(self, store: Storage) -> None:
        graph, tuning = store.graph, store.tuning
        count = graph.tally[0]["vertices"]
        states, details = graph.vertices[:count], graph.details[:count]
        ends = _along_curve(graph, np.flatnonzero(states["status"] == OPEN))
        are_tasks = states["side"][ends] == TASK
        agents, tasks = ends[~are_tasks], ends[are_tasks]
        places = (details["max_tasks"] - details["locked"])[agents].astype(np.int64)
        places[states["has_route"][agents]] = 1
        leaders = _leaders(store, agents)
        are_twins = leaders != np.arange(len(agents))
        self.vertices, self.own_places = np.append(agents, tasks), np.append(places, np.ones_like(tasks))
        self.twins, self.leaders = agents[are_twins], agents[leaders[are_twins]]
        self.places_of_twins = places[are_twins]
        is_plain = not (graph.tally[0]["several"] or len(self.twins))
        self.look_needless = is_plain and _worst_shortage(are_tasks, tuning.easy_spare) <= tuning.coarsest
        self.coarsest = (min(len(tasks), int(places.sum())) // tuning.coarsest).bit_length() - 1
        self._leader_of, self._tasks = leaders, len(tasks)

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        """By side, where each vertex's places end in a row of them all."""
        places = self.own_places[: -self._tasks]
        # More places than tasks are of no use, and a crowd's could overflow `max_tasks`.
        merged = np.minimum(
            np.bincount(self._leader_of, places, len(places)), np.maximum(places, self._tasks)
        )
        return np.cumsum(merged.astype(np.int64)), np.arange(1, self._tasks + 1)

    def places(self, level: int) -> Array:
        return np.concatenate([np.diff(ends >> level, prepend=0) for ends in self._ends])
