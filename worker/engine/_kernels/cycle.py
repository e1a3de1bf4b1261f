"""A market's cycle: apply the batch, drop expired agents, re-optimise, meet deadlines, publish, forget.

Replaying a journal runs the same steps, except that it adopts the recorded plan instead of optimising.
"""

from matchstream.solver.core import (
    AGENT,
    NOBODY,
    TASK,
    Graph,
    is_open,
    mark_dirty,
    pair,
    prefetch_arcs,
    publish,
    take_work,
    touch,
    unmatch,
    visit,
)
from matchstream.solver.jit import Array, helper, inline, kernel, prefetch

from . import nodes
from .arcs import cut_for_row, growth, keep_longer, put_row, sweep_tombstones
from .layout import (
    ARC,
    COMMIT,
    NEVER,
    PUT_TASK,
    RELEASE,
    REMOVE,
    REPLACE,
    SKIP,
    TOO_MANY_ARCS,
    Batch,
    Ledger,
)
from .timers import collect_due, next_wake, schedule

POOL_FULL = -1
_CELLS_AHEAD = 24


@helper
def _apply_arcs(graph: Graph, ledger: Ledger, batch: Batch, max_arcs: int) -> int:
    state, tally = ledger.state[0], graph.tally[0]
    op, cells = (
        batch.ops[state.next_op],
        slice(state.next_cell, state.next_cell + batch.ops[state.next_op].cells),
    )
    ends = batch.ends[cells]
    if tally.arcs + op.cells > max_arcs:
        added = growth(graph, op.vertex, ends, op.kind == REPLACE)
        if added > 0 and tally.arcs + added > max_arcs:
            return TOO_MANY_ARCS
    if op.kind == REPLACE:
        cut_for_row(graph, ledger, op.vertex, op.stamp, ends)
    if not put_row(graph, ledger, op.vertex, op.stamp, ends, batch.values[cells]):
        return POOL_FULL
    if op.kind == ARC:
        touch(graph, ends[0])
    tally.changed_arcs += op.cells
    return 0


@helper
def _apply(graph: Graph, ledger: Ledger, batch: Batch, max_arcs: int) -> int:
    """Apply the next operation. Returns 0, POOL_FULL, or why it is refused."""
    state = ledger.state[0]
    op = batch.ops[state.next_op]
    if op.kind == COMMIT:
        return nodes.commit(graph, ledger, batch.ends[state.next_cell], op.vertex)
    if op.kind == RELEASE:
        nodes.release(graph, ledger, op.vertex)
    elif op.kind == REMOVE:
        nodes.remove(graph, ledger, op.vertex, op.stamp)
    elif op.times:
        penalty = batch.values[state.next_cell] if op.kind == PUT_TASK else 0
        ready_at, due_at = batch.times[state.next_time], batch.times[state.next_time + 1]
        nodes.put(graph, ledger, op.vertex, op.stamp, ready_at, due_at, penalty)
    else:
        outcome = _apply_arcs(graph, ledger, batch, max_arcs)
        if outcome:
            return outcome
    touch(graph, op.vertex)
    keep_longer(ledger, op.vertex)
    return 0


@inline
def _look_ahead(graph: Graph, ledger: Ledger, batch: Batch) -> None:
    """Operations come in no order, so they would mostly wait for memory that nobody asked for early."""
    state, last = ledger.state[0], len(batch.ops) - 1
    first_cell = state.next_cell + _CELLS_AHEAD
    for end in batch.ends[first_cell : first_cell + batch.ops[state.next_op].cells]:
        prefetch(graph.vertices, end)
        prefetch(ledger.nodes, end)
    far, near = batch.ops[min(state.next_op + 8, last)], batch.ops[min(state.next_op + 3, last)]
    prefetch(graph.vertices, far.vertex)
    prefetch(ledger.nodes, far.vertex)
    if near.kind != SKIP:
        prefetch_arcs(graph, graph.vertices[near.vertex].side, near.vertex)
        for position in range(0, _CELLS_AHEAD, 8):
            prefetch(graph.notes, (graph.vertices[near.vertex].start + position) * graph.notes.shape[1])


