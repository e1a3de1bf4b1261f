"""One heap entry wakes each node for the earliest of its timers. Nodes that are not due cost nothing."""

from matchstream.solver.jit import drop_first, helper, inline, push

from .layout import NEVER, Ledger


@helper
def wake_by(ledger: Ledger, vertex: int, time: int) -> None:
    """A timer that moves later keeps its entry, and is set again when that wakes it."""
    state, node = ledger.state[0], ledger.nodes[vertex]
    if time >= node.wake_at:
        return
    if state.timers == len(ledger.timers):
        state.timers = 0
        for other in range(len(ledger.nodes)):
            if ledger.nodes[other].in_use and ledger.nodes[other].wake_at != NEVER:
                state.timers = push(ledger.timers, state.timers, ledger.nodes[other].wake_at, other)
    node.wake_at = time
    state.timers = push(ledger.timers, state.timers, time, vertex)


@helper
def schedule(ledger: Ledger, vertex: int) -> None:
    node = ledger.nodes[vertex]
    deadline = NEVER if node.fired else node.due_at
    wake_by(ledger, vertex, min(deadline, node.forget_at, node.sweep_at, node.complain_at))


@inline
def next_wake(ledger: Ledger) -> int:
    state, timers = ledger.state[0], ledger.timers
    while state.timers > 0 and timers[0].key != ledger.nodes[timers[0].item].wake_at:
        state.timers = drop_first(timers, state.timers)
    return int(timers[0].key) if state.timers > 0 else NEVER


@helper
def collect_due(ledger: Ledger) -> None:
    state = ledger.state[0]
    state.due = 0
    while next_wake(ledger) <= state.clock:
        vertex = ledger.timers[0].item
        ledger.nodes[vertex].wake_at = NEVER
        ledger.due[state.due] = vertex
        state.due += 1
