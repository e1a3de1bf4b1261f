"""What a pair of located vertices costs."""

import math
from typing import Any

import numpy as np

from matchstream.solver.jit import helper, inline

from ..layout import MAX_TICKS, NO_ARC, Graph
from .layout import MATRIX, NOWHERE, PLANE, SPHERE

EARTH_RADIUS = 6_371_008.8
# With these bounds on its parts, no estimate passes MAX_TICKS.
MAX_TRAVEL = MAX_TICKS // 2
MAX_EXTRA = MAX_TICKS // 4
MAX_COORDINATE = 1e100


@inline
def in_ticks(graph: Graph, amount: float) -> float:
    tally = graph.tally[0]
    return float(amount * tally.per_unit if tally.per_unit else amount / tally.resolution)


@inline
def to_point(geometry: int, first: float, second: float) -> tuple[float, float, float]:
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
def _distance(here: Any, there: Any) -> float:
    chord = _length(here.x - there.x, here.y - there.y, here.z - there.z)
    if here.geometry == PLANE:
        return chord
    if chord < EARTH_RADIUS / 50:  # the series for the arcsine is then exact, and much quicker
        square = chord * chord * (0.25 / EARTH_RADIUS**2)
        return chord + chord * square * (1 / 6 + square * (3 / 40 + square * (15 / 336)))
    return 2 * EARTH_RADIUS * math.atan2(chord, _length(here.x + there.x, here.y + there.y, here.z + there.z))


@helper
def estimate(graph: Graph, agent: int, task: int) -> int:
    """In ticks, or NO_ARC. It looks at locations and skills, but not at arcs or start times."""
    if not (graph.vertices[agent].located and graph.vertices[task].located):
        return NO_ARC
    here, there, skills = graph.space.locations[agent], graph.space.locations[task], graph.space.skills
    if here.geometry == MATRIX:
        return int(graph.space.matrix.costs[here.line, there.line])
    distance, tally = _distance(here, there), graph.tally[0]
    if here.geometry != there.geometry or distance > tally.reach:
        return NO_ARC
    for word in range(skills.shape[1]):
        if skills[task, word] & ~skills[agent, word]:
            return NO_ARC
    # Checked input never meets this bound, but stored state may be opened with a lower speed.
    travel = min(distance / tally.speed, MAX_TRAVEL * tally.resolution)
    return int(np.rint(in_ticks(graph, travel + here.extra + there.extra)))


@inline
def travel_fits(graph: Graph, geometry: int, x: float, y: float, reach: float, speed: float) -> bool:
    """Whether an end here is near enough to any other of which the same holds."""
    farthest = math.pi * EARTH_RADIUS if geometry == SPHERE else 2 * _length(x, y, 0.0)
    return in_ticks(graph, min(farthest, reach) / speed) <= MAX_TRAVEL


@helper
def can_locate(graph: Graph, geometry: int, first: float, second: float, extra: float) -> bool:
    """False if an estimate could overflow, or if a number is not finite."""
    tally = graph.tally[0]
    return geometry == NOWHERE or (
        abs(first) <= MAX_COORDINATE
        and abs(second) <= MAX_COORDINATE
        and abs(in_ticks(graph, extra)) <= MAX_EXTRA
        and travel_fits(graph, geometry, first, second, tally.reach, tally.speed)
    )


@helper
def can_travel(graph: Graph, reach: float, speed: float) -> bool:
    """False if, with this reach and speed, an estimate between the present locations could overflow."""
    for vertex in range(graph.tally[0].vertices if graph.tally[0].located else 0):
        if graph.vertices[vertex].located:
            where = graph.space.locations[vertex]
            if not travel_fits(graph, where.geometry, where.x, where.y, reach, speed):
                return False
    return True
