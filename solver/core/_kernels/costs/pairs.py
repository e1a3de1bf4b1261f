"""What a pair costs: its sent arc, or else the estimate of the graph's source."""

import math

from matchstream.solver.jit import Array, helper, inline, kernel

from ..assignment.adjacency import stored_cost
from ..assignment.arcs import is_forbidden, is_late, takes_precedence, unblocked
from ..assignment.matching import as_agent_and_task
from ..layout.graph import NO_ARC, SENT, Graph
from ..layout.sources import MATRIX
from ..travel.stops import has_usable_coordinates, line_between, travel_seconds
from .rules import (
    ALLOWED,
    NO_LOCATION,
    OFF_NETWORK,
    OTHER_COORDINATES,
    apply_times,
    rule_before_trip,
    trip_cost,
)


@inline
def _measure(graph: Graph, agent: int, task: int) -> tuple[int, float]:
    """A rule against the trip, times apart, or else its seconds."""
    line = line_between(graph, agent, task)
    rule = rule_before_trip(graph, agent, task, line)
    seconds = travel_seconds(graph, agent, task, line) if rule == ALLOWED else math.inf
    if rule == ALLOWED and seconds == math.inf:
        rule = OFF_NETWORK if has_usable_coordinates(graph, agent) else OTHER_COORDINATES
    return rule, seconds


@helper
def estimate(graph: Graph, agent: int, task: int) -> int:
    """In ticks, or NO_ARC. It knows nothing of arcs, nor whether the agent is late for `decide_by`."""
    if not (graph.vertices[agent].located and graph.vertices[task].located):
        return NO_ARC
    if graph.tally[0].source == MATRIX:
        locations = graph.space.locations
        return int(graph.space.indexes.matrix.costs[locations[agent].place, locations[task].place])
    rule, seconds = _measure(graph, agent, task)
    return trip_cost(graph, agent, task, seconds) if rule == ALLOWED else NO_ARC


@helper
def examine_trip(graph: Graph, agent: int, task: int) -> tuple[int, float]:
    """The rule that leaves the pair without an estimate or ALLOWED, and its travel time if that is known."""
    if not (
        graph.tally[0].has_coordinates and graph.vertices[agent].located and graph.vertices[task].located
    ):
        return NO_LOCATION, math.inf
    rule, seconds = _measure(graph, agent, task)
    if rule == ALLOWED and graph.tally[0].has_terms:
        rule, seconds, _ = apply_times(graph, graph.space.times[agent], graph.space.times[task], seconds)
    return rule, seconds


@inline
def usable_estimate(graph: Graph, vertex: int, other: int) -> int:
    agent, task = as_agent_and_task(graph, vertex, other)
    return NO_ARC if is_late(graph, agent, task) else estimate(graph, agent, task)


@helper
def pair_cost(graph: Graph, agent: int, task: int) -> tuple[int, bool]:
    """What the pair costs, or NO_ARC, and whether that is an estimate. Start times make no difference."""
    if is_forbidden(graph, task, agent):
        return NO_ARC, False
    cost = unblocked(stored_cost(graph, task, agent, SENT))
    if takes_precedence(graph, cost):
        return min(cost, NO_ARC), False
    cost = estimate(graph, agent, task)
    return cost, cost != NO_ARC


@kernel
def read_costs(graph: Graph, agents: Array, tasks: Array, costs: Array) -> None:
    for index in range(len(costs)):
        costs[index] = pair_cost(graph, agents[index], tasks[index])[0]
