"""The estimates of docs/routes.md, by trying every insertion. Times are in seconds from now.

It knows only straight lines on a plane, and counts on no two stops having the same coordinates.
"""

from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

_TOLERANCE = 1e-6


class Stop(NamedTuple):
    """Each field is a number, or an array with one for each of several tasks."""

    x: Any
    y: Any
    ready: Any
    limit: Any
    duration: Any
    load: Any
    """It is negative at a drop-off."""
    delay_cost: Any
    """It is 0 unless the stop is its task's last."""


class Vehicle(NamedTuple):
    x: float
    y: float
    speed: float
    free_at: float
    finish_by: float
    capacity: float
    route: list[Stop]

    def drive(self, stops):
        """The cost, and by how much each stop is late, each stop is overloaded, and the shift is overrun."""
        x, y, time, cost, excess = self.x, self.y, self.free_at, 0, []
        aboard = -sum(stop.load for stop in self.route)
        for stop in stops:
            travel = np.hypot(stop.x - x, stop.y - y) / self.speed
            start, aboard = np.maximum(time + travel, stop.ready), aboard + stop.load
            excess.append((time + travel - stop.limit, np.where(stop.load > 0, aboard - self.capacity, 0)))
            x, y, time, cost = stop.x, stop.y, start + stop.duration, cost + travel + stop.delay_cost * start
        return cost, [*excess, (time - self.finish_by if stops else 0, 0)]

    def least_added(self, new):
        """What the cheapest allowed insertion of the `new` stops adds to the cost, or else infinity."""
        before, former = self.drive(self.route)
        least = np.inf
        for places in combinations_with_replacement(range(len(self.route) + 1), len(new)):
            stops, allowances = list(self.route), list(former)
            for place, stop in zip(places[::-1], new[::-1], strict=True):
                stops.insert(place, stop)
                allowances.insert(place, (0, 0))
            cost, excess = self.drive(stops)
            for passed, allowed in zip(excess, allowances, strict=True):
                for over, before_over in zip(passed, allowed, strict=True):
                    cost = np.where(over <= max(before_over, 0) + _TOLERANCE, cost, np.inf)
            least = np.fmin(least, cost - before)
        return least


def stops_of(task, place, now):
    """By kind, from a task's event and its location."""
    if "x" not in place:
        return {}
    ready, arrive_by, deliver_by = (
        (task.get(field, default) - now) / 1000
        for field, default in {"ready_at": now, "arrive_by": np.inf, "deliver_by": np.inf}.items()
    )
    pickup = Stop(
        place["x"], place["y"], ready, arrive_by, task.get("duration", 0), 0, task.get("delay_cost", 0)
    )
    if "dropoff_x" not in place:
        return {"pickup": pickup}
    load, where = task.get("load", 1), (place["dropoff_x"], place["dropoff_y"])
    dropoff = Stop(*where, 0, deliver_by, task.get("dropoff_duration", 0), -load, pickup.delay_cost)
    return {"pickup": pickup._replace(load=load, delay_cost=0), "dropoff": dropoff}


def estimates(vehicles, tasks, speed):
    """Without the extras. A vehicle is None if it is nowhere, and a task is the list of its stops."""
    found = np.full((len(vehicles), len(tasks)), np.inf)
    for count in (1, 2):
        if not (columns := [column for column, stops in enumerate(tasks) if len(stops) == count]):
            continue
        new = [Stop(*fields) for fields in np.array([tasks[column] for column in columns]).transpose(1, 2, 0)]
        first, last = new[0], new[-1]
        direct = np.hypot(last.x - first.x, last.y - first.y) / speed
        earliest = np.maximum(0, first.ready) + (count - 1) * (first.duration + direct)
        for row, vehicle in enumerate(vehicles):
            if vehicle:
                found[row, columns] = vehicle.least_added(new) - last.delay_cost * earliest
    return found
