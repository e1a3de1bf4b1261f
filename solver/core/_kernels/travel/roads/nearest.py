"""Finds the node that is nearest to a point."""

import math
from typing import Any

from matchstream.solver.jit import helper, inline

from ...layout.network import KdTree


@inline
def _squared_gap(box: Any, at: tuple[float, float, float]) -> float:
    total = 0.0
    for axis in range(3):
        gap = max(box.low[axis] - at[axis], at[axis] - box.high[axis], 0.0)
        total += gap * gap
    return total


@helper
def nearest_point(places: KdTree, at: tuple[float, float, float]) -> int:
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
