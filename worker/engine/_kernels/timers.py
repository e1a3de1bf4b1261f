"""One heap entry wakes each node for the earliest of its timers. Nodes that are not due cost nothing."""

from matchstream.solver.jit import drop_first, helper, inline, push

from .batch import NEVER
from .layout import NodeTable
from .life import ACTIVE, FREE


@helper
def wake_by(table: NodeTable, vertex: int, time: int) -> None:
    """A timer that moves later keeps its entry, and is set again when that wakes it."""
    state, node = table.state[0], table.nodes[vertex]
    if time >= node.wake_at:
        return
    if state.timers == len(table.timers):
        state.timers = 0
        for other in range(len(table.nodes)):
            if table.nodes[other].life != FREE and table.nodes[other].wake_at != NEVER:
                state.timers = push(table.timers, state.timers, table.nodes[other].wake_at, other)
    node.wake_at = time
    state.timers = push(table.timers, state.timers, time, vertex)


@helper
def schedule(table: NodeTable, vertex: int) -> None:
    node = table.nodes[vertex]
    deadline = node.deadline if node.life == ACTIVE else NEVER
    wake_by(table, vertex, min(deadline, node.forget_at, node.sweep_at, node.warn_at))


@inline
def next_wake(table: NodeTable) -> int:
    state, timers = table.state[0], table.timers
    while state.timers > 0 and timers[0].key != table.nodes[timers[0].item].wake_at:
        state.timers = drop_first(timers, state.timers)
    return int(timers[0].key) if state.timers > 0 else NEVER


@helper
def collect_due(table: NodeTable) -> None:
    state = table.state[0]
    state.due = 0
    while next_wake(table) <= state.clock:
        vertex = table.timers[0].item
        table.nodes[vertex].wake_at = NEVER
        table.due[state.due] = vertex
        state.due += 1
