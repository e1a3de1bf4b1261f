"""Cabs that share rides on Manhattan's streets, in a closed loop with whoever plans their routes.

Time moves in steps of 30 s. A rider waits for five minutes at most, and arrives at most ten minutes later
than alone. A cab drives from node to node, and reports the next one that it will reach, and when.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from .rows import MismatchError
from .streets import COLUMNS, Streets, cache_folder

STEP, LONGEST_WAIT, LONGEST_DELAY, SERVICE, SEATS = 30, 300, 600, 10, 4
"""All but the last are in seconds."""
HOUR = "08"
NEAR_METRES = 150
ISLAND_DEGREES, BRIDGE_SECONDS = 0.06, 600
"""Copies of the island lie so far apart in longitude, and a bridge joins each to the next."""
PICKUP, DROPOFF = "pickup", "dropoff"
_ROUNDING = 0.01


class Ride(NamedTuple):
    id: str
    island: int
    asked_at: float
    nodes: dict[str, int]
    limits: dict[str, float]
    """Both go by the kind of stop."""


Stop = tuple[Ride, str]


@dataclass
class Cab:
    id: str
    island: int
    node: int
    free_at: float = 0
    """It is at its node, and ready to go on, from this time."""
    stops: list[Stop] = field(default_factory=list)
    aboard: int = 0


class Town:
    """One or more copies of the streets. `seconds` and `next_node` go by the goal, and then by the start."""

    def __init__(self, path: Path, islands: int = 1) -> None:
        self.streets, self.islands = Streets(path), islands
        self.file = path if islands == 1 else self._copies(path)
        self.seconds, self.next_node = csgraph.dijkstra(self.streets.graph.T, return_predecessors=True)
        self.places = [self._shifted(self.streets.nodes, island).tolist() for island in range(islands)]

    @staticmethod
    def _shifted(places: np.ndarray, island: int) -> np.ndarray:
        return places + np.resize((0, ISLAND_DEGREES * island), places.shape[-1])

    def _copies(self, path: Path) -> Path:
        edges, landing = pd.read_csv(path)[COLUMNS].to_numpy(), self.streets.nodes[0]
        rows = [np.c_[self._shifted(edges[:, :4], island), edges[:, 4]] for island in range(self.islands)]
        for island in range(1, self.islands):
            west, east = (self._shifted(landing, each) for each in (island - 1, island))
            rows.append(np.array([[*west, *east, BRIDGE_SECONDS], [*east, *west, BRIDGE_SECONDS]]))
        copies = cache_folder() / f"{path.stem}-{self.islands}-times.csv"
        pd.DataFrame(np.vstack(rows), columns=COLUMNS).to_csv(copies, index=False)
        return copies

    def rides(self, trips: Path, minutes: int, per_hour: int | None, rng: np.random.Generator) -> list[Ride]:
        """The hour's trips as they were asked for, or repeated at random times, so often on each island."""
        table = pd.read_csv(trips).dropna().sort_values("pickup_time", kind="stable")
        table = table[table["pickup_time"].str[11:13] == HOUR]
        times = pd.to_timedelta(table["pickup_time"].str[11:19]).dt.total_seconds().to_numpy() % 3600
        ends = (
            self.streets.nearest(table[[f"{end}_lat", f"{end}_lon"]].to_numpy()) for end in (PICKUP, DROPOFF)
        )
        (firsts, first_gaps), (lasts, last_gaps) = ends
        usable = np.flatnonzero((np.maximum(first_gaps, last_gaps) < NEAR_METRES) & (firsts != lasts))
        rides = []
        for island in range(self.islands):
            chosen = usable if per_hour is None else np.resize(rng.permutation(usable), per_hour)
            asked = times[chosen] if per_hour is None else rng.integers(0, 3600, per_hour)
            for first, last, at in zip(
                firsts[chosen].tolist(), lasts[chosen].tolist(), asked.tolist(), strict=True
            ):
                if at < 60 * minutes:
                    limits = {
                        PICKUP: at + LONGEST_WAIT,
                        DROPOFF: at + self.seconds[last, first] + LONGEST_DELAY,
                    }
                    rides.append(Ride(f"r{len(rides)}", island, at, {PICKUP: first, DROPOFF: last}, limits))
        return rides

    def cabs(self, rides: list[Ride], per_island: int) -> list[Cab]:
        """They start where rides do."""
        count = per_island * self.islands
        starts = (rides[number * len(rides) // count] for number in range(count))
        return [Cab(f"c{number}", ride.island, ride.nodes[PICKUP]) for number, ride in enumerate(starts)]


class News(NamedTuple):
    """What has happened since the last step."""

    now: int
    moved: list[Cab]
    asked: list[Ride]
    done: list[Stop]
    given_up: list[Ride]


class Dispatcher(Protocol):
    def plan(self, news: News) -> None:
        """It sets the cabs' stops."""


def _drive(town: Town, cab: Cab, now: int) -> Iterator[Stop]:
    """For one step. Yields the stops at which it has arrived. Like stops at one node are served together."""
    cab.free_at = max(cab.free_at, now)
    while cab.stops and cab.free_at < now + STEP:
        ride, kind = cab.stops[0]
        goal = ride.nodes[kind]
        if cab.node != goal:
            start, cab.node = cab.node, int(town.next_node[goal, cab.node])
            cab.free_at += town.seconds[goal, start] - town.seconds[goal, cab.node]
            continue
        while cab.stops and (cab.stops[0][1], cab.stops[0][0].nodes[kind]) == (kind, goal):
            ride, _ = cab.stops[0]
            cab.aboard += 1 if kind == PICKUP else -1
            if cab.aboard > SEATS or cab.free_at > ride.limits[kind] + _ROUNDING or ride.island != cab.island:
                raise MismatchError(f"the {kind} of {ride.id} by {cab.id} breaks a rule")
            yield cab.stops.pop(0)
        cab.free_at += SERVICE


def serve(town: Town, cabs: list[Cab], rides: list[Ride], dispatcher: Dispatcher) -> int:
    """Returns how many riders were picked up or had a cab when the last had waited its longest."""
    by_step: dict[int, list[Ride]] = {}
    for ride in rides:
        by_step.setdefault(math.ceil(ride.asked_at / STEP), []).append(ride)
    waiting: dict[str, Ride] = {}
    moved, done, lost = cabs, list[Stop](), 0
    for step in range(max(by_step) + LONGEST_WAIT // STEP + 2):
        now, asked = step * STEP, by_step.get(step, [])
        given_up = [ride for ride in waiting.values() if ride.limits[PICKUP] < now]
        planned = {ride.id for cab in moved for ride, _ in cab.stops} if given_up else set()
        given_up = [waiting.pop(ride.id) for ride in given_up if ride.id not in planned]
        waiting |= {ride.id: ride for ride in asked}
        dispatcher.plan(News(now, moved, asked, done, given_up))
        moved, lost = [cab for cab in cabs if cab.stops], lost + len(given_up)
        done = [stop for cab in moved for stop in _drive(town, cab, now)]
        for ride, _ in done:
            waiting.pop(ride.id, None)
    return len(rides) - lost
