"""When an agent gets to each stop of its route."""

import math
from typing import Any

from matchstream.solver.jit import helper, inline

from ..layout.graph import NOBODY, Graph
from ..layout.routes import DROPOFF, TOGETHER
from ..travel.kinds import kind_of_stop
from ..travel.stops import dropoff_of, has_dropoff, line_between, task_of, travel_seconds
from .rules import seconds_until

UNLIMITED = 1e30
"""A limit is finite, so that a stop that cannot be reached passes it."""


@inline
def travel_of(leg: float) -> float:
    return max(leg, 0.0)


@helper
def leg_between(graph: Graph, origin: int, destination: int, speed_factor: float, tried: int) -> float:
    """Seconds, TOGETHER, or inf if there is no way. `tried` is as in `travel_seconds`."""
    here, there = graph.space.locations[origin], graph.space.locations[destination]
    if here.geometry != there.geometry:
        return math.inf
    is_same_place = (here.x, here.y, here.z) == (there.x, there.y, there.z)
    if is_same_place and kind_of_stop(graph, origin) == kind_of_stop(graph, destination):
        return TOGETHER
    line = line_between(graph, origin, destination)
    return travel_seconds(graph, origin, destination, line, tried) / speed_factor


@inline
def serve(stop: Any, leg: float, arrival: float, departure: float) -> tuple[float, float, float]:
    """The arrival, start and departure at a STOP, from the arrival and the departure at the one before."""
    arrival = arrival if leg == TOGETHER else departure + leg
    start = max(arrival, stop.ready)
    return arrival, start, max(departure, start + stop.duration)


@inline
def describe(graph: Graph, stop: int) -> None:
    """Copy to the stop what its task asks of it, as of now."""
    task, record = task_of(graph, stop), graph.space.routes.stops[stop]
    times, routing = graph.space.times[task], graph.space.routes.routing[task]
    if kind_of_stop(graph, stop) == DROPOFF:
        record.ready, record.limit = 0.0, min(seconds_until(graph, routing.deliver_by), UNLIMITED)
        record.duration, record.delay_cost = routing.dropoff_duration, times.delay_cost
        record.load = -routing.load
    else:
        is_last = not has_dropoff(graph, task)
        record.ready = max(seconds_until(graph, times.last_ready_at), 0.0)
        record.limit, record.duration = min(seconds_until(graph, times.limit), UNLIMITED), times.duration
        record.delay_cost, record.load = times.delay_cost * is_last, routing.load * (not is_last)


@inline
def _load_aboard(graph: Graph, agent: int) -> float:
    stops, load = graph.space.routes.stops, 0.0
    stop = stops[agent].next
    while stop != NOBODY:
        task = task_of(graph, stop)
        if stop == dropoff_of(graph, task) and graph.details[task].picked_up:
            load += graph.space.routes.routing[task].load
        stop = stops[stop].next
    return load


@helper
def schedule(graph: Graph, agent: int) -> None:
    """Work out the times at the agent's stops, and what its estimates need to know of them."""
    stops, routing = graph.space.routes.stops, graph.space.routes.routing[agent]
    times = graph.space.times[agent]
    last, stop, routing.travel = agent, int(stops[agent].next), 0.0
    stops[agent].arrival = stops[agent].departure = max(seconds_until(graph, times.start_time), 0.0)
    stops[agent].aboard = _load_aboard(graph, agent)
    while stop != NOBODY:
        describe(graph, stop)
        before, here = stops[last], stops[stop]
        here.leg = leg_between(graph, last, stop, times.speed_factor, NOBODY)
        here.aboard = before.aboard + here.load
        here.arrival, here.start, here.departure = serve(here, here.leg, before.arrival, before.departure)
        routing.travel += travel_of(here.leg)
        last, stop = stop, int(here.next)
    finish_by = min(seconds_until(graph, times.limit), UNLIMITED)
    end = min(stops[last].departure, UNLIMITED)
    routing.latest_end = finish_by if last == agent else max(finish_by, end)
    times.overrun = routing.latest_end - finish_by
