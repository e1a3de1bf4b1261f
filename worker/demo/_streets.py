"""The town as a plane, which cabs cross as the crow flies and at one speed."""

import math

Place = tuple[float, float]
"""Metres east and north of the centre."""
Degrees = tuple[float, float]
"""Latitude and longitude."""

METRES_PER_SECOND = 6.0
_METRES_PER_DEGREE = 111_200


def towards(start: Place, goal: Place, seconds: float) -> Place:
    """How far a cab gets in `seconds`."""
    share = min(1, seconds * METRES_PER_SECOND / max(1, math.dist(start, goal)))
    return start[0] + share * (goal[0] - start[0]), start[1] + share * (goal[1] - start[1])


def in_metres(degrees: Degrees, centre: Degrees) -> Place:
    east = math.remainder(degrees[1] - centre[1], 360) * math.cos(math.radians(centre[0]))
    return east * _METRES_PER_DEGREE, (degrees[0] - centre[0]) * _METRES_PER_DEGREE


def in_degrees(place: Place, centre: Degrees) -> Degrees:
    east = place[0] / _METRES_PER_DEGREE / math.cos(math.radians(centre[0]))
    return centre[0] + place[1] / _METRES_PER_DEGREE, math.remainder(centre[1] + east, 360)
