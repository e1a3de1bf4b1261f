"""The second half of a cycle, after the repair: meets deadlines, publishes, and forgets."""

from matchstream.solver.core import AGENT, COMMITTED, NOBODY, PENALISED, SERVED, TASK, UNSERVED, Graph, ops
from matchstream.solver.jit import Array, helper, kernel, window

from . import nodes
from .admission import stored_arcs
from .arcs import sweep_tombstones
from .batch import NEVER, NO_SLOT
from .just_in_time import commit_just_in_time
from .layout import NodeTable
from .life import EXPIRED, is_present
from .locations import note_ends_off_network
from .timers import next_wake, schedule
from .timings import schedule_step

STATES = ("tentative", "committed", "unassigned", "removed", "expired")
_TENTATIVE, _COMMITTED, _UNASSIGNED, _REMOVED, _EXPIRED = range(5)
COLUMNS = 5

Counts = tuple[int, int, int, int, int]
"""They count the agents, tasks, stored arcs, assigned tasks and unassigned tasks."""


@helper
def _run_other_timers(graph: Graph, table: NodeTable) -> None:
    state = table.state[0]
    for vertex in window(table.due, 0, state.due):
        node = table.nodes[vertex]
        state.timers_acted |= min(node.forget_at, node.sweep_at, node.warn_at) <= state.clock
        if node.forget_at <= state.clock:
            nodes.fade(graph, table, vertex)
            continue
        if node.sweep_at <= state.clock:
            sweep_tombstones(graph, table, vertex)
        if node.warn_at <= state.clock:
            node.warn_at, table.awaited[state.awaited] = NEVER, vertex
            state.awaited += nodes.is_awaited(graph, vertex)
        schedule(table, vertex)


@kernel
def meet_deadlines(graph: Graph, table: NodeTable) -> bool:
    """Returns whether another cycle must follow. If so, a due task without an agent may yet get one."""
    state = table.state[0]
    for vertex in window(table.due, 0, state.due):
        if graph.vertices[vertex].mate != NOBODY:
            nodes.meet_deadline(graph, table, vertex)
    if len(table.attributes) and not state.from_journal:
        commit_just_in_time(graph, table)
    for vertex in window(table.due, 0, 0 if state.has_grown_route else state.due):
        nodes.meet_deadline(graph, table, vertex)
    return bool(state.has_grown_route)


@kernel
def close_cycle(
    graph: Graph, table: NodeTable, full: bool
) -> tuple[int, int, int, int, Counts, tuple[int, bool, bool, tuple[int, int, int, int]]]:
    """Returns the lengths of `graph.changes`, `forgotten` and `awaited`, the next wake, and the counts.

    Last come the operations refused, whether a timer acted, whether costs are too large, and the work done.
    """
    state, count = table.state[0], graph.tally[0].count
    if state.has_network:
        note_ends_off_network(graph, table)
    changes = ops.publish(graph, full)
    _run_other_timers(graph, table)
    forgotten, awaited, timers_acted = state.forgotten, state.awaited, state.timers_acted
    state.due = state.forgotten = state.awaited = 0
    state.timers_acted = False
    assigned, unassigned = count[SERVED] + count[COMMITTED], count[PENALISED] + count[UNSERVED]
    counts = state.present[AGENT], state.present[TASK], stored_arcs(graph), assigned, unassigned
    report = state.refused, timers_acted, ops.may_leave_out(graph), ops.take_work(graph)
    return changes, forgotten, awaited, min(next_wake(table), schedule_step(graph, table)), counts, report


@kernel
def list_changes(table: NodeTable, changes: Array, slots: Array, columns: Array) -> None:
    """Fill `slots` with the tasks, their agents and their previous ones, and `columns` with the rest."""
    for index in range(len(changes)):
        change, life = changes[index], table.nodes[changes[index].task].life
        if change.agent != NOBODY:
            state = _COMMITTED if change.locked else _TENTATIVE
        else:
            state = _REMOVED if not is_present(life) else _EXPIRED if life == EXPIRED else _UNASSIGNED
        slots[0, index], slots[1, index] = change.task, NO_SLOT if change.agent == NOBODY else change.agent
        slots[2, index] = NO_SLOT if change.previous == NOBODY else change.previous
        columns[0, index], columns[1, index], columns[2, index] = change.cost, state, change.region
        columns[3, index], columns[4, index] = change.estimated, change.unchanged
