"""Writes out a route's schedule for somebody to read: at a later time, or with a task inserted."""

import math

from matchstream.solver.jit import Array, inline, kernel

from ..layout.graph import NOBODY, Graph
from ..travel.stops import dropoff_of, has_dropoff, link_stop
from .insertions import find_insertion
from .rules import TOLERANCE
from .schedules import UNLIMITED, schedule


@inline
def _write_timetable(
    graph: Graph, agent: int, task: int, now: int, listed: Array, timetable: Array, count: int
) -> int:
    """Write after `count` other stops. Returns how many there are then."""
    routes, tally = graph.space.routes, graph.tally[0]
    stops, insertion, travel = routes.stops, routes.insertion[0], routes.routing[agent].travel
    insertion.before_pickup, own_now = NOBODY, tally.now
    for leeway in (TOLERANCE, UNLIMITED):
        if task != NOBODY and insertion.before_pickup == NOBODY:
            find_insertion(graph, agent, task, math.inf, leeway)
    is_inserted = insertion.before_pickup != NOBODY
    if is_inserted:
        link_stop(graph, insertion.before_pickup, task)
        if has_dropoff(graph, task):
            link_stop(graph, insertion.before_dropoff, dropoff_of(graph, task))
    tally.now = max(now, own_now)
    schedule(graph, agent)
    before, stop = agent, int(stops[agent].next)
    while stop != NOBODY:
        listed[count], timetable[count], count = stop, stops[stop], count + 1
        if is_inserted and (stop == task or stop == dropoff_of(graph, task)):
            stops[before].next = stops[stop].next
        else:
            before = stop
        stop = int(stops[stop].next)
    tally.now = own_now
    schedule(graph, agent)
    routes.routing[agent].travel = travel
    return count


@kernel
def write_timetables(
    graph: Graph, agents: Array, tasks: Array, now: int, lengths: Array, listed: Array, timetable: Array
) -> int:
    """Fill `listed` with the stops of one agent after another, and `timetable` with their records.

    An agent's task, unless it is NOBODY, must be in no route. It takes its cheapest insertion, which passes
    limits only if all do. If there is no way at all, the route stays without it. Nothing changes for good.
    Returns how many stops there are.
    """
    count = 0
    for index in range(len(agents)):
        end = _write_timetable(graph, int(agents[index]), int(tasks[index]), now, listed, timetable, count)
        lengths[index], count = end - count, end
    return count
