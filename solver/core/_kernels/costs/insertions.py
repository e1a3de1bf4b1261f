"""Finds the cheapest way to put a task's stops into an agent's route.

An insertion makes no stop earlier, and adds no negative travel. So what it has added up to any stop is a
lower bound, and so is the task's own delay at an earlier place. Most end before all their legs are measured.
"""

import math
from typing import Any

from matchstream.solver.jit import helper, inline

from ..layout.graph import NOBODY, Graph
from ..travel.stops import dropoff_of, has_dropoff, line_between, task_of, top_speed, travels_straight
from .rules import TOLERANCE
from .schedules import UNLIMITED, describe, leg_between, schedule, serve, travel_of

_SHRINK = 1 - 1e-12  # so that rounding never makes a bound too high
_SLOWEST_PACE = 1e150  # so that a line of no length takes no time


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
def _least_leg(graph: Graph, origin: int, destination: int) -> float:
    return float(graph.space.routes.insertion[0].pace * line_between(graph, origin, destination))


@inline
def _least_onward(graph: Graph, new: int, stop: int) -> float:
    """What it adds at least to reach a stop of the route from a new one. A line is quicker to measure."""
    return 0.0 if stop == NOBODY else _least_leg(graph, new, stop) - _travel_to(graph, stop)


@inline
def _fits_after(insertion: Any, stop: Any, load: float) -> bool:
    """Whether that load can be picked up after a STOP of the route."""
    return bool(load == 0 or stop.aboard + load <= insertion.capacity + insertion.leeway)


@inline
def _can_pass(insertion: Any, stop: Any, load: float) -> bool:
    """Whether that load can stay on board during a STOP of the route."""
    return bool(stop.load <= 0 or _fits_after(insertion, stop, load))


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
    if _is_too_dear(insertion, cost + _least_onward(graph, last, first)):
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
        if not _can_pass(insertion, old, load):
            return
        leg = leg_between(graph, task, after, speed_factor, task) if before == task else old.leg
        arrival, departure, added = _delay(insertion, old, leg, arrival, departure)
        cost = settled = cost + added
        least_delay = max(least_delay, new.delay_cost * (arrival - insertion.earliest))
        least = settled + least_delay + insertion.least_dropoff
        if _is_too_dear(insertion, least) or arrival > new.limit + insertion.leeway:
            return
        before, after, leg = after, int(old.next), leg_between(graph, after, dropoff, speed_factor, dropoff)


@inline
def _ride_and_rest(graph: Graph, task: int) -> tuple[float, float]:
    """The travel from the pickup to the task's last stop, and what turns the pickup's start into a delay."""
    insertion, pickup = graph.space.routes.insertion[0], graph.space.routes.stops[task]
    ride = graph.space.routes.routing[task].direct / insertion.speed_factor
    return ride, pickup.duration * has_dropoff(graph, task) + ride - insertion.earliest


@inline
def _least_by_lines(graph: Graph, agent: int, task: int) -> float:
    """No insertion costs less. One pass finds the least travel and own delay, with lines for the new legs.

    It also sets `least_dropoff`. The index of pricing knows only where an agent is, so it offers a long
    route nearly every task.
    """
    stops, insertion = graph.space.routes.stops, graph.space.routes.insertion[0]
    pickup, last = stops[task], dropoff_of(graph, task) if has_dropoff(graph, task) else task
    ride, to_last_stop = _ride_and_rest(graph, task)
    delay_cost, latest = stops[last].delay_cost, pickup.limit + insertion.leeway
    before, to_pickup, to_last = agent, _least_leg(graph, agent, task), math.inf
    # `aboard` is the least for a pickup in an earlier leg, from which the load can have come this far.
    least = aboard = least_dropoff = math.inf
    while True:
        old, here = stops[before], math.inf
        if old.arrival + to_pickup <= latest and _fits_after(insertion, old, pickup.load):
            here = to_pickup + delay_cost * (max(old.arrival + to_pickup, pickup.ready) + to_last_stop)
        delivered, before = min(here + ride, aboard + to_last), int(old.next)
        if before == NOBODY:
            insertion.least_dropoff = min(least_dropoff, to_last)
            return min(least, delivered)
        to_pickup, from_last = _least_leg(graph, task, before), _least_leg(graph, last, before)
        saved = travel_of(stops[before].leg)
        least, aboard = min(least, delivered + from_last - saved), min(aboard, here + to_pickup - saved)
        least_dropoff, to_last = min(least_dropoff, to_last + from_last - saved), from_last
        if not _can_pass(insertion, stops[before], pickup.load):
            aboard = math.inf


@helper
def _try_pickups(graph: Graph, agent: int, task: int) -> None:
    routes, insertion = graph.space.routes, graph.space.routes.insertion[0]
    pickup, is_ride, before = routes.stops[task], has_dropoff(graph, task), agent
    (ride, to_last_stop), delay_cost = _ride_and_rest(graph, task), graph.space.times[task].delay_cost
    # The new route follows the old one as far as `before`, and must then still cover the ride.
    least_travel, latest = ride - routes.routing[agent].travel, pickup.limit + insertion.leeway
    while before != NOBODY:
        old = routes.stops[before]
        least_delay = delay_cost * (max(old.arrival, pickup.ready) + to_last_stop)
        if old.arrival > latest or _is_too_dear(insertion, least_delay + max(least_travel, 0.0)):
            return
        onward = _least_onward(graph, task, old.next)
        least = least_delay + _least_leg(graph, before, task) + onward
        if _fits_after(insertion, old, pickup.load) and not _is_too_dear(insertion, least):
            leg = leg_between(graph, before, task, insertion.speed_factor, task)
            arrival, start, departure = serve(pickup, leg, old.arrival, old.departure)
            delay, travel = delay_cost * (start + to_last_stop), travel_of(leg)
            if arrival > latest or _is_too_dear(insertion, delay + max(least_travel + travel, 0.0)):
                return
            if not is_ride:
                _try_rest(graph, task, before, before, arrival, departure, travel + delay)
            elif not _is_too_dear(insertion, travel + delay + onward):
                _try_dropoffs(graph, task, before, arrival, departure, travel)
        before, least_travel = int(old.next), least_travel + _travel_to(graph, old.next)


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
    insertion.capacity, insertion.latest_end = route.capacity, route.latest_end
    insertion.speed_factor, insertion.leeway = graph.space.times[agent].speed_factor, leeway
    insertion.pace = min(_SHRINK / top_speed(graph, task) / insertion.speed_factor, _SLOWEST_PACE)
    insertion.earliest = pickup.ready + (pickup.duration + trip.direct if is_ride else 0.0)
    insertion.bound = bound = min(bound, UNLIMITED)
    insertion.least_dropoff = 0.0
    if routes.stops[agent].next != NOBODY and travels_straight(graph):
        least = _least_by_lines(graph, agent, task)
        if _is_too_dear(insertion, least):
            return
        if graph.space.times[task].delay_cost == 0:  # It is then often the cost, and rules out all the rest.
            insertion.bound = min(bound, least)
            _try_pickups(graph, agent, task)
            if insertion.before_pickup != NOBODY:
                return
            insertion.bound, insertion.least_skipped = bound, math.inf
    _try_pickups(graph, agent, task)
