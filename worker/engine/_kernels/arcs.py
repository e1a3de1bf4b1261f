"""Sent arcs and `forbid` events.

A null cost leaves a *tombstone*, which holds the stamp for a horizon. In the graph it is a placeholder:
NO_ARC plus the millisecond at which to forget it.
"""

from matchstream.solver.core import AGENT, NO_ARC, SENT, Graph, ops
from matchstream.solver.jit import Array, helper, inline

from .batch import NEVER, NULL
from .layout import NodeTable
from .life import is_in_problem
from .order import earlier_ranks, is_cut, is_removed, kills_stored, later_mark
from .timers import wake_by


@inline
def is_killed(
    graph: Graph, table: NodeTable, vertex: int, position: int, kind: int, stamp: int, ranks: int
) -> bool:
    """Arcs that a replacing row is about to overwrite stay in place."""
    half = ops.arcs_of(graph, vertex)[position]
    if ops.kind_of(half) != kind or table.nodes[half.other].in_row:
        return False
    return kills_stored(stamp, ranks, ops.stamp_at(graph, vertex, position))


@helper
def kill_arcs(graph: Graph, table: NodeTable, vertex: int, kind: int, stamp: int, ranks: int) -> None:
    for position in range(graph.vertices[vertex].degree - 1, -1, -1):
        if is_killed(graph, table, vertex, position, kind, stamp, ranks):
            ops.remove_arc(graph, vertex, position)


@inline
def cut(graph: Graph, table: NodeTable, vertex: int, stamp: int, ranks: int) -> None:
    """Kill the vertex's earlier arcs, now and whenever they arrive."""
    node = table.nodes[vertex]
    node.cut_at, node.cut_ranks = later_mark(node.cut_at, node.cut_ranks, stamp, ranks)
    kill_arcs(graph, table, vertex, SENT, stamp, ranks)


@helper
def cut_for_row(graph: Graph, table: NodeTable, vertex: int, stamp: int, ends: Array) -> None:
    """Make the cut that `replace` asks for."""
    for end in ends:
        table.nodes[end].in_row = not (is_cut(table, end, stamp) or is_cut(table, vertex, stamp))
    cut(graph, table, vertex, stamp, earlier_ranks(stamp))
    for end in ends:
        table.nodes[end].in_row = False


@inline
def keep_longer(table: NodeTable, vertex: int) -> None:
    """The horizon counts from the last event that named an absent or expired node."""
    node = table.nodes[vertex]
    if not is_in_problem(node.life):
        node.forget_at = max(node.forget_at, table.state[0].keep_until)


@helper
def _tombstone(graph: Graph, table: NodeTable, vertex: int, other: int) -> int:
    agent = vertex if graph.vertices[vertex].side == AGENT else other
    forget_ms = -(-table.state[0].keep_until // 1000)
    if table.nodes[agent].sweep_at == NEVER:
        table.nodes[agent].sweep_at = 1000 * forget_ms
        wake_by(table, agent, 1000 * forget_ms)
    return int(NO_ARC + forget_ms)


@inline
def put_row(graph: Graph, table: NodeTable, vertex: int, stamp: int, ends: Array, costs: Array) -> None:
    if is_cut(table, vertex, stamp):
        return
    ops.prepare_row(graph, vertex, ends)
    for cell in range(len(ends)):
        other = ends[cell]
        if not is_cut(table, other, stamp):
            keep_longer(table, other)
            cost = _tombstone(graph, table, vertex, other) if costs[cell] == NULL else costs[cell]
            ops.put_arc(graph, vertex, other, cost, stamp)


@inline
def is_late_forbid(table: NodeTable, agent: int, task: int, stamp: int) -> bool:
    return is_removed(table, agent, stamp) or is_removed(table, task, stamp)


@helper
def forbid(graph: Graph, table: NodeTable, agent: int, task: int, stamp: int) -> None:
    ops.touch(graph, agent)
    keep_longer(table, agent)
    if not is_late_forbid(table, agent, task, stamp):
        ops.forbid(graph, agent, task, stamp)


@helper
def sweep_tombstones(graph: Graph, table: NodeTable, agent: int) -> None:
    state, arcs, earliest = table.state[0], ops.arcs_of(graph, agent), NEVER
    for position in range(len(arcs) - 1, -1, -1):
        if ops.kind_of(arcs[position]) == SENT and arcs[position].cost > NO_ARC:
            forget_at = 1000 * (arcs[position].cost - NO_ARC)
            if forget_at <= state.clock:
                ops.remove_arc(graph, agent, position)
            else:
                earliest = min(earliest, forget_at)
    # A pause between sweeps keeps a long list from being read in every cycle.
    table.nodes[agent].sweep_at = max(earliest, state.clock + (state.keep_until - state.clock) // 4)
