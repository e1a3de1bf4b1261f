"""Nodes' timings, which `batch.py` defines, and the steps in which a market's time moves."""

import math

import numpy as np

from matchstream.solver.core import AGENT, EARLIEST, LATEST, Graph, ops
from matchstream.solver.jit import Array, helper, inline

from .batch import DELAY_COST, DURATION, LIMIT, NEVER, READY_AT, SPEED_FACTOR, TIMING_FIELDS
from .layout import LONG_PAST, NodeTable
from .settings import time_step, touch_everyone


@inline
def _or(number: float, default: float) -> float:
    return default if math.isnan(number) else number


@inline
def time_or(milliseconds: float, default: int) -> int:
    return default if math.isnan(milliseconds) else int(np.rint(milliseconds * 1000.0))


@helper
def hand_over_timing(graph: Graph, table: NodeTable, vertex: int) -> None:
    timings = table.timings
    limit = time_or(timings[vertex, LIMIT], LATEST)
    if graph.vertices[vertex].side == AGENT:
        ops.set_agent_times(graph, vertex, limit, _or(timings[vertex, SPEED_FACTOR], 1.0))
    else:
        duration, delay_cost = _or(timings[vertex, DURATION], 0.0), _or(timings[vertex, DELAY_COST], 0.0)
        ready_at = time_or(timings[vertex, READY_AT], EARLIEST)
        ops.set_task_times(graph, vertex, ready_at, limit, duration, delay_cost)


@helper
def put_timing(graph: Graph, table: NodeTable, vertex: int, reals: Array) -> None:
    timings, state = table.timings, table.state[0]
    is_new_limit = len(reals) > 0 and reals[LIMIT] != timings[vertex, LIMIT]
    if is_new_limit and time_or(reals[LIMIT], LATEST) < state.clock - LONG_PAST:
        state.long_past = vertex
    for field in range(TIMING_FIELDS):
        timings[vertex, field] = reals[field] if field < len(reals) else math.nan
    hand_over_timing(graph, table, vertex)


@helper
def clear_timing(graph: Graph, table: NodeTable, vertex: int) -> None:
    if len(table.timings):
        for field in range(TIMING_FIELDS):
            table.timings[vertex, field] = math.nan
        hand_over_timing(graph, table, vertex)


@inline
def now_of(table: NodeTable) -> int:
    return int(table.state[0].clock - table.state[0].clock % time_step(table))


@helper
def take_step(graph: Graph, table: NodeTable) -> None:
    if now_of(table) != graph.tally[0].now and table.state[0].takes_steps:
        touch_everyone(graph, table)
    ops.set_now(graph, now_of(table))


@inline
def schedule_step(graph: Graph, table: NodeTable) -> int:
    """The time of the next one, or NEVER unless it could change the plan."""
    state = table.state[0]
    state.takes_steps = len(table.timings) > 0 and ops.time_matters(graph)
    return now_of(table) + time_step(table) if state.takes_steps else NEVER
