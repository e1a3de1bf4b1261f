"""Commits a task that is `just_in_time` at the last step at which its agent can leave.

A pair is looked at in each cycle that changes it, and otherwise only when its own timer wakes it. A journal
lists these commitments, since a later worker may have another speed or network.
"""

import numpy as np

from matchstream.solver.core import EARLIEST, NOBODY, OPEN, Graph, ops
from matchstream.solver.jit import Array, helper, inline, kernel, window

from .attributes import time_or
from .layout import NodeTable
from .nodes import commit_by_timer
from .settings import time_step
from .timers import wake_by
from .timings import now_of, take_step

_LONGEST_TRAVEL = 1e12  # So many seconds exceed any wait, and still fit an int64 as microseconds.


@inline
def _may_be_committed(graph: Graph, table: NodeTable, vertex: int) -> bool:
    state = graph.vertices[vertex]
    return bool(table.attributes[vertex].just_in_time > 0 and state.status == OPEN and state.mate != NOBODY)


@helper
def _commit_or_wait(graph: Graph, table: NodeTable, task: int) -> None:
    state, agent, step = table.state[0], graph.vertices[task].mate, time_step(table)
    if not ops.pair_cost(graph, agent, task)[1]:
        return
    travel = int(np.rint(1e6 * min(ops.examine_trip(graph, agent, task)[1], _LONGEST_TRAVEL)))
    too_early = time_or(table.attributes[task].ready_at, EARLIEST) - travel - step
    earliest = max(too_early + 1, table.nodes[agent].available_at)
    if earliest > now_of(table):
        wake_by(table, task, (earliest + step - 1) // step * step)
        return
    ops.touch(graph, task)
    commit_by_timer(graph, table, task)
    table.just_in_time[state.just_in_time] = task
    state.just_in_time, state.timers_acted = state.just_in_time + 1, True


@helper
def commit_just_in_time(graph: Graph, table: NodeTable) -> None:
    for vertex in window(table.due, 0, table.state[0].due):
        if _may_be_committed(graph, table, vertex):
            _commit_or_wait(graph, table, vertex)
    for vertex in window(graph.visited, 0, graph.tally[0].visited):
        if _may_be_committed(graph, table, vertex):
            _commit_or_wait(graph, table, vertex)


@kernel
def commit_again(graph: Graph, table: NodeTable, tasks: Array) -> bool:
    """Commit the tasks that a journal lists. Returns False if one cannot have been committed."""
    for task in tasks:
        if not (len(table.attributes) and _may_be_committed(graph, table, task)):
            return False
        commit_by_timer(graph, table, task)
    return True


@kernel
def resume_time(graph: Graph, table: NodeTable) -> None:
    """It ends a restore, which has neither moved the time nor set any pair's timer."""
    take_step(graph, table)
    for vertex in range(graph.tally[0].vertices):
        if _may_be_committed(graph, table, vertex):
            wake_by(table, vertex, table.state[0].clock)
