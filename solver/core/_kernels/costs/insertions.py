"""Finds the cheapest way to put a task's stops into an agent's route.

An insertion makes no stop earlier, and adds no negative travel. So what it has added up to any stop is a
lower bound, and so is the task's own delay at an earlier place. Most end before all their legs are measured.
"""

import math
from typing import Any

from matchstream.solver.jit import helper, inline

from ..layout.graph import NOBODY, Graph
from ..travel.stops import dropoff_of, has_dropoff, task_of
from .rules import TOLERANCE
from .schedules import UNLIMITED, describe, leg_between, schedule, serve, travel_of


@inline
def _is_too_dear(insertion: Any, least_cost: float) -> bool:
    if least_cost <= insertion.bound + TOLERANCE:
        return False
    insertion.least_skipped = min(insertion.least_skipped, least_cost)
    return True


@inline
def _travel_to(graph: Graph, stop: int) -> float:
    """As the route is now. An insertion before the stop saves that much."""
    return 0.0 if stop == NOBODY else travel_of(graph.space.routes.stops[stop].leg)


@inline
def _delay(
    insertion: Any, stop: Any, leg: float, arrival: float, departure: float
) -> tuple[float, float, float]:
    """The new arrival and departure at a STOP of the route, and what they add. That is inf past a limit."""
    arrival, start, departure = serve(stop, leg, arrival, departure)
    if arrival > max(stop.limit, stop.arrival) + insertion.leeway:
        return arrival, departure, math.inf
    return arrival, departure, travel_of(leg) - travel_of(stop.leg) + stop.delay_cost * (start - stop.start)


@helper
def _try_rest(
    graph: Graph,
    last: int,
    before_pickup: int,
    before_last: int,
    arrival: float,
    departure: float,
    cost: float,
) -> None:
    """The task's `last` stop has these times. Follow the route on, and keep the insertion if it wins."""
    stops, insertion = graph.space.routes.stops, graph.space.routes.insertion[0]
    first = stop = int(stops[before_pickup if before_last == task_of(graph, last) else before_last].next)
    if _is_too_dear(insertion, cost - _travel_to(graph, first)):
        return
    while stop != NOBODY:
        old = stops[stop]
        leg = leg_between(graph, last, stop, insertion.speed_factor, last) if stop == first else old.leg
        arrival, departure, added = _delay(insertion, old, leg, arrival, departure)
        cost, stop = cost + added, int(old.next)
        if _is_too_dear(insertion, cost):
            return
        if arrival <= old.arrival and departure <= old.departure:  # Waiting has taken up the delay.
            break
    if stop == NOBODY and departure > insertion.latest_end + insertion.leeway:
        return
    insertion.cost, insertion.bound = min(insertion.cost, cost), min(insertion.bound, cost)
    if cost < insertion.chosen_cost - TOLERANCE:
        insertion.chosen_cost, insertion.before_pickup = cost, before_pickup
        insertion.before_dropoff = before_last


@inline
def _try_dropoffs(
    graph: Graph, task: int, before_pickup: int, arrival: float, departure: float, cost: float
) -> None:
    """The pickup has these times, and `cost` is the travel to it."""
    stops, insertion = graph.space.routes.stops, graph.space.routes.insertion[0]
    dropoff, load, speed_factor = dropoff_of(graph, task), stops[task].load, insertion.speed_factor
    new = stops[dropoff]
    # What is settled has been added up to a stop of the old route, and so is a lower bound.
    before, after, settled = task, int(stops[before_pickup].next), 0.0
    leg = graph.space.routes.routing[task].direct / speed_factor
    while True:
        there, start, onward = serve(new, leg, arrival, departure)
        if there > new.limit + insertion.leeway:
            return
        least_delay = new.delay_cost * (start - insertion.earliest)
        if _is_too_dear(insertion, settled + least_delay):
            return
        _try_rest(graph, dropoff, before_pickup, before, there, onward, cost + travel_of(leg) + least_delay)
        if after == NOBODY:
            return
        old = stops[after]
        if min(load, old.load) > 0 and old.aboard + load > insertion.capacity + insertion.leeway:
            return
        leg = leg_between(graph, task, after, speed_factor, task) if before == task else old.leg
        arrival, departure, added = _delay(insertion, old, leg, arrival, departure)
        cost = settled = cost + added
        least_delay = max(least_delay, new.delay_cost * (arrival - insertion.earliest))
        if _is_too_dear(insertion, settled + least_delay) or arrival > new.limit + insertion.leeway:
            return
        before, after, leg = after, int(old.next), leg_between(graph, after, dropoff, speed_factor, dropoff)


@helper
def find_insertion(graph: Graph, agent: int, task: int, bound: float, leeway: float) -> None:
    """Leaves the outcome in `routes.insertion`. The schedule and the direct trip must be up to date."""
    routes, insertion = graph.space.routes, graph.space.routes.insertion[0]
    route, trip, pickup = routes.routing[agent], routes.routing[task], routes.stops[task]
    insertion.cost = insertion.chosen_cost = insertion.least_skipped = math.inf
    insertion.before_pickup, is_ride = NOBODY, has_dropoff(graph, task)
    if route.travel + trip.direct == math.inf:
        return
    if routes.stops[agent].next == NOBODY:  # Only schedules with stops are kept up with the time.
        schedule(graph, agent)
    describe(graph, task)
    if is_ride:
        describe(graph, dropoff_of(graph, task))
    speed_factor, delay_cost = graph.space.times[agent].speed_factor, graph.space.times[task].delay_cost
    insertion.capacity, insertion.latest_end = route.capacity, route.latest_end
    insertion.speed_factor, insertion.leeway, insertion.bound = speed_factor, leeway, min(bound, UNLIMITED)
    insertion.earliest = pickup.ready + (pickup.duration + trip.direct if is_ride else 0.0)
    ride = trip.direct / speed_factor
    to_last_stop, before = pickup.duration * is_ride + ride - insertion.earliest, agent
    # The new route follows the old one as far as `before`, and must then still cover the ride.
    least_travel, latest = ride - route.travel, pickup.limit + leeway
    while before != NOBODY:
        old = routes.stops[before]
        least_delay = delay_cost * (max(old.arrival, pickup.ready) + to_last_stop)
        if old.arrival > latest or _is_too_dear(insertion, least_delay + max(least_travel, 0.0)):
            return
        leg = leg_between(graph, before, task, speed_factor, task)
        arrival, start, departure = serve(pickup, leg, old.arrival, old.departure)
        delay, travel = delay_cost * (start + to_last_stop), travel_of(leg)
        if arrival > latest or _is_too_dear(insertion, delay + max(least_travel + travel, 0.0)):
            return
        fits = pickup.load == 0 or old.aboard + pickup.load <= route.capacity + leeway
        if not is_ride:
            _try_rest(graph, task, before, before, arrival, departure, travel + delay)
        elif fits and not _is_too_dear(insertion, travel + delay - _travel_to(graph, old.next)):
            _try_dropoffs(graph, task, before, arrival, departure, travel)
        before, least_travel = int(old.next), least_travel + _travel_to(graph, old.next)
