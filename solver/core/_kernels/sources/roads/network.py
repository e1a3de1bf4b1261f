"""A prepared network, which is never written to, and so serves any number of graphs and threads.

It is a contraction hierarchy (Geisberger et al. 2008). Its nodes are numbered from the top down, and between
any two of them some quickest route first only climbs and then only descends. Agents climb along the arcs, and
tasks against them. A node's *label* lists the *hubs* at which its routes may turn, with the time to or from
each (Abraham et al. 2011). Times are whole numbers, so a route's time does not depend on how it is summed.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from matchstream.solver.jit import Array, Bundle, helper, inline, record, view, window

FAR = 2**61
"""Above any route's time."""

ARC = np.dtype([("time", "i8"), ("other", "i4")])
POINT = record(x="f8", y="f8", z="f8", node="i8")
BOX = record(low=("f8", 3), high=("f8", 3))
FACTS = record(
    geometry="i8",
    per_second="f8",  # units of time
    longest="i8",  # no quickest route and no arc takes longer
    top_speed="f8",  # no edge covers more distance in a second
    median_speed="f8",
)


@dataclass(frozen=True)
class Lists(Bundle):
    """A list of ARC for each of the first nodes."""

    starts: Array
    arcs: Array


@dataclass(frozen=True)
class Places(Bundle):
    """A k-d tree. Box 1 holds all points, and box i's halves are 2i and 2i + 1."""

    points: Array
    boxes: Array


@dataclass(frozen=True)
class Roads(Bundle):
    facts: Array  # one FACTS
    places: Places
    up: tuple[Lists, Lists]  # by side, the arcs to higher nodes,
    arcs_down: tuple[Array, Array]  # and how many of them lead to each node
    labels: tuple[Lists, Lists]  # only of the highest nodes, to save memory

    def __deepcopy__(self, memo: object) -> Self:
        return self


@view
def listed(lists: Lists, node: int) -> Any:
    return window(lists.arcs, lists.starts[node], lists.starts[node + 1] - lists.starts[node])


@inline
def _squared_gap(box: Any, at: tuple[float, float, float]) -> float:
    total = 0.0
    for axis in range(3):
        gap = max(box.low[axis] - at[axis], at[axis] - box.high[axis], 0.0)
        total += gap * gap
    return total


@helper
def nearest_point(places: Places, at: tuple[float, float, float]) -> int:
    """An index into `places.points`. Of equally near points, the one with the least coordinates."""
    points, boxes, leaves = places.points, places.boxes, len(places.boxes) // 2
    nearest, least, box = 0, math.inf, 1
    siblings = 0  # a bit for each level, set while the other half is yet to be seen
    while True:
        if _squared_gap(boxes[box], at) <= least:
            if box < leaves:
                box = 2 * box + (_squared_gap(boxes[2 * box + 1], at) < _squared_gap(boxes[2 * box], at))
                siblings = siblings << 1 | 1
                continue
            leaf = box - leaves
            for index in range(leaf * len(points) // leaves, (leaf + 1) * len(points) // leaves):
                new, old = points[index], points[nearest]
                x, y, z = new.x - at[0], new.y - at[1], new.z - at[2]
                square = x * x + y * y + z * z
                if square < least or (square == least and (new.x, new.y, new.z) < (old.x, old.y, old.z)):
                    nearest, least = index, square
        if siblings == 0:
            return nearest
        while siblings & 1 == 0:
            box, siblings = box >> 1, siblings >> 1
        box, siblings = box ^ 1, siblings ^ 1
