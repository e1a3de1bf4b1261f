"""The least that a pair can cost. The indexes of pricing prune by these bounds, and assume nothing else.

A cost is at least the `least_own_cost` of each end, plus a part that depends on the trip between them, and
that stops rising at MOST_FOR_TRIP. Whoever changes `trip_cost` or an insertion must keep every function here
true. All amounts are in ticks, before a cost is rounded to the nearest.
"""

import math
from typing import Any

from matchstream.solver.jit import inline

from ..layout.graph import AGENT, Graph
from ..travel.stops import top_speed
from .rules import ALLOWED, MAX_TRAVEL, TOLERANCE, apply_times, in_ticks, seconds_until

MOST_FOR_TRIP = MAX_TRAVEL
_FLOAT_ERROR, _SUMMING_ERROR = 1e-13, 1e-9


@inline
def least_own_cost(graph: Graph, extra: float) -> int:
    """What an end with this `extra` adds to each of its pairs. Its location keeps the answer."""
    ticks = in_ticks(graph, extra)
    return math.floor(ticks) - int(abs(ticks) * _FLOAT_ERROR)


@inline
def least_own_cost_on_routes(graph: Graph, vertex: int) -> int:
    """It takes the place of `least_own_cost` once a graph has routes, and so keeps all other bounds true.

    A far pickup that lies on the way can cost almost nothing. But the new route leads to the pickup and on to
    the drop-off, so it is at least as long as those two trips, and what it adds is that minus the old route.
    The pickup is reached no sooner than directly, and an agent that is quicker than usual shortens the delay.
    """
    routing, extra = graph.space.routes.routing[vertex], graph.space.locations[vertex].extra
    if graph.vertices[vertex].side == AGENT:
        part, size = -routing.travel, routing.travel
    else:
        delay_cost, quickest = graph.space.times[vertex].delay_cost, graph.space.state[0].top_speed_factor
        size = (1 + delay_cost) * routing.direct
        part = size / max(quickest, 1.0) - delay_cost * routing.direct
    if size == 0 or size == math.inf:  # In the second case it has no estimates.
        return least_own_cost(graph, extra)
    return least_own_cost(graph, extra) + least_own_cost(graph, part - size * _SUMMING_ERROR) - 1


@inline
def least_for_travel(graph: Graph, seconds: float, speed_factor: float, delay_cost: float) -> float:
    """For a trip of `seconds` at the usual speed. It is linear in them.

    The agent's speed factor must be no higher than this, and the task's delay cost no lower. With a delay
    cost, it holds only together with the `least_for_waiting` of both ends.
    """
    return in_ticks(graph, (1 + delay_cost) * seconds / speed_factor)


@inline
def least_for_waiting(graph: Graph, vertex: int, delay_cost: float) -> float:
    """An agent that starts later adds to a delay, and a task that is ready later takes from it."""
    times, is_agent = graph.space.times[vertex], graph.vertices[vertex].side == AGENT
    wait = max((times.start_time if is_agent else times.last_ready_at) - graph.tally[0].now, 0)
    ticks = in_ticks(graph, delay_cost * (wait / 1e6))
    return ticks if is_agent else -ticks


@inline
def least_for_line(graph: Graph, vertex: int, length: float) -> float:
    """For a trip of this vertex whose straight line is that long, whatever the terms. It is linear."""
    speed = top_speed(graph, vertex) * max(graph.space.state[0].top_speed_factor, 1.0)
    return least_for_travel(graph, length / speed, 1.0, 0.0)


@inline
def least_for_group(graph: Graph, vertex: int, side: int, group: Any, seconds: float) -> float:
    """From a vertex of that side to a group with these TIMES, at least `seconds` away. Inf if barred."""
    own = graph.space.times[vertex]
    agent, task = (own, group) if side == AGENT else (group, own)
    if agent.start_time > task.start_time:
        return math.inf
    rule, travel, delay = apply_times(graph, agent, task, seconds)
    return min(in_ticks(graph, travel + delay), MOST_FOR_TRIP) if rule == ALLOWED else math.inf


@inline
def longest_allowed_line(graph: Graph) -> float:
    """No pair whose straight line is longer has an estimate."""
    return float(graph.tally[0].reach)


@inline
def longest_allowed_trip(graph: Graph, vertex: int, speed_factor: float) -> float:
    """In seconds at the usual speed. The vertex has no estimate beyond it with agents that are no quicker."""
    if graph.vertices[vertex].side == AGENT or not graph.tally[0].has_terms:
        return math.inf
    seconds = max(seconds_until(graph, graph.space.times[vertex].limit), 0.0) + TOLERANCE
    return seconds * speed_factor * (1 + _SUMMING_ERROR)


@inline
def follow_travel_alone(graph: Graph) -> bool:
    """Whether no rule bars a pair, and a move changes a cost by no more than it changes the travel."""
    return bool(not graph.tally[0].has_terms and graph.tally[0].reach == math.inf)


@inline
def most_saved(graph: Graph, seconds: float) -> float:
    """By a trip that gets that much shorter, while costs `follow_travel_alone`."""
    return in_ticks(graph, seconds)
