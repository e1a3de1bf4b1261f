"""Points on a plane or on the globe, and the straight lines between them."""

import math
from typing import Any

from matchstream.solver.jit import Array, inline, kernel

from ..layout.sources import PLANE, SPHERE

EARTH_RADIUS = 6_371_008.8

Point = tuple[float, float, float]


@inline
def to_point(geometry: int, first: float, second: float) -> Point:
    """From x and y, or from latitude and longitude. Points in three dimensions have no poles or date line."""
    if geometry != SPHERE:
        return first, second, 0.0
    latitude, longitude = math.radians(first), math.radians(-180.0 if second == 180 else second)
    from_axis = 0.0 if abs(first) == 90 else EARTH_RADIUS * math.cos(latitude)
    return from_axis * math.cos(longitude), from_axis * math.sin(longitude), EARTH_RADIUS * math.sin(latitude)


@inline
def _length(x: float, y: float, z: float) -> float:
    return math.sqrt(x * x + y * y + z * z)


@inline
def _line(geometry: int, here: Point, there: Point) -> float:
    chord = _length(here[0] - there[0], here[1] - there[1], here[2] - there[2])
    if geometry == PLANE:
        return chord
    if chord < EARTH_RADIUS / 50:  # the series for the arcsine is then exact, and much quicker
        square = chord * chord * (0.25 / EARTH_RADIUS**2)
        return chord + chord * square * (1 / 6 + square * (3 / 40 + square * (15 / 336)))
    return (
        2
        * EARTH_RADIUS
        * math.atan2(chord, _length(here[0] + there[0], here[1] + there[1], here[2] + there[2]))
    )


@inline
def straight_line(geometry: int, here: Any, there: Any) -> float:
    """Between two records with `x`, `y` and `z`. On the globe it is the great circle."""
    return _line(geometry, (here.x, here.y, here.z), (there.x, there.y, there.z))


@inline
def curvature(geometry: int) -> float:
    """A straight line is at least its chord times (1 + this * the chord squared)."""
    return 1 / (24 * EARTH_RADIUS**2) if geometry == SPHERE else 0.0


@inline
def longest_line(geometry: int, x: float, y: float) -> float:
    """From here to any point that is no further from the origin."""
    return math.pi * EARTH_RADIUS if geometry == SPHERE else 2 * _length(x, y, 0.0)


@inline
def line_from(geometry: int, start: Point, first: float, second: float) -> float:
    """To the place with these two coordinates."""
    return _line(geometry, start, to_point(geometry, first, second))


@kernel
def measure_lines(geometry: int, starts: Array, ends: Array, lengths: Array) -> None:
    """Each start and each end is a row of two coordinates."""
    for index in range(len(lengths)):
        here = to_point(geometry, starts[index, 0], starts[index, 1])
        lengths[index] = line_from(geometry, here, ends[index, 0], ends[index, 1])
