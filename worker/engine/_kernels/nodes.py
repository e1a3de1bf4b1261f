"""What each step in a node's life does to the graph and to the node's timers."""

import numpy as np

from matchstream.solver.core import AGENT, FORBID, MUST_SERVE, NO_ARC, NOBODY, Graph, ops
from matchstream.solver.jit import Array, helper, inline, window

from .arcs import cut, kill_arcs
from .batch import ALWAYS, NEVER, NULL, RANK_BITS
from .layout import LONG_PAST, NO_STAMP, NodeTable
from .life import (
    ACTIVE,
    ADD,
    COMMIT,
    FADE,
    FORGET,
    MEET,
    MISS,
    PROPOSE,
    REMOVE,
    RESCHEDULE,
    advance,
    is_in_problem,
)
from .locations import clear_location, kill_location
from .order import later_mark, other_ranks
from .timers import schedule
from .timings import replace_attributes, reset_attributes

_NO_SKILLS = np.zeros(0, np.int64)


@helper
def propose(graph: Graph, table: NodeTable, vertex: int, side: int) -> None:
    ops.create(graph, vertex, side)
    advance(graph, table, vertex, PROPOSE)
    _clear(table, vertex)


@helper
def _clear(table: NodeTable, vertex: int) -> None:
    state, node = table.state[0], table.nodes[vertex]
    node.locked_stamp = node.locked_turn = node.released_before = node.last_turn = node.lowered_at = ALWAYS
    node.pickup_turn, node.last_lane, node.former_max_tasks = ALWAYS, 0, 0
    node.cut_at = node.removed_at = node.available_at = ALWAYS
    node.deadline = node.sweep_at = node.wake_at = NEVER
    node.stamp, node.cut_ranks, node.removed_ranks = NO_STAMP, 0, 0
    node.forget_at, node.warn_at = state.keep_until, state.wait_until


@helper
def _follow_life(graph: Graph, table: NodeTable, vertex: int) -> None:
    """Bring the vertex and the node's timers in line with its life."""
    node = table.nodes[vertex]
    ops.set_open(graph, vertex, is_in_problem(node.life))
    is_kept = is_in_problem(node.life) or graph.details[vertex].locked > 0
    node.forget_at = NEVER if is_kept else table.state[0].keep_until
    schedule(table, vertex)


@helper
def release(graph: Graph, table: NodeTable, task: int) -> None:
    if ops.is_locked(graph, task):
        agent = graph.vertices[task].mate
        ops.unlock(graph, task)
        _follow_life(graph, table, agent)


@helper
def set_limits(graph: Graph, table: NodeTable, vertex: int, max_tasks: int, penalty: int) -> None:
    """Hand the graph these, and the node's times."""
    node, is_agent = table.nodes[vertex], graph.vertices[vertex].side == AGENT
    ops.set_start_time(graph, vertex, node.available_at if is_agent else node.deadline)
    if is_agent:
        ops.set_max_tasks(graph, vertex, max_tasks)
    else:
        ops.set_penalty(graph, vertex, MUST_SERVE if penalty == NULL else penalty)


@inline
def max_tasks_in(words: Array) -> int:
    return int(words[2]) if len(words) > 2 else 1


@helper
def put(
    graph: Graph, table: NodeTable, vertex: int, stamp: int, words: Array, reals: Array, penalty: int
) -> None:
    node = table.nodes[vertex]
    if stamp < node.stamp:
        return
    if words[1] != node.deadline and words[1] < table.state[0].clock - LONG_PAST:
        table.state[0].long_past = vertex
    advance(graph, table, vertex, ADD if words[1] == node.deadline else RESCHEDULE)
    node.stamp, node.available_at, node.deadline, node.warn_at = stamp, words[0], words[1], NEVER
    set_limits(graph, table, vertex, max_tasks_in(words), penalty)
    skills = max(len(words) - 3, 0)
    ops.set_skills(graph, vertex, window(words, len(words) - skills, skills))
    if len(table.attributes):
        replace_attributes(graph, table, vertex, reals)
    _follow_life(graph, table, vertex)


