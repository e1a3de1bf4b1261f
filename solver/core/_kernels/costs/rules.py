"""What a trip costs, and which rules bar it, however a source has measured it."""

import math
from typing import Any

import numpy as np

from matchstream.solver.jit import helper, inline

from ..layout.graph import LATEST, MAX_TICKS, NO_ARC, Graph
from ..layout.sources import NOWHERE, SPHERE
from ..travel.geometry import longest_line
from ..travel.lines import speed_on

# These say why a pair has no estimate.
ALLOWED, NO_LOCATION, OTHER_COORDINATES, OFF_NETWORK, REACH, SKILLS, ARRIVE_BY, FINISH_BY, NO_ROUTE = range(9)
NO_INSERTION = NO_ROUTE + 1
"""The agent could get to the pickup in time, but every insertion passes some other limit."""

TOLERANCE = 1e-6
"""Times and costs that differ by no more count as equal."""

# With these bounds on its parts, no estimate passes MAX_TICKS. The first is for travel and delay together.
MAX_TRAVEL = MAX_TICKS // 2
MAX_EXTRA = MAX_TICKS // 4
MAX_COORDINATE = 1e100


@inline
def in_ticks(graph: Graph, amount: float) -> float:
    tally = graph.tally[0]
    return float(amount * tally.per_unit if tally.per_unit else amount / tally.resolution)


@inline
def rule_before_trip(graph: Graph, agent: int, task: int, straight_line: float) -> int:
    """Among those that do not depend on the trip, which may be dear to measure."""
    locations, skills = graph.space.locations, graph.space.skills
    if locations[agent].geometry != locations[task].geometry:
        return OTHER_COORDINATES
    if straight_line > graph.tally[0].reach:
        return REACH
    for word in range(skills.shape[1]):
        if skills[task, word] & ~skills[agent, word]:
            return SKILLS
    return ALLOWED


@inline
def seconds_until(graph: Graph, time: int) -> float:
    return math.inf if time == LATEST else float(time - graph.tally[0].now) / 1e6


@inline
def apply_times(graph: Graph, agent: Any, task: Any, seconds: float) -> tuple[int, float, float]:
    """The rule against a trip of `seconds` at the usual speed, its travel time, and the cost of its delay.

    `agent` and `task` are TIMES. Every step is monotonic, even in floats, so the most favourable times among
    several vertices give a lower bound for them all.
    """
    travel = seconds / agent.speed_factor
    arrival = max(seconds_until(graph, agent.start_time), 0.0) + travel
    if arrival > seconds_until(graph, task.limit) + TOLERANCE:
        return ARRIVE_BY, travel, 0.0
    end = max(arrival, seconds_until(graph, task.first_ready_at)) + task.duration
    if end > seconds_until(graph, agent.limit) + agent.overrun + TOLERANCE:
        return FINISH_BY, travel, 0.0
    delay = arrival - max(seconds_until(graph, task.last_ready_at), 0.0)
    return ALLOWED, travel, task.delay_cost * delay if delay > 0 and task.delay_cost > 0 else 0.0


@inline
def trip_cost(graph: Graph, agent: int, task: int, seconds: float) -> int:
    """In ticks, or NO_ARC, for a trip of `seconds` at the usual speed."""
    space, rule, delay = graph.space, ALLOWED, 0.0
    if graph.tally[0].has_terms:
        rule, seconds, delay = apply_times(graph, space.times[agent], space.times[task], seconds)
    if rule != ALLOWED:
        return NO_ARC
    # Input that could meet this bound is mostly refused, but stored state may be opened with a lower speed.
    most = MAX_TRAVEL * graph.tally[0].resolution
    travel = min(seconds, most)
    cost = travel + space.locations[agent].extra + space.locations[task].extra + min(delay, most - travel)
    return int(np.rint(in_ticks(graph, cost)))


@inline
def _travel_fits(graph: Graph, geometry: int, x: float, y: float, reach: float, speed: float) -> bool:
    """Whether an end here is near enough to any other of which the same holds."""
    return in_ticks(graph, min(longest_line(geometry, x, y), reach) / speed) <= MAX_TRAVEL


@helper
def can_locate(graph: Graph, geometry: int, first: float, second: float, extra: float) -> bool:
    """False if an estimate could overflow, or if a number is not finite."""
    return geometry == NOWHERE or (
        abs(first) <= MAX_COORDINATE
        and abs(second) <= MAX_COORDINATE
        and abs(in_ticks(graph, extra)) <= MAX_EXTRA
        and _travel_fits(graph, geometry, first, second, graph.tally[0].reach, speed_on(graph, geometry))
    )


@helper
def can_travel(graph: Graph, reach: float, speed: float, globe_speed: float) -> bool:
    """False if, with these settings, an estimate between the present locations could overflow."""
    for vertex in range(graph.tally[0].vertices if graph.tally[0].located else 0):
        if graph.vertices[vertex].located:
            where = graph.space.locations[vertex]
            its_speed = globe_speed if where.geometry == SPHERE else speed
            if not _travel_fits(graph, where.geometry, where.x, where.y, reach, its_speed):
                return False
    return True
