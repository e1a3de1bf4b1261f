"""The first half of a cycle. Each operation of the batch is admitted, given space, and then applied whole."""

from typing import Any

from matchstream.solver import core
from matchstream.solver.core import AGENT, NOBODY, SENT, TASK, Graph, ops
from matchstream.solver.jit import Array, helper, inline, kernel, prefetch, window

from . import batch as kinds
from . import decisions, nodes
from .admission import decide_together, is_joined, is_row, refusal_of
from .arcs import cut_for_row, forbid, keep_longer, put_row
from .attributes import attributes_in, brings_any
from .batch import ACCEPTED, AS_READ, NULL, REFUSED, Batch
from .layout import IS_OF_ROUTES, IS_OF_TIME, NodeTable
from .life import ADMIT, PROPOSED, advance
from .locations import locate
from .settings import put_settings
from .timers import collect_due, schedule
from .timings import take_step

APPLIED, NEEDS_ARCS, NEEDS_ATTRIBUTES, NEEDS_SPEED, NEEDS_WAITING, NEEDS_ROUTES = range(6)
_CELLS_AHEAD = 24
_RUN = 4


@inline
def _admit(graph: Graph, table: NodeTable, vertex: int) -> None:
    if table.nodes[vertex].life == PROPOSED:
        advance(graph, table, vertex, ADMIT)


@kernel
def open_cycle(
    graph: Graph,
    table: NodeTable,
    slots: Array,
    are_tasks: Array,
    from_journal: bool,
    clock: int,
    keep_until: int,
    wait_until: int,
    refuse_at: int,
) -> None:
    """Makes a node for each new id."""
    state = table.state[0]
    state.clock, state.keep_until, state.wait_until = clock, keep_until, wait_until
    state.next_operation = state.next_cell = state.next_word = state.next_real = state.refused = 0
    state.refuse_at, state.from_journal, state.touched_all = refuse_at, from_journal, False
    state.long_past = state.far_off = state.unplaced = state.name_start = NOBODY
    state.just_in_time, state.has_grown_route = 0, False
    for index in range(len(slots)):
        nodes.propose(graph, table, slots[index], TASK if are_tasks[index] else AGENT)
        if from_journal:
            _admit(graph, table, slots[index])


@helper
def _apply_to_node(graph: Graph, table: NodeTable, batch: Batch, ends: Array, reals: Array) -> None:
    state = table.state[0]
    operation = batch.operations[state.next_operation]
    kind, vertex, stamp = operation.kind, operation.vertex, operation.stamp
    words = window(batch.words, state.next_word, operation.words)
    as_sent = state.refuse_at != AS_READ
    if kind >= kinds.LOCATE:
        locate(graph, table, vertex, stamp, kind - kinds.LOCATE, reals)
    elif kind == kinds.COMMIT and as_sent:
        decisions.commit(graph, table, ends[0], vertex, stamp, words[0] if len(words) else 0)
    elif kind == kinds.RELEASE and as_sent:
        decisions.release(graph, table, vertex, stamp, words[0] if len(words) else 0)
    elif kind == kinds.PICK_UP and as_sent:
        decisions.pick_up(graph, table, vertex, stamp, words[0])
    elif kind == kinds.PICK_UP:
        ops.pick_up(graph, vertex)
    elif kind == kinds.COMMIT:
        nodes.commit(graph, table, ends[0], vertex)
    elif kind == kinds.RELEASE:
        nodes.release(graph, table, vertex)
    elif kind == kinds.FORBID:
        forbid(graph, table, ends[0], vertex, stamp)
    elif kind == kinds.REMOVE:
        if as_sent:
            decisions.before_removal(graph, table, vertex, stamp)
        nodes.remove(graph, table, vertex, stamp, words)
    else:
        penalty = batch.amounts[state.next_cell] if kind == kinds.PUT_TASK else NULL
        if as_sent and kind == kinds.PUT_AGENT:
            decisions.before_put_agent(graph, table, vertex, stamp, nodes.max_tasks_in(words))
        nodes.put(graph, table, vertex, stamp, words, reals, penalty)


@inline
def _apply(graph: Graph, table: NodeTable, batch: Batch, ends: Array, reals: Array) -> None:
    state = table.state[0]
    operation = batch.operations[state.next_operation]
    kind, vertex, stamp = operation.kind, operation.vertex, operation.stamp
    if state.proposed:
        _admit(graph, table, vertex)
        for end in ends:
            _admit(graph, table, end)
    if is_row(kind):
        if kind == kinds.REPLACE:
            cut_for_row(graph, table, vertex, stamp, ends)
        put_row(graph, table, vertex, stamp, ends, window(batch.amounts, state.next_cell, len(ends)))
        graph.tally[0].changed_arcs += len(ends)
        if kind == kinds.ARC:
            ops.touch(graph, ends[0])
    else:
        _apply_to_node(graph, table, batch, ends, reals)
    if kind == kinds.PICK_UP:  # It leaves its task's pair as it is, so it is no cause of a change to that.
        ops.visit(graph, vertex)
    else:
        ops.touch(graph, vertex)
    keep_longer(table, vertex)