@helper
def remove(graph: Graph, table: NodeTable, vertex: int, stamp: int, no_skills: Array) -> None:
    node, ranks = table.nodes[vertex], other_ranks(stamp)
    if stamp >= node.stamp:
        node.stamp, node.warn_at = stamp, NEVER
        advance(graph, table, vertex, REMOVE)
        if graph.vertices[vertex].side != AGENT:
            release(graph, table, vertex)
        while graph.details[vertex].locked > 0:
            ops.unlock(graph, graph.details[vertex].first_locked)
        _follow_life(graph, table, vertex)
        ops.set_skills(graph, vertex, no_skills)
        reset_attributes(graph, table, vertex)
    node.removed_at, node.removed_ranks = later_mark(node.removed_at, node.removed_ranks, stamp, ranks)
    kill_location(graph, table, vertex, stamp, ranks)
    if graph.tally[0].arcs[FORBID]:
        kill_arcs(graph, table, vertex, FORBID, stamp, ranks)
    cut(graph, table, vertex, stamp, ranks)


@inline
def commit(graph: Graph, table: NodeTable, agent: int, task: int) -> None:
    ops.lock(graph, agent, task)
    ops.touch(graph, agent)
    advance(graph, table, task, COMMIT)
    table.nodes[task].forget_at = table.nodes[agent].forget_at = NEVER


@helper
def commit_by_timer(graph: Graph, table: NodeTable, task: int) -> None:
    """Commit the task to the agent that it has."""
    if not ops.is_locked(graph, task):
        state, node, agent = table.state[0], table.nodes[task], graph.vertices[task].mate
        node.locked_stamp, node.locked_turn, node.pickup_turn = state.clock << RANK_BITS, ALWAYS, ALWAYS
        state.has_grown_route |= graph.vertices[agent].has_route
        ops.lock(graph, agent, task)


@helper
def meet_deadline(graph: Graph, table: NodeTable, vertex: int) -> None:
    """At its deadline an agent expires, and a task is committed to its agent or, without one, expires."""
    node, state = table.nodes[vertex], graph.vertices[vertex]
    if node.life != ACTIVE or node.deadline > table.state[0].clock:
        return
    table.state[0].timers_acted = True
    ops.touch(graph, vertex)
    if state.side != AGENT and state.mate != NOBODY:
        advance(graph, table, vertex, MEET)
        commit_by_timer(graph, table, vertex)
    else:
        advance(graph, table, vertex, MISS)
        _follow_life(graph, table, vertex)
        if state.side != AGENT:
            ops.announce(graph, vertex)


@helper
def is_awaited(graph: Graph, vertex: int) -> bool:
    """Tells whether a node that no event has added has a location, or an arc with a cost."""
    found = bool(graph.vertices[vertex].located)
    for half in ops.arcs_of(graph, vertex):
        found |= half.cost < NO_ARC
    return found


@helper
def fade(graph: Graph, table: NodeTable, vertex: int) -> None:
    """A horizon after its last event, forget the node, or all of it but its `forbid` events."""
    arcs, has_forbids = ops.arcs_of(graph, vertex), False
    for half in arcs:
        has_forbids |= ops.kind_of(half) == FORBID
    if not has_forbids or table.state[0].forgets_forbids:
        forget(graph, table, vertex)
        return
    for position in range(len(arcs) - 1, -1, -1):
        if ops.kind_of(arcs[position]) != FORBID:
            ops.remove_arc(graph, vertex, position)
    clear_location(graph, table, vertex)
    reset_attributes(graph, table, vertex)
    ops.set_skills(graph, vertex, _NO_SKILLS)
    advance(graph, table, vertex, FADE)
    _clear(table, vertex)
    set_limits(graph, table, vertex, 1, NULL)
    table.nodes[vertex].warn_at = NEVER
    schedule(table, vertex)


@helper
def forget(graph: Graph, table: NodeTable, vertex: int) -> None:
    ops.remove_arcs_of(graph, vertex)
    clear_location(graph, table, vertex)
    reset_attributes(graph, table, vertex)
    advance(graph, table, vertex, FORGET)
    state = table.state[0]
    table.nodes[vertex].wake_at, table.forgotten[state.forgotten] = NEVER, vertex
    state.forgotten += 1
