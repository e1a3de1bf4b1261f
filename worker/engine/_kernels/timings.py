"""Hands the fields of time to the graph, and moves a market's time in steps."""

from matchstream.solver.core import AGENT, EARLIEST, LATEST, Graph, ops
from matchstream.solver.jit import Array, helper, inline

from .attributes import clear_attributes, put_attributes, time_or
from .batch import NEVER
from .layout import LONG_PAST, NodeTable
from .routing import hand_over_routing
from .settings import time_step, touch_everyone


@inline
def _limit(graph: Graph, table: NodeTable, vertex: int) -> float:
    own = table.attributes[vertex]
    return float(own.finish_by if graph.vertices[vertex].side == AGENT else own.arrive_by)


@helper
def hand_over_attributes(graph: Graph, table: NodeTable, vertex: int) -> None:
    own, limit = table.attributes[vertex], time_or(_limit(graph, table, vertex), LATEST)
    if graph.vertices[vertex].side == AGENT:
        ops.set_agent_times(graph, vertex, limit, own.speed_factor)
    else:
        ops.set_task_times(
            graph, vertex, time_or(own.ready_at, EARLIEST), limit, own.duration, own.delay_cost
        )
    hand_over_routing(graph, table, vertex)


@helper
def replace_attributes(graph: Graph, table: NodeTable, vertex: int, sent: Array) -> None:
    """Replace the attributes that the node's own event sends."""
    state, own = table.state[0], table.attributes[vertex]
    before = _limit(graph, table, vertex), own.deliver_by
    put_attributes(table, vertex, graph.vertices[vertex].side, sent)
    for former, limit in ((before[0], _limit(graph, table, vertex)), (before[1], own.deliver_by)):
        if limit != former and time_or(limit, LATEST) < state.clock - LONG_PAST:
            state.long_past = vertex
    hand_over_attributes(graph, table, vertex)


@helper
def reset_attributes(graph: Graph, table: NodeTable, vertex: int) -> None:
    if len(table.attributes):
        clear_attributes(table, vertex, graph.vertices[vertex].side)
        hand_over_attributes(graph, table, vertex)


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
    """Returns the time of the next step, or NEVER unless it could change the plan."""
    state = table.state[0]
    state.takes_steps = len(table.attributes) > 0 and ops.time_matters(graph)
    return now_of(table) + time_step(table) if state.takes_steps else NEVER
