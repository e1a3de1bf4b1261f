"""Markets of agents and tasks with locations: seeded cities, their moves, and their costs pair by pair."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .scenario import Graph, Ints
from .workloads import Points

EARTH_RADIUS = 6_371_008.8
CENTRE = np.array([40.75, -73.98])
METRES_PER_DEGREE = math.radians(EARTH_RADIUS) * np.array([1, math.cos(math.radians(CENTRE[0]))])
REACH = 3000.0
TICK = 1e-3
"""Costs are metres, rounded to this."""
TOLERANCE = 3
"""In ticks. Two formulas for one great circle now and then round a pair's cost differently."""
MOVE_METRES = 50
DISTRICTS, DISTRICT_METRES, DISTRICT_SPREAD = 8, 1200, 3000
AGENTS_PER_SQUARE_METRE = 100e-6


class Move(NamedTuple):
    agents: Ints
    places: Points


@dataclass(frozen=True)
class City:
    """Places are latitude and longitude in degrees. An id is a position in its array."""

    name: str
    agents: Points
    tasks: Points
    reach: float = REACH

    def __str__(self) -> str:
        return f"{self.name} {len(self.agents):,} \N{MULTIPLICATION SIGN} {len(self.tasks):,}"

    def after(self, moves: list[Move]) -> "City":
        agents = self.agents.copy()
        for move in moves:
            agents[move.agents] = move.places
        return replace(self, agents=agents)

    def costs_from(self, places: Points) -> NDArray[np.float64]:
        """In ticks, from each place to every task, and `inf` beyond the reach."""
        return self._ticks(cdist(unit_vectors(places), unit_vectors(self.tasks)))

    def matrix(self) -> NDArray[np.float64]:
        """Every pair's cost, with the smaller side as the rows."""
        smaller, larger = sorted((self.agents, self.tasks), key=len)
        return self._ticks(cdist(unit_vectors(smaller), unit_vectors(larger)))

    def nearest_agents(self, count: int) -> tuple[Ints, Ints]:
        """Each task with each of its nearest agents, as (agents, tasks)."""
        count = min(count, len(self.agents))
        _, agents = KDTree(unit_vectors(self.agents)).query(unit_vectors(self.tasks), count)
        return agents.ravel(), np.repeat(np.arange(len(self.tasks)), count)

    def graph(self, agents: Ints, tasks: Ints) -> Graph:
        """Those of the given pairs that are in reach, each once."""
        agents, tasks = np.divmod(np.unique(agents * len(self.tasks) + tasks), len(self.tasks))
        chords = np.linalg.norm(unit_vectors(self.agents)[agents] - unit_vectors(self.tasks)[tasks], axis=1)
        costs = self._ticks(chords)
        kept = costs < math.inf
        return Graph(
            len(self.agents), len(self.tasks), agents[kept], tasks[kept], costs[kept].astype(np.int64)
        )

    def _ticks(self, chords: NDArray[np.float64]) -> NDArray[np.float64]:
        """Works in place, since a matrix takes hundreds of megabytes."""
        chords /= 2
        metres = np.arcsin(chords, out=chords)
        metres *= 2 * EARTH_RADIUS
        metres[metres > self.reach] = math.inf
        metres /= TICK
        return np.rint(metres, out=metres)


def unit_vectors(places: Points) -> Points:
    lat, lon = np.moveaxis(np.radians(places), -1, 0)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def great_circle(here: Points, there: Points) -> NDArray[np.float64]:
    """In metres. The two arrays of places broadcast."""
    chords = np.linalg.norm(unit_vectors(here) - unit_vectors(there), axis=-1)
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(chords / 2))


def districts(name: str, agents: int, tasks: int, rng: np.random.Generator) -> City:
    """Gaussian districts, each with its own share of the agents and a different share of the tasks."""
    centres = rng.normal(0, DISTRICT_SPREAD, (DISTRICTS, 2))

    def places(count: int) -> Points:
        homes = rng.choice(DISTRICTS, count, p=rng.dirichlet(np.full(DISTRICTS, 10)))
        return np.asarray(CENTRE + rng.normal(centres[homes], DISTRICT_METRES) / METRES_PER_DEGREE)

    return City(name, places(agents), places(tasks))


def uniform(agents: int, tasks: int, rng: np.random.Generator, reach: float = REACH) -> City:
    """A square whose area grows with its agents."""
    side = math.sqrt(agents / AGENTS_PER_SQUARE_METRE)
    places = CENTRE + side * (rng.random((agents + tasks, 2)) - 0.5) / METRES_PER_DEGREE
    return City("uniform city", places[:agents], places[agents:], reach)


def wandering(city: City, agents: int, steps: int, rng: np.random.Generator) -> list[Move]:
    """At each step, that many agents move by `MOVE_METRES` in random directions."""
    places, moves = city.agents.copy(), []
    for _ in range(steps):
        chosen, headings = rng.choice(len(places), agents, replace=False), rng.uniform(0, 2 * math.pi, agents)
        places[chosen] += (
            MOVE_METRES * np.column_stack([np.cos(headings), np.sin(headings)]) / METRES_PER_DEGREE
        )
        moves.append(Move(chosen, places[chosen]))
    return moves


def driving(city: City, agents: int, steps: int, metres: float, rng: np.random.Generator) -> Iterator[Move]:
    """Agents drive from one agent's first place to another's, so they go far and the city keeps its shape."""
    places, goals = city.agents.copy(), rng.permutation(city.agents)
    for _ in range(steps):
        chosen = rng.choice(len(places), agents, replace=False)
        ahead = goals[chosen] - places[chosen]
        left = np.linalg.norm(ahead * METRES_PER_DEGREE, axis=1)
        places[chosen] += ahead * (metres / np.maximum(left, metres))[:, None]
        arrived = chosen[left <= metres]
        goals[arrived] = rng.choice(city.agents, len(arrived))
        yield Move(chosen, places[chosen])
