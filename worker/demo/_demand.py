"""Who wants a cab, where and when. Places are metres east and north; times are simulated seconds."""

import math
import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ._streets import Degrees, Place

_SECONDS_BETWEEN_RIDES_PER_CAB = 1350
_METRES_SQUARED_PER_CAB = 80_000


class Trip(NamedTuple):
    booked_at: float
    duration: float
    pickup: Place
    dropoff: Place


@dataclass(frozen=True)
class Demand:
    trips: Iterable[Trip]
    """In order of booking, and perhaps endless."""
    cabs: list[Place]
    """Where each cab starts."""
    description: str
    notes: list[str] = field(default_factory=list)
    centre: Degrees | None = None
    """Where on Earth the town is. An invented one is nowhere, and its locations are sent as x and y."""


def invented_demand(cabs: int, seed: int) -> Demand:
    """A town with a few busy districts, and about as many rides as its cabs can serve."""
    rng = random.Random(seed)
    size = math.sqrt(cabs * _METRES_SQUARED_PER_CAB)
    districts = [(rng.uniform(-size, size) / 2, rng.uniform(-size, size) / 3) for _ in range(7)]

    def somewhere() -> Place:
        east, north = rng.choice(districts)
        return rng.gauss(east, size / 7), rng.gauss(north, size / 7)

    def trips() -> Iterator[Trip]:
        now = 0.0
        while True:
            now += rng.expovariate(cabs / _SECONDS_BETWEEN_RIDES_PER_CAB)
            yield Trip(now, rng.uniform(300, 1100), somewhere(), somewhere())

    return Demand(trips(), [somewhere() for _ in range(cabs)], "an invented town")
