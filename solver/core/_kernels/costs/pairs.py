"""What a pair costs: its sent arc, or else the estimate of the graph's source."""

import math

import numpy as np

from matchstream.solver.jit import Array, helper, inline, kernel

from ..assignment.adjacency import stored_cost
from ..assignment.arcs import is_forbidden, is_late, takes_precedence, unblocked
from ..assignment.matching import as_agent_and_task
from ..layout.graph import LOCKED, NO_ARC, NO_LIMIT, NOBODY, SENT, Graph
from ..layout.sources import MATRIX
from ..travel.stops import (
    distance_to_network,
    has_dropoff,
    has_usable_coordinates,
    line_between,
    travel_seconds,
)
from .insertions import find_insertion
from .rules import (
    ALLOWED,
    MAX_TRAVEL,
    NO_INSERTION,
    NO_LOCATION,
    NO_ROUTE,
    OFF_NETWORK,
    OTHER_COORDINATES,
    TOLERANCE,
    apply_times,
    in_ticks,
    rule_before_trip,
    trip_cost,
)

_FLOAT_ERROR = 1e-12


@inline
def _why_no_trip(graph: Graph, origin: int, destination: int) -> int:
    if distance_to_network(graph, origin) + distance_to_network(graph, destination) < math.inf:
        return NO_ROUTE
    return OFF_NETWORK if has_usable_coordinates(graph, origin) else OTHER_COORDINATES


@inline
def _measure(graph: Graph, agent: int, task: int) -> tuple[int, float]:
    """A rule against the trip, times apart, or else its seconds."""
    line = line_between(graph, agent, task)
    rule = rule_before_trip(graph, agent, task, line)
    seconds = travel_seconds(graph, agent, task, line, NOBODY) if rule == ALLOWED else math.inf
    if rule == ALLOWED and seconds == math.inf:
        rule = _why_no_trip(graph, agent, task)
    return rule, seconds


@inline
def is_insertion(graph: Graph, agent: int, task: int) -> bool:
    """Whether the pair's cost is more than that of one trip."""
    return bool(
        graph.tally[0].has_routes
        and (has_dropoff(graph, task) or graph.space.routes.stops[agent].next != NOBODY)
    )


@helper
def _insertion_cost(graph: Graph, agent: int, task: int, seconds: float, enough: int) -> int:
    """The agent is `seconds` from the pickup."""
    space, insertion = graph.space, graph.space.routes.insertion[0]
    is_outdated = space.routes.routing[agent].is_outdated or space.routes.routing[task].is_outdated
    # The indexes prune by `apply_times`, so it has the first word, whatever the rounding of a schedule.
    if is_outdated or apply_times(graph, space.times[agent], space.times[task], seconds)[0] != ALLOWED:
        return NO_ARC
    extras = space.locations[agent].extra + space.locations[task].extra
    amount = enough * graph.tally[0].resolution
    margin = graph.tally[0].resolution + (abs(amount) + abs(extras)) * _FLOAT_ERROR
    find_insertion(graph, agent, task, amount - extras + margin, TOLERANCE)
    is_found = insertion.before_pickup != NOBODY
    cost = insertion.cost if is_found else insertion.least_skipped
    if in_ticks(graph, cost) > MAX_TRAVEL:
        return NO_ARC
    ticks = int(np.rint(in_ticks(graph, cost + extras)))
    return ticks if is_found else max(ticks - 1, enough)


@helper
def estimate(graph: Graph, agent: int, task: int, enough: int) -> int:
    """In ticks, or NO_ARC. It knows nothing of arcs, nor whether the agent is late for `decide_by`.

    A result that is `enough` or more may be only a lower bound.
    """
    if not (graph.vertices[agent].located and graph.vertices[task].located):
        return NO_ARC
    if graph.tally[0].source == MATRIX:
        locations = graph.space.locations
        return int(graph.space.indexes.matrix.costs[locations[agent].place, locations[task].place])
    rule, seconds = _measure(graph, agent, task)
    if rule != ALLOWED:
        return NO_ARC
    if is_insertion(graph, agent, task):
        return _insertion_cost(graph, agent, task, seconds, enough)
    return trip_cost(graph, agent, task, seconds)


@inline
def has_joined(graph: Graph, agent: int, task: int) -> bool:
    """Whether the task is committed to the agent, and that has a route."""
    state = graph.vertices[task]
    return bool(graph.vertices[agent].has_route and state.status == LOCKED and state.mate == agent)


@helper
def examine_trip(graph: Graph, agent: int, task: int) -> tuple[int, float]:
    """The rule that leaves the pair without an estimate or ALLOWED, and the direct travel time if known."""
    if not (
        graph.tally[0].has_coordinates and graph.vertices[agent].located and graph.vertices[task].located
    ):
        return NO_LOCATION, math.inf
    rule, seconds = _measure(graph, agent, task)
    if rule == ALLOWED and graph.tally[0].has_terms:
        rule, seconds, _ = apply_times(graph, graph.space.times[agent], graph.space.times[task], seconds)
    if rule == ALLOWED and is_insertion(graph, agent, task) and not has_joined(graph, agent, task):
        rule = NO_INSERTION if estimate(graph, agent, task, NO_LIMIT) == NO_ARC else ALLOWED
    return rule, seconds


@inline
def usable_estimate(graph: Graph, vertex: int, other: int, enough: int) -> int:
    agent, task = as_agent_and_task(graph, vertex, other)
    return NO_ARC if is_late(graph, agent, task) else estimate(graph, agent, task, enough)


@helper
def pair_cost(graph: Graph, agent: int, task: int) -> tuple[int, bool]:
    """What the pair costs, or NO_ARC, and whether that is an estimate. Start times make no difference."""
    if is_forbidden(graph, task, agent):
        return NO_ARC, False
    cost = unblocked(stored_cost(graph, task, agent, SENT))
    if takes_precedence(graph, cost):
        return min(cost, NO_ARC), False
    if has_joined(graph, agent, task):
        cost = int(graph.space.routes.routing[task].joined_cost)
    else:
        cost = estimate(graph, agent, task, NO_LIMIT)
    return cost, cost != NO_ARC


@kernel
def read_costs(graph: Graph, agents: Array, tasks: Array, costs: Array) -> None:
    for index in range(len(costs)):
        costs[index] = pair_cost(graph, agents[index], tasks[index])[0]
