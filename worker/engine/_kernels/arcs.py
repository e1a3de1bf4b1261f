"""The order of arcs.

Each pair keeps its greatest stamp, and each end its latest cut, so topics may interleave in any way.
"""

from matchstream.solver.core import (
    AGENT,
    BARRED,
    MISSING,
    NO_ARC,
    STAMP,
    Graph,
    arcs_of,
    find,
    is_cost,
    link,
    notes_at,
    prepare_row,
    remove_arc,
    set_cost,
)
from matchstream.solver.jit import Array, helper, inline

from .layout import NEVER, RANK_BITS, Ledger
from .timers import wake_by


@inline
def rank_bit(stamp: int) -> int:
    return 1 << (stamp & ((1 << RANK_BITS) - 1))


@inline
def _is_within(stamp: int, time: int, ranks: int) -> bool:
    return stamp >> RANK_BITS < time or (stamp >> RANK_BITS == time and ranks & rank_bit(stamp) != 0)


@inline
def _is_cut(ledger: Ledger, vertex: int, stamp: int) -> bool:
    return _is_within(stamp, ledger.nodes[vertex].cut_at, ledger.nodes[vertex].cut_ranks)


@helper
def cut(graph: Graph, ledger: Ledger, vertex: int, stamp: int, ranks: int) -> None:
    """Kill the vertex's earlier arcs, now and whenever they arrive, but for those to listed nodes.

    At the stamp's own time, it kills arcs from the topics in `ranks`, and those already read from its own.
    """
    node, time = ledger.nodes[vertex], stamp >> RANK_BITS
    if time < node.cut_at:
        return
    node.cut_at, node.cut_ranks = time, ranks | (node.cut_ranks if time == node.cut_at else 0)
    arcs = arcs_of(graph, vertex)
    for position in range(len(arcs) - 1, -1, -1):
        if not ledger.nodes[arcs[position].other].listed and _is_within(
            graph.notes[notes_at(graph, vertex, position), STAMP], time, ranks | rank_bit(stamp)
        ):
            remove_arc(graph, vertex, position)


@helper
def cut_for_row(graph: Graph, ledger: Ledger, vertex: int, stamp: int, ends: Array) -> None:
    """The cut of `replace`. Arcs that the row is about to overwrite stay in place."""
    for end in ends:
        ledger.nodes[end].listed = not (_is_cut(ledger, end, stamp) or _is_cut(ledger, vertex, stamp))
    cut(graph, ledger, vertex, stamp, rank_bit(stamp) - 1)
    for end in ends:
        ledger.nodes[end].listed = False


@inline
def _bar(graph: Graph, ledger: Ledger, vertex: int, other: int, cost: int) -> int:
    agent, task = (vertex, other) if graph.vertices[vertex].side == AGENT else (other, vertex)
    return cost + BARRED if ledger.nodes[agent].ready_at > ledger.nodes[task].due_at else cost


@helper
def bar_late_arcs(graph: Graph, ledger: Ledger, vertex: int) -> None:
    """After a change of the agent's available_at or the task's decide_by."""
    arcs = arcs_of(graph, vertex)
    for position in range(len(arcs)):
        stored = arcs[position].cost
        if stored < NO_ARC:
            cost = stored if is_cost(stored) else stored - BARRED
            set_cost(graph, vertex, position, _bar(graph, ledger, vertex, arcs[position].other, cost))


@inline
def keep_longer(ledger: Ledger, vertex: int) -> None:
    """The horizon counts from the last event that named an absent or expired node."""
    node = ledger.nodes[vertex]
    if node.expired or not node.present:
        node.forget_at = max(node.forget_at, ledger.state[0].keep_until)


@helper
def _tombstone(graph: Graph, ledger: Ledger, vertex: int, other: int) -> int:
    agent = vertex if graph.vertices[vertex].side == AGENT else other
    forget_ms = -(-ledger.state[0].keep_until // 1000)
    if ledger.nodes[agent].sweep_at == NEVER:
        ledger.nodes[agent].sweep_at = 1000 * forget_ms
        wake_by(ledger, agent, 1000 * forget_ms)
    return int(NO_ARC + forget_ms)


@helper
def put_row(graph: Graph, ledger: Ledger, vertex: int, stamp: int, ends: Array, costs: Array) -> bool:
    """False if a pool is full. Putting the same row again then finishes the job."""
    if _is_cut(ledger, vertex, stamp):
        return True
    prepare_row(graph, vertex, ends)
    for cell in range(len(ends)):
        other = ends[cell]
        if _is_cut(ledger, other, stamp):
            continue
        keep_longer(ledger, other)
        position = find(graph, vertex, other)
        if position == MISSING:
            position = link(graph, vertex, other)
            if position == MISSING:
                return False
        elif graph.notes[notes_at(graph, vertex, position), STAMP] > stamp:
            continue
        graph.notes[notes_at(graph, vertex, position), STAMP] = stamp
        if costs[cell] == NO_ARC:
            stored = _tombstone(graph, ledger, vertex, other)
        else:
            stored = _bar(graph, ledger, vertex, other, costs[cell])
        set_cost(graph, vertex, position, stored)
    return True


@helper
def growth(graph: Graph, vertex: int, ends: Array, replaces: bool) -> int:
    """How many more arcs the market would store after this row."""
    if replaces:
        return int(len(ends) - graph.vertices[vertex].degree)
    prepare_row(graph, vertex, ends)
    missing = 0
    for end in ends:
        missing += find(graph, vertex, end) == MISSING
    return missing


@helper
def sweep_tombstones(graph: Graph, ledger: Ledger, agent: int) -> None:
    state, arcs, earliest = ledger.state[0], arcs_of(graph, agent), NEVER
    for position in range(len(arcs) - 1, -1, -1):
        if arcs[position].cost >= NO_ARC:
            forget_at = 1000 * (arcs[position].cost - NO_ARC)
            if forget_at <= state.clock:
                remove_arc(graph, agent, position)
            else:
                earliest = min(earliest, forget_at)
    # A pause between sweeps keeps a long list from being read in every cycle.
    ledger.nodes[agent].sweep_at = max(earliest, state.clock + (state.keep_until - state.clock) // 4)
