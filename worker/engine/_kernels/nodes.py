"""The life of an agent or a task: named, added, committed, released, expired, removed, forgotten."""

from matchstream.solver.core import (
    AGENT,
    CLOSED,
    LOCKED,
    MUST_SERVE,
    NO_ARC,
    NOBODY,
    OPEN,
    Graph,
    arcs_of,
    create,
    lock,
    remove_arcs_of,
    set_penalty,
    set_status,
    touch,
)
from matchstream.solver.jit import helper, inline

from .arcs import bar_late_arcs, cut, rank_bit
from .layout import AGENT_ABSENT, AGENT_TAKEN, ALL_RANKS, NEVER, TASK_ABSENT, TASK_TAKEN, Ledger
from .timers import schedule


@helper
def name(graph: Graph, ledger: Ledger, vertex: int, side: int) -> None:
    """An id seen for the first time: absent until an event adds it."""
    create(graph, vertex, side)
    state, node = ledger.state[0], ledger.nodes[vertex]
    node.in_use, node.present, node.expired, node.fired = True, False, False, False
    node.stamp, node.cut_at, node.cut_ranks, node.ready_at = -1, -1, 0, -1
    node.due_at = node.sweep_at = node.wake_at = NEVER
    node.forget_at, node.complain_at = state.keep_until, state.patience_until


@inline
def _is_locked(graph: Graph, vertex: int) -> bool:
    return bool(graph.vertices[vertex].status == LOCKED)


@helper
def _settle(graph: Graph, ledger: Ledger, vertex: int) -> None:
    """Bring an uncommitted node's status and timers in line with its attributes."""
    node = ledger.nodes[vertex]
    is_live = node.present and not node.expired
    set_status(graph, vertex, OPEN if is_live else CLOSED)
    node.forget_at = NEVER if is_live else ledger.state[0].keep_until
    schedule(ledger, vertex)


@helper
def release(graph: Graph, ledger: Ledger, vertex: int) -> None:
    if _is_locked(graph, vertex):
        mate = graph.vertices[vertex].mate
        _settle(graph, ledger, vertex)
        _settle(graph, ledger, mate)


@inline
def set_present(graph: Graph, ledger: Ledger, vertex: int, present: bool) -> None:
    ledger.state[0].present[graph.vertices[vertex].side] += int(present) - int(ledger.nodes[vertex].present)
    ledger.nodes[vertex].present = present


@helper
def put(
    graph: Graph, ledger: Ledger, vertex: int, stamp: int, ready_at: int, due_at: int, penalty: int
) -> None:
    node, is_agent = ledger.nodes[vertex], graph.vertices[vertex].side == AGENT
    if stamp < node.stamp:
        return
    bars_move = ready_at != node.ready_at if is_agent else due_at != node.due_at
    if due_at != node.due_at or not node.present:
        node.fired = node.expired = False
    node.stamp, node.ready_at, node.due_at, node.complain_at = stamp, ready_at, due_at, NEVER
    set_present(graph, ledger, vertex, True)
    if bars_move:
        bar_late_arcs(graph, ledger, vertex)
    if not is_agent:
        set_penalty(graph, vertex, MUST_SERVE if penalty == NO_ARC else penalty)
    if _is_locked(graph, vertex):
        schedule(ledger, vertex)
    else:
        _settle(graph, ledger, vertex)


@helper
def remove(graph: Graph, ledger: Ledger, vertex: int, stamp: int) -> None:
    node = ledger.nodes[vertex]
    if stamp >= node.stamp:
        node.stamp, node.complain_at, node.expired, node.fired = stamp, NEVER, False, True
        set_present(graph, ledger, vertex, False)
        release(graph, ledger, vertex)
        _settle(graph, ledger, vertex)
    cut(graph, ledger, vertex, stamp, ALL_RANKS & ~rank_bit(stamp))


@helper
def commit(graph: Graph, ledger: Ledger, agent: int, task: int) -> int:
    """Returns why it is refused, or 0."""
    for end, partner, absent, taken in (
        (task, agent, TASK_ABSENT, TASK_TAKEN),
        (agent, task, AGENT_ABSENT, AGENT_TAKEN),
    ):
        if not ledger.nodes[end].present:
            return absent
        if _is_locked(graph, end) and graph.vertices[end].mate != partner:
            return taken
    lock(graph, agent, task)
    touch(graph, agent)
    touch(graph, task)
    ledger.nodes[task].expired = False
    ledger.nodes[task].forget_at = ledger.nodes[agent].forget_at = NEVER
    return 0


@helper
def meet_deadline(graph: Graph, ledger: Ledger, vertex: int) -> None:
    """If it has come: an agent expires, and a task is committed to its agent or, without one, expires."""
    node, state = ledger.nodes[vertex], graph.vertices[vertex]
    if node.fired or node.due_at > ledger.state[0].clock:
        return
    ledger.state[0].effects += 1
    touch(graph, vertex)
    node.fired = True
    if _is_locked(graph, vertex):
        node.expired = state.side == AGENT
    elif state.side != AGENT and state.mate != NOBODY:
        lock(graph, state.mate, vertex)
    else:
        node.expired, state.announce = True, state.side != AGENT
        _settle(graph, ledger, vertex)


@helper
def is_awaited(graph: Graph, vertex: int) -> bool:
    """Whether it has any arc that is not a tombstone."""
    for half in arcs_of(graph, vertex):  # noqa: SIM110
        if half.cost < NO_ARC:
            return True
    return False


@helper
def forget(graph: Graph, ledger: Ledger, vertex: int) -> None:
    remove_arcs_of(graph, vertex)
    set_present(graph, ledger, vertex, False)
    ledger.nodes[vertex].in_use, ledger.nodes[vertex].wake_at = False, NEVER
