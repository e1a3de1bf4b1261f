"""A prepared network, which is never written to, and so serves any number of graphs and threads.

It is a contraction hierarchy (Geisberger et al. 2008). Its nodes are numbered from the top down, and between
any two of them some quickest route first only climbs and then only descends. A FORWARD search climbs from a
route's start along the arcs, and a BACKWARD one from its end against them. A node's *label* in either
direction lists the *hubs* at which its routes may turn, with the time to or from each (Abraham et al. 2011).
Two nodes whose labels share no hub have no route. Times are whole numbers, so a route's time does not depend
on how it is summed.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from matchstream.solver.jit import Array, Bundle, record, view, window

FORWARD, BACKWARD = 0, 1
"""A trip leads from an agent to a task, so these are also the numbers of the sides that always need them."""

FAR = 2**61
"""Above any route's time."""

ARC = np.dtype([("time", "i8"), ("other", "i4")])
POINT = record(x="f8", y="f8", z="f8", node="i8")
# A straight part of a street.
SEGMENT = record(
    x="f8",
    y="f8",
    z="f8",
    dx="f4",  # to its other end, which is near, so that this loses only micrometres
    dy="f4",
    dz="f4",
    first_point="i4",  # of those that are its street's nodes
    end_point="i4",
    takes_tasks="?",
)
BOX = record(low=("f8", 3), high=("f8", 3))
FACTS = record(
    geometry="i8",
    per_second="f8",  # units of time
    longest="i8",  # no quickest route and no arc takes longer
    top_speed="f8",  # no edge covers more distance in a second
    median_speed="f8",
)


@dataclass(frozen=True)
class AdjacencyArray(Bundle):
    """A list of ARC for each of the first nodes."""

    starts: Array
    arcs: Array


@dataclass(frozen=True)
class KdTree(Bundle):
    """A k-d tree of the segments on which ends may stand or, if there are none, of the points.

    Box 1 holds them all, and box i's halves are 2i and 2i + 1.
    """

    points: Array
    segments: Array
    boxes: Array


@dataclass(frozen=True)
class ContractionHierarchy(Bundle):
    up: tuple[AdjacencyArray, AdjacencyArray]  # by direction, the arcs to higher nodes
    arcs_down: tuple[Array, Array]  # by direction, how many of those lead to each node


@dataclass(frozen=True)
class RoadNetwork(Bundle):
    facts: Array  # one FACTS
    places: KdTree
    hierarchy: ContractionHierarchy
    labels: tuple[AdjacencyArray, AdjacencyArray]  # by direction, and only of the highest nodes

    def __deepcopy__(self, memo: object) -> Self:
        return self


@view
def listed(lists: AdjacencyArray, node: int) -> Any:
    return window(lists.arcs, lists.starts[node], lists.starts[node + 1] - lists.starts[node])
