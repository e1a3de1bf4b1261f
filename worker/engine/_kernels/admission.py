"""Decides whether an operation is accepted, before it changes anything."""

import math
from typing import Any

from matchstream.solver import core
from matchstream.solver.core import SENT, Graph, ops
from matchstream.solver.jit import Array, helper, inline, kernel, window

from . import batch as kinds
from .arcs import is_killed, is_late_forbid
from .batch import ACCEPTED, NULL, REFUSED, Batch
from .layout import NodeTable
from .life import PROPOSED, is_present
from .locations import location_refusal
from .order import earlier_ranks, is_cut
from .settings import can_put_settings


@kernel
def round_amounts(
    operations: Array, values: Array, amounts: Array, sign: int, resolution: float, per_unit: int
) -> float:
    """Fill `amounts`. A value that has none gets the core's REFUSED, and its operation is refused.

    Returns the first accepted value that rounds to zero without being zero, or else 0.
    """
    first, vanished = 0, 0.0
    for operation in operations:
        factor, smallest = 1 if operation.kind == kinds.PUT_TASK else sign, 0.0
        for cell in range(first, first + operation.cells):
            value = factor * values[cell]
            amounts[cell] = NULL if value == math.inf else ops.to_ticks(value, resolution, per_unit)
            if amounts[cell] == core.REFUSED:
                operation.kind, operation.refusal = REFUSED, kinds.BAD_COST
            elif amounts[cell] == 0 and smallest == 0:
                smallest = abs(value)
        if vanished == 0 and operation.kind != REFUSED:
            vanished = smallest
        first += operation.cells
    return vanished


@helper
def _new_ids(table: NodeTable, vertex: int, ends: Array) -> int:
    """Returns how many more ids the market would hold after an operation that names these."""
    count = int(table.nodes[vertex].life == PROPOSED)
    for end in ends:
        count += table.nodes[end].life == PROPOSED and not table.nodes[end].in_row
        table.nodes[end].in_row = True
    for end in ends:
        table.nodes[end].in_row = False
    return count


@helper
def _new_arcs(graph: Graph, table: NodeTable, kind: int, vertex: int, stamp: int, ends: Array) -> int:
    """Returns how many more arcs the market would hold after this row or this `forbid`."""
    if kind == kinds.FORBID:
        return (
            0
            if is_late_forbid(table, ends[0], vertex, stamp)
            else ops.missing_arcs(graph, vertex, ends, core.FORBID)
        )
    if kind == kinds.COMMIT or is_cut(table, vertex, stamp):
        return 0
    count = 0
    ops.prepare_row(graph, vertex, ends)
    for cell in range(len(ends)):
        if not (table.nodes[ends[cell]].in_row or is_cut(table, ends[cell], stamp)):
            table.nodes[ends[cell]].in_row = True
            count += ops.missing_arcs(graph, vertex, window(ends, cell, 1), SENT)
    for position in range(graph.vertices[vertex].degree if kind == kinds.REPLACE else 0):
        count -= is_killed(graph, table, vertex, position, SENT, stamp, earlier_ranks(stamp))
    for end in ends:
        table.nodes[end].in_row = False
    return count


@helper
def commit_refusal(graph: Graph, table: NodeTable, agent: int, task: int, max_tasks: int) -> int:
    is_committed = ops.is_locked(graph, task)
    if not is_present(table.nodes[task].life):
        return kinds.TASK_ABSENT
    if is_committed and graph.vertices[task].mate != agent:
        return kinds.TASK_TAKEN
    if not is_present(table.nodes[agent].life):
        return kinds.AGENT_ABSENT
    if not is_committed and graph.details[agent].locked >= max_tasks:
        return kinds.AGENT_FULL
    return ACCEPTED


@inline
def is_row(kind: int) -> bool:
    return kinds.ARC <= kind <= kinds.REPLACE


@inline
def stored_arcs(graph: Graph) -> int:
    """Estimates come and go with the potentials, so they do not count."""
    return int(graph.tally[0].arcs[SENT] + graph.tally[0].arcs[core.FORBID])


@inline
def is_joined(batch: Batch, index: int) -> bool:
    """Tells whether there is such an operation, and it belongs to the same event as the one before it."""
    return bool(index < len(batch.operations) and batch.operations[index].refusal == kinds.JOINED)


@helper
def decide_together(graph: Graph, table: NodeTable, batch: Batch, max_ids: int) -> None:
    """The next operation starts a `locations` event. If one of its entries must be refused, all are."""
    state = table.state[0]
    end, real, room, refusal = state.next_operation, state.next_real, max(max_ids - state.ids, 0), ACCEPTED
    while end == state.next_operation or is_joined(batch, end):
        operation = batch.operations[end]
        node, reals = table.nodes[operation.vertex], window(batch.reals, real, operation.reals)
        room -= node.life == PROPOSED and not node.in_row
        node.in_row, operation.refusal = True, ACCEPTED
        if refusal == ACCEPTED:
            refusal = location_refusal(graph, operation.kind - kinds.LOCATE, reals)
            operation.refusal = refusal = kinds.TOO_MANY_IDS if refusal == ACCEPTED and room < 0 else refusal
        end, real = end + 1, real + operation.reals
    for index in range(state.next_operation, end):
        table.nodes[batch.operations[index].vertex].in_row = False
        if refusal != ACCEPTED:
            batch.operations[index].kind = REFUSED


@inline
def refusal_of(
    graph: Graph, table: NodeTable, operation: Any, ends: Array, reals: Array, max_arcs: int, max_ids: int
) -> int:
    """A journal's operations were admitted under the limits and the speed of their own time."""
    state, kind, vertex, stamp = table.state[0], operation.kind, operation.vertex, operation.stamp
    if kind == kinds.COMMIT and state.refuse_at == kinds.AS_READ:
        return commit_refusal(graph, table, ends[0], vertex, graph.details[ends[0]].max_tasks)
    if kind == kinds.PICK_UP and state.refuse_at == kinds.AS_READ:
        return ACCEPTED if ops.is_locked(graph, vertex) else kinds.TASK_UNCOMMITTED
    if state.from_journal:
        return ACCEPTED
    if kind == kinds.PUT_SETTINGS:
        return ACCEPTED if can_put_settings(graph, table, stamp, reals) else kinds.TOO_SLOW
    refusal = location_refusal(graph, kind - kinds.LOCATE, reals) if kind >= kinds.LOCATE else ACCEPTED
    if refusal != ACCEPTED:
        return refusal
    if state.ids + state.proposed > max_ids and _new_ids(table, vertex, ends) > max(max_ids - state.ids, 0):
        return kinds.TOO_MANY_IDS
    room = max(max_arcs - stored_arcs(graph), 0)
    if len(ends) > room and _new_arcs(graph, table, kind, vertex, stamp, ends) > room:
        return kinds.TOO_MANY_ARCS
    return ACCEPTED
