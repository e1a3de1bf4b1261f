"""Public data as scenarios: OR-Library's assignment problems, and a morning of taxi trips."""

import csv
from datetime import datetime
from pathlib import Path

import numpy as np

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
    with path.open(newline="", encoding="utf-8-sig") as file:
        trips = list(csv.DictReader(file))
    pickups, pickup_places = _ends(trips, "pickup")
    dropoffs, dropoff_places = _ends(trips, "dropoff")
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


def _ends(trips: list[dict[str, str]], end: str) -> tuple[Ints, Points]:
    times = [(datetime.fromisoformat(trip[f"{end}_time"]) - datetime.min).total_seconds() for trip in trips]
    degrees = np.array([(trip[f"{end}_lat"] or "nan", trip[f"{end}_lon"] or "nan") for trip in trips], float)
    return np.array(times, np.int64), (degrees - CITY) * METRES_PER_DEGREE
