"""Finds the node at which an end stands."""

import math
from typing import Any

import numpy as np

from matchstream.solver.jit import Array, helper, inline

from ...layout.network import KdTree
from ..geometry import Point


@inline
def _squared_gap(box: Any, at: Point) -> float:
    total = 0.0
    for axis in range(3):
        gap = max(box.low[axis] - at[axis], at[axis] - box.high[axis], 0.0)
        total += gap * gap
    return total


@inline
def _scan_points(
    points: Array, first: int, end: int, at: Point, best: tuple[int, float]
) -> tuple[int, float]:
    """Of equally near points, the one with the least coordinates wins."""
    nearest, least = best
    for index in range(first, end):
        new, old = points[index], points[nearest]
        x, y, z = new.x - at[0], new.y - at[1], new.z - at[2]
        square = x * x + y * y + z * z
        if square < least or (square == least and (new.x, new.y, new.z) < (old.x, old.y, old.z)):
            nearest, least = index, square
    return nearest, least


@inline
def _squared_distance(segment: Any, at: Point) -> float:
    x, y, z = at[0] - segment.x, at[1] - segment.y, at[2] - segment.z
    dx, dy, dz = np.float64(segment.dx), np.float64(segment.dy), np.float64(segment.dz)
    share = min(max((x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz + 1e-300), 0.0), 1.0)
    x, y, z = x - share * dx, y - share * dy, z - share * dz
    return float(x * x + y * y + z * z)


@helper
def nearest_point(places: KdTree, at: Point, is_task: bool) -> int:
    """An index into `places.points`: of the nearest, or of the nearest on the nearest street."""
    points, segments, boxes, leaves = places.points, places.segments, places.boxes, len(places.boxes) // 2
    nearest, least, box, count = 0, math.inf, 1, len(segments) or len(points)
    siblings = 0  # a bit for each level, set while the other half is yet to be seen
    while True:
        if _squared_gap(boxes[box], at) <= least:
            if box < leaves:
                box = 2 * box + (_squared_gap(boxes[2 * box + 1], at) < _squared_gap(boxes[2 * box], at))
                siblings = siblings << 1 | 1
                continue
            first, end = (box - leaves) * count // leaves, (box - leaves + 1) * count // leaves
            if len(segments):
                for index in range(first, end):
                    square = _squared_distance(segments[index], at)
                    if square < least and (segments[index].takes_tasks or not is_task):
                        nearest, least = index, square
            else:
                nearest, least = _scan_points(points, first, end, at, (nearest, least))
        if siblings == 0:
            break
        while siblings & 1 == 0:
            box, siblings = box >> 1, siblings >> 1
        box, siblings = box ^ 1, siblings ^ 1
    if len(segments):
        first, end = int(segments[nearest].first_point), int(segments[nearest].end_point)
        nearest, least = _scan_points(points, first, end, at, (first, math.inf))
    return nearest
