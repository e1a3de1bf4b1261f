"""Adds nodes along the streets, so that a long one is not met only at its ends."""

import math
from array import array
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from matchstream.solver.core import SPHERE
from matchstream.solver.core.roads import EARTH_RADIUS
from matchstream.solver.jit import Array

from ._streets import Streets, check_size

_SPACING = 50

Point = tuple[float, float]


@dataclass(frozen=True)
class Shapes:
    bends: Array  # the coordinates of all edges' shapes
    bend_counts: Array  # by edge
    two_way: Array


def _step(geometry: int, start: Point, end: Point) -> Point:
    """The shorter way round the globe."""
    across = end[1] - start[1]
    return end[0] - start[0], math.remainder(across, 360) if geometry == SPHERE else across


def _length(geometry: int, start: Point, end: Point) -> float:
    """On the globe, a little more than that of the line that is straight in degrees."""
    north, east = _step(geometry, start, end)
    if geometry != SPHERE:
        return math.hypot(north, east)
    widest = math.cos(math.radians(min(abs(start[0]), abs(end[0])))) if start[0] * end[0] > 0 else 1
    return EARTH_RADIUS * math.radians(math.hypot(north, east * widest))


def _evenly_along(geometry: int, shape: list[Point], nodes_so_far: int) -> list[Point]:
    marks = [0.0, *accumulate(_length(geometry, start, end) for start, end in pairwise(shape))]
    check_size(nodes_so_far + marks[-1] / _SPACING, 0)
    pieces, leg, points = math.ceil(marks[-1] / _SPACING), 0, []
    for piece in range(1, pieces):
        mark = marks[-1] * piece / pieces
        while marks[leg + 1] < mark:
            leg += 1
        share, step = (
            (mark - marks[leg]) / (marks[leg + 1] - marks[leg]),
            _step(geometry, *shape[leg : leg + 2]),
        )
        first, second = shape[leg][0] + share * step[0], shape[leg][1] + share * step[1]
        points.append((first, math.remainder(second, 360) if geometry == SPHERE else second))
    return points


def along_shapes(streets: Streets, shapes: Shapes) -> Streets:
    """Both directions of a street share its new nodes, so an end that stands at one can leave either way."""
    geometry, points = streets.geometry, array("d", streets.coordinates.ravel())
    tails, heads, times = array("q"), array("q"), array("d")
    added: dict[tuple[int, int, bytes], range] = {}
    last_bends = shapes.bend_counts.cumsum()
    columns = streets.tails, streets.heads, streets.seconds, shapes.bend_counts, last_bends, shapes.two_way
    for tail, head, seconds, count, last, is_two_way in zip(*(one.tolist() for one in columns), strict=True):
        start, end = ((points[2 * node], points[2 * node + 1]) for node in (tail, head))
        bends: list[Point] = [(first, second) for first, second in shapes.bends[last - count : last].tolist()]
        if bends and math.dist(bends[-1], start) < math.dist(bends[0], start):
            bends.reverse()
        shape = [start, *(bend for bend in bends if bend not in (start, end)), end]
        is_backward = (head, shape[::-1]) < (tail, shape)
        shape = shape[::-1] if is_backward else shape
        street = (
            min(tail, head),
            max(tail, head),
            array("d", [n for bend in shape[1:-1] for n in bend]).tobytes(),
        )
        if street not in added:
            new = _evenly_along(geometry, shape, len(points) // 2)
            added[street] = range(len(points) // 2, len(points) // 2 + len(new))
            points.extend(number for point in new for number in point)
        chain = [tail, *added[street][:: -1 if is_backward else 1], head]
        for way in (chain, chain[::-1])[: 1 + is_two_way]:
            tails.extend(way[:-1])
            heads.extend(way[1:])
            times.extend([seconds / (len(way) - 1)] * (len(way) - 1))
        check_size(0, len(times))
    coordinates = np.array(points).reshape(-1, 2)
    return replace(
        streets,
        coordinates=coordinates,
        tails=np.array(tails),
        heads=np.array(heads),
        seconds=np.array(times),
    )
