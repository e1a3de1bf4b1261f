"""Public data as markets: OR-Library's assignment problems, and a morning of taxi trips."""

import csv
from datetime import datetime
from pathlib import Path

import numpy as np

from .cities import City
from .scenario import Graph, Ints, Scenario, Stays
from .workloads import Points, meetings

ORLIB_OPTIMA = {"assign100": 305, "assign400": 804, "assign800": 1552, "assignp5000": 48533}

STEP_SECONDS = 30
NOTICE_SECONDS = 600
"""A ride is an open task for this long before its pickup."""
IDLE_SECONDS = 720
"""A cab is an open agent for this long after its drop-off."""
CITY = np.array([40.75, -73.98])
METRES_PER_DEGREE = np.array([111_000, 84_300])
CITY_RADIUS = 50_000
RUSH_HOUR = {"dropoff": ("08:32", "09:20"), "pickup": ("08:40", "09:20")}
SOUTH_WEST, NORTH_EAST = (40.5, -74.3), (41.0, -73.6)


def orlib(path: Path) -> Graph:
    """`n`, and then an n by n matrix or, in the files named assignp, `agent task cost` counted from 1."""
    numbers = np.array(path.read_text().split(), np.int64)
    count, values = int(numbers[0]), numbers[1:]
    if path.stem.startswith("assignp"):
        agents, tasks, costs = values.reshape(-1, 3).T
        return Graph(count, count, agents - 1, tasks - 1, costs.copy())
    return Graph(count, count, *np.divmod(np.arange(count * count), count), values)


def taxi(path: Path, share: float = 1.0) -> Scenario:
    """The first `share` of the time that the file covers. Costs are metres in a straight line."""
    trips = _read(path)
    pickups, dropoffs = _times(trips, "pickup"), _times(trips, "dropoff")
    pickup_places, dropoff_places = (
        (_degrees(trips, end) - CITY) * METRES_PER_DEGREE for end in ("pickup", "dropoff")
    )
    in_city = (np.hypot(*pickup_places.T) < CITY_RADIUS) & (np.hypot(*dropoff_places.T) < CITY_RADIUS)
    clean = in_city & (dropoffs > pickups)
    pickups, dropoffs = pickups[clean], dropoffs[clean]
    # Open once the first rides have ended, so that there are cabs.
    start = pickups.min() + 2 * IDLE_SECONDS

    def stays(since: Ints, until: Ints) -> Stays:
        arrives, leaves = (since - start) // STEP_SECONDS, (until - start) // STEP_SECONDS
        return Stays(np.where(leaves > 0, np.maximum(arrives, 0), -1), np.where(leaves > 0, leaves, -1))

    steps = max(1, round(share * (pickups.max() - NOTICE_SECONDS - start) / STEP_SECONDS))
    cabs, rides = stays(dropoffs, dropoffs + IDLE_SECONDS), stays(pickups - NOTICE_SECONDS, pickups)
    return meetings(cabs, dropoff_places[clean], rides, pickup_places[clean], steps)


def rush_hour(path: Path, share: float = 1.0) -> City:
    """Drop-offs as agents and pickups as tasks, or the first `share` of each."""
    trips = _read(path)
    places = {end: _degrees(trips, end) for end in RUSH_HOUR}
    in_city = np.all([(at >= SOUTH_WEST) & (at <= NORTH_EAST) for at in places.values()], axis=(0, 2))
    sides = []
    for end, (since, until) in RUSH_HOUR.items():
        in_time = [since <= f"{datetime.fromisoformat(trip[f'{end}_time']):%H:%M}" < until for trip in trips]
        chosen = places[end][in_city & in_time]
        sides.append(chosen[: max(1, round(share * len(chosen)))])
    return City("rush hour", *sides)


def _read(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def _times(trips: list[dict[str, str]], end: str) -> Ints:
    times = [(datetime.fromisoformat(trip[f"{end}_time"]) - datetime.min).total_seconds() for trip in trips]
    return np.array(times, np.int64)


def _degrees(trips: list[dict[str, str]], end: str) -> Points:
    return np.array([(trip[f"{end}_lat"] or "nan", trip[f"{end}_lon"] or "nan") for trip in trips], float)
