"""The rules of routes, by trying every insertion and timing each from its start."""

import math
from typing import NamedTuple

TOLERANCE = 1e-6


class Timed(NamedTuple):
    travel: float
    cost: float
    arrivals: dict
    starts: dict
    beyond: dict
    """By rule, whose limit it is and at which stop, how far the route goes beyond it."""


def place_of(end, kind="pickup"):
    """Its coordinates, and whether they are degrees. It is None if the end has no such stop."""
    if end.location is None:
        return None
    in_degrees, prefix = end.location.lat is not None, "dropoff_" * (kind == "dropoff")
    at = tuple(getattr(end.location, prefix + axis) for axis in (("lat", "lon") if in_degrees else "xy"))
    return None if at[0] is None else (at, in_degrees)


def stops_of(task):
    return [(task.id, kind) for kind in ("pickup", "dropoff") if place_of(task, kind)]


def route_of(agent):
    return [(stop.task, stop.kind) for stop in agent.route]


class Driving:
    """`problem` gives the tasks, the time and the trips."""

    def __init__(self, problem, agent):
        self.problem, self.agent = problem, agent

    def time(self, route):
        problem, agent, until = self.problem, self.agent, self.problem.seconds_until
        clock, last = max(until(agent.available_at, 0), 0), (place_of(agent), None)
        aboard = sum(problem.tasks[id].load for id, kind in route if (id, "pickup") not in route)
        timed, arrival = Timed(0, 0, {}, {}, {}), math.inf
        for stop in route:
            task, is_pickup = problem.tasks[stop[0]], stop[1] == "pickup"
            here = place_of(task, stop[1]), stop[1]
            leg = 0 if here == last else problem.trip(last[0], here[0]) / agent.speed_factor
            arrival = arrival if here == last else clock + leg
            start = max(arrival, until(task.ready_at, 0)) if is_pickup else arrival
            clock = max(clock, start + (task.duration if is_pickup else task.dropoff_duration))
            delay = task.delay_cost * start if stop == stops_of(task)[-1] else 0
            timed, last = timed._replace(travel=timed.travel + leg, cost=timed.cost + leg + delay), here
            timed.arrivals[stop], timed.starts[stop] = arrival, start
            rule = "arrive_by" if is_pickup else "deliver_by"
            timed.beyond[rule, task.id, stop] = arrival - until(getattr(task, rule), math.inf)
            load = task.load * len(stops_of(task)[1:])
            aboard += load if is_pickup else -load
            if is_pickup and load:
                timed.beyond["capacity", agent.id, stop] = aboard - (agent.capacity or math.inf)
        if route:
            timed.beyond["finish_by", agent.id, None] = clock - until(agent.finish_by, math.inf)
        return timed

    def insertions(self, route, task):
        """Yields each one that can be driven: its route, its added cost, and the limits that it passes."""
        (first, *rest), before = stops_of(task), self.time(route)
        for pickup in range(len(route) + 1):
            for dropoff in range(pickup, len(route) + 1 if rest else pickup + 1):
                new = [*route[:pickup], first, *route[pickup:dropoff], *rest, *route[dropoff:]]
                if (after := self.time(new)).travel < math.inf:
                    passed = [
                        limit[:2]
                        for limit, beyond in after.beyond.items()
                        if beyond > max(before.beyond.get(limit, 0), 0) + TOLERANCE
                    ]
                    yield new, after.cost - before.cost, passed

    def cheapest(self, route, task, allowed=True):
        best = None
        for found in self.insertions(route, task):
            if not (allowed and found[2]) and (best is None or found[1] < best[1] - TOLERANCE):
                best = found
        return best

    def earliest(self, task):
        ready = max(self.problem.seconds_until(task.ready_at, 0), 0)
        if dropoff := place_of(task, "dropoff"):
            return ready + task.duration + self.problem.trip(place_of(task), dropoff)
        return ready
