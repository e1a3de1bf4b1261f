"""What views tell of a pair: its trip, or the rule that bars it."""

import math

from matchstream.solver.core import AGENT, ALLOWED, FORBID, NO_ARC, Graph, ops
from matchstream.solver.jit import Array, kernel, window

from .attributes import time_or
from .layout import NodeTable
from .timings import now_of

FORBIDDEN, AVAILABLE_TOO_LATE = -1, -2
"""These rules bar sent arcs too. The others are the core's."""


@kernel
def time_trips(graph: Graph, table: NodeTable, tasks: Array, travels: Array, starts: Array) -> None:
    """Give each task's estimated pair its travel in seconds, and its start in epoch milliseconds."""
    for index in range(len(tasks)):
        task, agent = int(tasks[index]), int(graph.vertices[tasks[index]].mate)
        travel = ops.examine_trip(graph, agent, task)[1] if graph.details[task].estimated else math.inf
        arrival = max(now_of(table), table.nodes[agent].available_at) + 1e6 * travel
        ready_at = time_or(table.attributes[task].ready_at, 0) if len(table.attributes) else 0
        travels[index], starts[index] = travel, max(arrival, float(ready_at)) / 1000


@kernel
def find_rules(graph: Graph, table: NodeTable, vertex: int, others: Array, rules: Array) -> None:
    """Fill `rules` with the one that bars the vertex from each of the others, or ALLOWED."""
    is_agent = graph.vertices[vertex].side == AGENT
    for index in range(len(others)):
        other = int(others[index])
        agent, task = vertex if is_agent else other, other if is_agent else vertex
        if not ops.missing_arcs(graph, vertex, window(others, index, 1), FORBID):
            rules[index] = FORBIDDEN
        elif ops.pair_cost(graph, agent, task)[0] == NO_ARC:
            rules[index] = ops.examine_trip(graph, agent, task)[0]
        elif table.nodes[agent].available_at > table.nodes[task].deadline:
            rules[index] = AVAILABLE_TOO_LATE
        else:
            rules[index] = ALLOWED
