"""How cabs get about: along a network's quickest routes, or else as the crow flies."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matchstream.solver import Network

Floats = NDArray[np.float64]
Number = TypeVar("Number", float, Floats)

Place = tuple[float, float]
"""Metres east and north of the centre, or else x and y."""
Degrees = tuple[float, float]
"""Latitude and longitude."""

METRES_PER_SECOND = 6.0
"""In a straight line, as to and from a network's nearest node."""
_METRES_PER_DEGREE = 111_200


@dataclass(frozen=True)
class Bridge:
    middle: Place
    network_without: "Network"
    """It is read from a file that lacks the bridge, so it owes nothing to the worker's rules of traffic."""


@dataclass(frozen=True)
class NetworkFile:
    network: "Network"
    path: Path
    description: str
    name: str = ""
    """By which workers know it."""
    bridge: Bridge | None = None
    """It is closed now and then."""

    @property
    def in_degrees(self) -> bool:
        from matchstream.solver.core import SPHERE  # A fleet on straight lines needs no Numba.

        return self.network.geometry == SPHERE


@dataclass(frozen=True)
class Drive:
    goal: Place
    places: Floats
    times: Floats
    """At which it passes the places."""

    @property
    def arrival(self) -> float:
        return float(self.times[-1])

    def place_at(self, time: float) -> Place:
        east, north = (float(np.interp(time, self.times, axis)) for axis in self.places.T)
        return east, north


@dataclass(frozen=True)
class Streets:
    file: NetworkFile | None = None
    centre: Degrees | None = None
    """Where on Earth they are. Without it, locations are sent as x and y."""

    def without_bridge(self) -> "Streets":
        assert self.file and self.file.bridge
        return replace(self, file=replace(self.file, network=self.file.bridge.network_without))

    def coordinates(self, place: Place) -> tuple[float, float]:
        return place if self.centre is None else in_degrees(place, self.centre)

    def places(self, coordinates: Floats) -> Floats:
        if self.centre is None:
            return coordinates
        return np.column_stack(in_metres((coordinates[:, 0], coordinates[:, 1]), self.centre))

    def seconds(self, start: Place, goal: Place) -> float:
        return self.drive(start, goal).arrival

    def towards(self, start: Place, goal: Place, seconds: float) -> Place:
        """How far a cab gets in `seconds`."""
        # It heads for a place on the way, since long routes are slow to find.
        share = min(1, 2 * seconds * METRES_PER_SECOND / max(1, math.dist(start, goal)))
        on_the_way = start[0] + share * (goal[0] - start[0]), start[1] + share * (goal[1] - start[1])
        drive = self.drive(start, on_the_way)
        if self.file:  # That place may lie in a river, so the cab stops at the last node.
            seconds = min(seconds, drive.times[-2])
        return drive.place_at(seconds)

    def drive(self, start: Place, goal: Place, leaves_at: float = 0) -> Drive:
        times = np.array([0, math.dist(start, goal) / METRES_PER_SECOND])
        direct = Drive(goal, np.array([start, goal]), leaves_at + times)
        if self.file is None:
            return direct
        nodes, times = self.file.network.route(self.coordinates(start), self.coordinates(goal))
        if not len(nodes):  # a ride to an island takes a ferry that the file lacks
            return direct
        places = self.places(nodes)
        times += math.dist(start, places[0]) / METRES_PER_SECOND
        arrival = times[-1] + math.dist(places[-1], goal) / METRES_PER_SECOND
        return Drive(goal, np.vstack((start, places, goal)), leaves_at + np.hstack((0, times, arrival)))


def in_metres(degrees: tuple[Number, Number], centre: Degrees) -> tuple[Number, Number]:
    east = ((degrees[1] - centre[1] + 180) % 360 - 180) * math.cos(math.radians(centre[0]))
    return east * _METRES_PER_DEGREE, (degrees[0] - centre[0]) * _METRES_PER_DEGREE


def in_degrees(place: Place, centre: Degrees) -> Degrees:
    east = place[0] / _METRES_PER_DEGREE / math.cos(math.radians(centre[0]))
    return centre[0] + place[1] / _METRES_PER_DEGREE, math.remainder(centre[1] + east, 360)
