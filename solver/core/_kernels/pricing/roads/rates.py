"""Chooses the speed factor and the delay cost for which the keys are made."""

import math

from matchstream.solver.jit import helper, inline, window

from ...assignment.shortcuts import is_on
from ...costs.bounds import follow_travel_alone
from ...layout.graph import AGENT, OPEN, TASK, Graph
from ...layout.tuning import SECOND_INDEX

_NEARLY = 0.99


@inline
def _counts(graph: Graph, vertex: int, side: int) -> bool:
    state = graph.vertices[vertex]
    return bool(state.located and state.status == OPEN and state.side == side)


@inline
def _look_at_everybody(graph: Graph) -> tuple[float, float]:
    """The highest speed factor, and the lowest delay cost that is not below the mean."""
    times, factor, total, tasks, delay_cost = graph.space.times, 0.0, 0.0, 0, math.inf
    for vertex in range(graph.tally[0].vertices):
        if _counts(graph, vertex, AGENT):
            factor = max(factor, times[vertex].speed_factor)
        elif _counts(graph, vertex, TASK):
            total, tasks = total + times[vertex].delay_cost, tasks + 1
    for vertex in range(graph.tally[0].vertices):
        if _counts(graph, vertex, TASK) and times[vertex].delay_cost * tasks >= total * _NEARLY:
            delay_cost = min(delay_cost, times[vertex].delay_cost)
    return factor if factor > 0 else 1.0, delay_cost if delay_cost < math.inf else 0.0


@helper
def update_rates(graph: Graph) -> bool:
    """Whether the keys must be made again."""
    tally, state, rates = graph.tally[0], graph.space.state[0], graph.space.indexes.roads.index.rates[0]
    before = rates.speed_factor, rates.delay_cost, rates.uses_lines
    has_aged = rates.delay_cost > 0 and rates.now != tally.now and state.last_start > rates.now
    rates.uses_lines |= not follow_travel_alone(graph) and is_on(graph, SECOND_INDEX)
    rates.now, rates.changes = tally.now, rates.changes + state.unpriced
    if tally.has_terms and 4 * rates.changes > tally.vertices:
        (rates.speed_factor, rates.delay_cost), rates.changes = _look_at_everybody(graph), 0
    for vertex in window(graph.space.unpriced, 0, state.unpriced * tally.has_terms):
        if _counts(graph, vertex, AGENT):
            rates.speed_factor = max(rates.speed_factor, graph.space.times[vertex].speed_factor)
    return bool(has_aged or before != (rates.speed_factor, rates.delay_cost, rates.uses_lines))
