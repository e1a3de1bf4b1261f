"""Who wants a cab, where and when. Times are simulated seconds."""

import random
import statistics
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ._streets import Floats, NetworkFile, Place, Streets
from ._town import invented_edges, town_size

_DISTRICTS = 7
_SECONDS_BETWEEN_FARES = 350


class Trip(NamedTuple):
    booked_at: float
    pickup: Place
    dropoff: Place


@dataclass(frozen=True)
class Demand:
    trips: Iterable[Trip]
    """In order of booking, and perhaps endless."""
    cabs: list[Place]
    """Where each cab starts."""
    streets: Streets
    description: str
    notes: list[str] = field(default_factory=list)


def invented_demand(cabs: int, seed: int, file: NetworkFile | None = None) -> Demand:
    """A few busy districts, and about as many rides as the cabs could serve one at a time."""
    rng = random.Random(seed)
    if file is None:
        streets, edges = Streets(), invented_edges(cabs, seed)
        starts, ends = edges[:, :2], edges[:, 2:4]
    else:
        nodes, tails, heads, _ = file.network.edge_list()
        streets = Streets(file, _middle(nodes) if file.in_degrees else None)
        places = streets.places(nodes)
        starts, ends = places[tails], places[heads]
    size = town_size(cabs)
    downtown = _kerbs_around([_middle(starts)], size / 3, starts, ends, rng)
    somewhere = _kerbs_around([downtown() for _ in range(_DISTRICTS)], size / 7, starts, ends, rng)

    def trips() -> Iterator[Trip]:
        now, duration = 0.0, statistics.mean(streets.seconds(somewhere(), somewhere()) for _ in range(50))
        while True:
            now += rng.expovariate(cabs / (duration + _SECONDS_BETWEEN_FARES))
            yield Trip(now, somewhere(), somewhere())

    return Demand(trips(), [somewhere() for _ in range(cabs)], streets, "invented rides")


def _middle(points: Floats) -> tuple[float, float]:
    """The one nearest to their median."""
    first, second = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()].tolist()
    return first, second


def _kerbs_around(
    centres: list[Place], spread: float, starts: Floats, ends: Floats, rng: random.Random
) -> Callable[[], Place]:
    """A function that draws a place along the edges, most likely near a centre."""
    weights = np.zeros(len(starts))
    for centre in centres:
        squares = np.square(starts - centre).sum(axis=1) / spread**2
        weights += np.exp((squares.min() - squares) / 2)
    bounds = weights.cumsum()

    def draw() -> Place:
        edge = bounds.searchsorted(rng.random() * bounds[-1])
        east, north = (starts[edge] + rng.random() * (ends[edge] - starts[edge])).tolist()
        return east, north

    return draw