@kernel
def open_cycle(
    graph: Graph, ledger: Ledger, batch: Batch, clock: int, keep_until: int, patience_until: int
) -> None:
    state = ledger.state[0]
    state.clock, state.keep_until, state.patience_until = clock, keep_until, patience_until
    state.next_op = state.next_cell = state.next_time = state.effects = 0
    for index in range(len(batch.new_slots)):
        nodes.name(graph, ledger, batch.new_slots[index], batch.new_sides[index])


@kernel
def apply_batch(graph: Graph, ledger: Ledger, batch: Batch, max_arcs: int) -> int:
    """Returns POOL_FULL, after which it resumes where it stopped; or else 0."""
    state = ledger.state[0]
    while state.next_op < len(batch.ops):
        op = batch.ops[state.next_op]
        _look_ahead(graph, ledger, batch)
        outcome = 0 if op.kind == SKIP else _apply(graph, ledger, batch, max_arcs)
        if outcome == POOL_FULL:
            return POOL_FULL
        if outcome:
            op.kind, op.refusal = SKIP, outcome
        state.next_op += 1
        state.next_cell += op.cells
        state.next_time += op.times
    for vertex in batch.new_slots:
        schedule(ledger, vertex)
    collect_due(ledger)
    for vertex in ledger.due[: state.due]:
        if graph.vertices[vertex].side == AGENT:
            nodes.meet_deadline(graph, ledger, vertex)
    return 0


@kernel
def adopt(graph: Graph, tasks: Array, agents: Array) -> None:
    """Make the matching the published plan with these changes, and leave the potentials to a later repair."""
    for task in graph.visited[: graph.tally[0].visited]:
        state = graph.vertices[task]
        was_parted = state.side == TASK and state.mate == NOBODY and state.published != NOBODY
        if was_parted and is_open(graph, task) and is_open(graph, state.published):
            pair(graph, task, state.published)
    for index in range(len(tasks)):
        task, agent = tasks[index], agents[index]
        if is_open(graph, task):
            mark_dirty(graph, task)
            unmatch(graph, task)
            if agent != NOBODY and is_open(graph, agent):
                mark_dirty(graph, agent)
                unmatch(graph, agent)
                pair(graph, task, agent)


@helper
def _announce_all(graph: Graph) -> None:
    for task in range(graph.tally[0].vertices):
        state = graph.vertices[task]
        if state.side == TASK and state.mate != NOBODY:
            visit(graph, task)
            state.announce = True


@helper
def _tidy(graph: Graph, ledger: Ledger) -> int:
    """Run the housekeeping timers. Leaves in `due` the forgotten nodes and, complemented, the awaited."""
    state, reported = ledger.state[0], 0
    for vertex in ledger.due[: state.due]:
        node = ledger.nodes[vertex]
        state.effects += min(node.forget_at, node.sweep_at, node.complain_at) <= state.clock
        if node.forget_at <= state.clock:
            nodes.forget(graph, ledger, vertex)
            ledger.due[reported] = vertex
            reported += 1
            continue
        if node.sweep_at <= state.clock:
            sweep_tombstones(graph, ledger, vertex)
        if node.complain_at <= state.clock:
            node.complain_at = NEVER
            if nodes.is_awaited(graph, vertex):
                ledger.due[reported] = ~vertex
                reported += 1
        schedule(ledger, vertex)
    state.due = 0
    return reported


@kernel
def close_cycle(
    graph: Graph, ledger: Ledger, changes: Array, full: bool
) -> tuple[int, int, int, tuple[int, int, int, int]]:
    """Returns how many changes it wrote, how many nodes `_tidy` reports, the next wake, and the work done."""
    for vertex in ledger.due[: ledger.state[0].due]:
        nodes.meet_deadline(graph, ledger, vertex)
    if full:
        _announce_all(graph)
    count = publish(graph, changes)
    reported = _tidy(graph, ledger)
    return count, reported, next_wake(ledger), take_work(graph)