@inline
def _look_ahead(graph: Graph, table: NodeTable, batch: Batch) -> None:
    """Operations come in no order, so they would mostly wait for memory that nobody asked for early."""
    state, last = table.state[0], len(batch.operations) - 1
    operation, first_cell = batch.operations[state.next_operation], state.next_cell + _CELLS_AHEAD
    for end in batch.ends[first_cell : first_cell + operation.cells]:
        prefetch(table.nodes, end)
    near = batch.operations[min(state.next_operation + _RUN - 1, last)]
    if is_row(near.kind) and operation.kind == kinds.ARC and near.vertex == operation.vertex:
        # A table that is sorted by agent comes as single arcs, but gains from being treated as rows.
        ops.prepare_row(graph, near.vertex, batch.ends[state.next_cell : state.next_cell + _RUN])


@inline
def _may_wait(kind: int) -> bool:
    return kinds.REMOVE <= kind <= kinds.RELEASE or kind == kinds.PICK_UP


@helper
def _lacks_waiting_space(graph: Graph, table: NodeTable, operation: Any) -> bool:
    state = table.state[0]
    # A commitment that is ended too late can leave both its commit and its pickup waiting.
    more = 2 * decisions.commitments_of(graph, operation.vertex) if operation.kind == kinds.REMOVE else 1
    return bool(state.refuse_at != AS_READ and state.waiting + more > len(table.waiting))


@helper
def _need_of_attributes(graph: Graph, table: NodeTable, kind: int, reals: Array) -> int:
    """Returns what the market must have before it takes these attributes, or else APPLIED."""
    if not len(table.attributes):
        return NEEDS_ATTRIBUTES
    if not table.state[0].has_had_time and brings_any(kind, reals, IS_OF_TIME):
        return NEEDS_SPEED
    if not graph.tally[0].has_routes and brings_any(kind, reals, IS_OF_ROUTES):
        return NEEDS_ROUTES
    return APPLIED


@kernel
def apply_batch(graph: Graph, table: NodeTable, batch: Batch, max_arcs: int, max_ids: int) -> int:
    """Returns APPLIED, or what the next operation needs. Provide that, and call it again."""
    state = table.state[0]
    while state.next_operation < len(batch.operations):
        if is_joined(batch, state.next_operation + 1) and not state.from_journal:
            decide_together(graph, table, batch, max_ids)
        operation = batch.operations[state.next_operation]
        kind = operation.kind
        if kind != REFUSED:
            _look_ahead(graph, table, batch)
            ends = window(batch.ends, state.next_cell, 0 if kind == kinds.PUT_TASK else operation.cells)
            reals = window(batch.reals, state.next_real, operation.reals)
            has_attributes = len(attributes_in(kind, reals)) > 0
            need = _need_of_attributes(graph, table, kind, reals) if has_attributes else APPLIED
            operation.refusal = refusal_of(graph, table, operation, ends, reals, max_arcs, max_ids)
            if operation.refusal != ACCEPTED:
                operation.kind = REFUSED
            elif kind == kinds.PUT_SETTINGS:
                put_settings(graph, table, operation.stamp, reals, operation.words)
            elif need != APPLIED:
                return need
            elif (is_row(kind) or kind == kinds.FORBID) and not ops.has_space(
                graph, operation.vertex, ends, SENT if is_row(kind) else core.FORBID
            ):
                return NEEDS_ARCS
            elif _may_wait(kind) and _lacks_waiting_space(graph, table, operation):
                return NEEDS_WAITING
            else:
                _apply(graph, table, batch, ends, reals)
        state.refused += operation.kind == REFUSED
        state.next_operation += 1
        state.next_cell += operation.cells
        state.next_word += operation.words
        state.next_real += operation.reals
    for vertex in batch.new_slots:
        if table.nodes[vertex].life == PROPOSED:
            nodes.forget(graph, table, vertex)
        else:
            schedule(table, vertex)
    if len(table.attributes) and not state.from_journal:
        take_step(graph, table)
    collect_due(table)
    for vertex in window(table.due, 0, state.due):
        if graph.vertices[vertex].side == AGENT:
            nodes.meet_deadline(graph, table, vertex)
    return APPLIED
