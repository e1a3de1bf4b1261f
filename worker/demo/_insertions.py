"""What a ride adds to a cab's route, found by driving the route with its two stops in every possible place.

A route costs its driving, and for each rider the `delay_cost` times the seconds until the drop-off. The fleet
sets no limit of time and its stops take none, so the clock plays no part.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._routing import SPOT, Driving, Spots
from ._streets import Floats


class Call(NamedTuple):
    """A route starts with the cab itself, whose `boarding` is the riders in it."""

    spot: Spots
    boarding: int
    delay_cost: float = 0


class Routes:
    """A row for each cab. Short routes are filled up with their last spot, which no order of stops names."""

    def __init__(self, driving: Driving, routes: Sequence[Sequence[Call]], seats: Sequence[float]) -> None:
        self._driving, self._seats = driving, np.array(seats, float)
        self._lengths = np.array([len(route) for route in routes], int)
        shape = len(routes), self._lengths.max(initial=1)
        self.spots = np.zeros(shape, SPOT)
        self._boarding, self._delay_costs, self._legs = np.zeros((3, *shape))
        for row, route in enumerate(routes):
            for column, call in enumerate(route):
                self.spots[row, column:] = call.spot
                self._boarding[row, column], self._delay_costs[row, column] = call.boarding, call.delay_cost
            for column, (start, end) in enumerate(itertools.pairwise(route)):
                self._legs[row, column] = driving.seconds(start.spot, end.spot)

    def added_costs(self, rows: NDArray[np.intp], pickup: Spots, dropoff: Spots, delay_cost: float) -> Floats:
        """For each of these cabs, by the cheapest insertion. It is not finite if none is possible."""
        spots, width = self.spots[rows], self.spots.shape[1]
        legs, columns = np.zeros((len(rows), width + 2, width + 2)), np.arange(width - 1)
        legs[:, columns, columns + 1] = self._legs[rows, :-1]
        for column, spot in ((-2, pickup), (-1, dropoff)):
            legs[:, column, :width] = self._driving.seconds(spot, spots)
            legs[:, :width, column] = self._driving.seconds(spot, spots, is_backwards=True)
        legs[:, -2, -1] = direct = self._driving.seconds(pickup, dropoff)
        boarding = np.hstack((self._boarding[rows], np.tile((1, -1), (len(rows), 1))))
        delay_costs = np.hstack((self._delay_costs[rows], np.tile((0, delay_cost), (len(rows), 1))))

        added = np.empty(len(rows))
        for length in np.unique(self._lengths[rows]).tolist():
            some, orders = self._lengths[rows] == length, _insertions(length)
            before = _costs(legs[some], delay_costs[some], np.arange(length)[None])[:, 0]
            after = _costs(legs[some], delay_costs[some], orders)
            fits = boarding[some][:, orders].cumsum(axis=2).max(axis=2) <= self._seats[rows[some], None]
            with np.errstate(invalid="ignore"):  # Where a way is cut, this subtracts inf from inf.
                added[some] = np.where(fits, after, math.inf).min(axis=1) - before - delay_cost * direct
        return added


@functools.cache
def _insertions(length: int) -> NDArray[np.int64]:
    """Each order of a route's calls with the pickup, which is column -2, and the drop-off, which is -1."""
    places = itertools.combinations_with_replacement(range(1, length + 1), 2)
    return np.array([np.insert(np.arange(length), pair, (-2, -1)) for pair in places])


def _costs(legs: Floats, delay_costs: Floats, orders: NDArray[np.int64]) -> Floats:
    """By cab and order. A leg delays every stop from its end on."""
    delayed = delay_costs[:, orders[:, :0:-1]].cumsum(axis=2)[..., ::-1]
    return np.asarray((legs[:, orders[:, :-1], orders[:, 1:]] * (1 + delayed)).sum(axis=2))
