"""Moves a market's graph into and out of the arrays of a snapshot, and checks those of a journal."""

import math

import numpy as np

from matchstream.solver.core import AGENT, ESTIMATE, FORBID, NO_ARC, TASK, Graph, ops
from matchstream.solver.jit import Array, inline, kernel, window

from . import batch as kinds
from .batch import COST, FORBIDDEN, LOCATION_REALS, NO_SLOT, TOMBSTONE, Batch
from .fields import GROUPS, OF_LOCATION, SETTINGS
from .layout import NodeTable
from .life import FREE, is_in_problem, set_life
from .locations import set_location
from .nodes import set_limits
from .routing import hand_over_dropoff
from .settings import SWITCH_COST, TIME_STEP
from .timers import schedule
from .timings import hand_over_attributes

_ANY, _MOST = -1, 255
# Each kind of operation has its vertex's side, its cells, its least words, and its least and most reals.
# No operation fits the shape of a number that is no kind.
_SHAPES = np.full((max(kinds.KINDS) + 1, 5), _MOST + 1, np.int64)
_SHAPES[kinds.ARC] = AGENT, 1, 0, 0, 0
_SHAPES[[kinds.ROW, kinds.REPLACE]] = _ANY, _ANY, 0, 0, 0
_SHAPES[kinds.PUT_AGENT] = AGENT, 0, 2, 0, len(GROUPS[AGENT].names)
_SHAPES[kinds.PUT_TASK] = TASK, 1, 2, 0, len(GROUPS[TASK].names)
_SHAPES[kinds.REMOVE] = _ANY, 0, 0, 0, 0
_SHAPES[[kinds.COMMIT, kinds.FORBID]] = TASK, 1, 0, 0, 0
_SHAPES[kinds.RELEASE] = TASK, 0, 0, 0, 0
_SHAPES[kinds.PICK_UP] = TASK, 0, 1, 0, 0
_SHAPES[kinds.PUT_SETTINGS] = _ANY, 0, 0, SWITCH_COST + 1, len(SETTINGS.names)
_SHAPES[kinds.LOCATE :] = _ANY, 0, 0, LOCATION_REALS, LOCATION_REALS + len(GROUPS[OF_LOCATION].names)


@kernel
def read_rows(
    graph: Graph, agents: Array, lengths: Array, tasks: Array, arc_kinds: Array, values: Array, stamps: Array
) -> int:
    """Returns how many arcs it wrote."""
    cell = 0
    for index in range(len(agents)):
        arcs, first = ops.arcs_of(graph, agents[index]), cell
        for position in range(len(arcs)):
            half = arcs[position]
            if ops.kind_of(half) == ESTIMATE:
                continue
            if ops.kind_of(half) == FORBID:
                arc_kinds[cell], values[cell] = FORBIDDEN, 0
            elif half.cost > NO_ARC:
                arc_kinds[cell], values[cell] = TOMBSTONE, half.cost - NO_ARC
            else:
                arc_kinds[cell], values[cell] = COST, ops.unblocked(half.cost)
            tasks[cell], stamps[cell] = half.other, ops.stamp_at(graph, agents[index], position)
            cell += 1
        lengths[index] = cell - first
    return cell


@kernel
def write_rows(
    graph: Graph, agents: Array, lengths: Array, tasks: Array, arc_kinds: Array, values: Array, stamps: Array
) -> bool:
    """Returns False if they do not fit the space that was reserved."""
    first = 0
    for index in range(len(agents)):
        agent = agents[index]
        ops.prepare_row(graph, agent, window(tasks, first, lengths[index]))
        for cell in range(first, first + lengths[index]):
            near, far = graph.vertices[agent], graph.vertices[tasks[cell]]
            if near.degree == near.capacity or far.degree == far.capacity:
                return False
            if arc_kinds[cell] == FORBIDDEN:
                ops.forbid(graph, agent, tasks[cell], stamps[cell])
            else:
                cost = values[cell] + (NO_ARC if arc_kinds[cell] == TOMBSTONE else 0)
                ops.put_arc(graph, agent, tasks[cell], cost, stamps[cell])
        first += lengths[index]
    return True


@kernel
def write_nodes(
    graph: Graph,
    table: NodeTable,
    saved: Array,
    lives: Array,
    locations: Array,
    holders: Array,
    skills: Array,
) -> bool:
    """The nodes have their times and attributes. Returns False if a pair is more than its ends hold.

    `holders` are the slots that have the `skills`, in order.
    """
    for index in range(len(saved)):
        vertex = saved[index].slot
        set_life(graph, table, vertex, lives[index])
        set_limits(graph, table, vertex, saved[index].max_tasks, saved[index].penalty)
        ops.set_open(graph, vertex, is_in_problem(lives[index]))
        schedule(table, vertex)
        if len(table.attributes):
            hand_over_attributes(graph, table, vertex)
            hand_over_dropoff(graph, table, vertex)
    for location in locations:
        set_location(
            graph,
            table,
            location.slot,
            location.stamp,
            location.coordinates,
            location.first,
            location.second,
            location.extra,
        )
    first = 0
    for end in range(1, len(holders) + 1):
        if end == len(holders) or holders[end] != holders[first]:
            ops.set_skills(graph, holders[first], window(skills, first, end - first))
            first = end
    fits = True
    for node in saved:
        if node.agent != NO_SLOT:
            fits &= ops.restore_pair(graph, node.agent, node.slot, node.committed != 0)
        if node.picked_up and ops.is_locked(graph, node.slot):
            ops.pick_up(graph, node.slot)
    return fits


@inline
def _is_on_side(graph: Graph, table: NodeTable, vertex: int, side: int) -> bool:
    is_known = 0 <= vertex < len(table.nodes) and table.nodes[vertex].life != FREE
    return bool(is_known and (side == _ANY or graph.vertices[vertex].side == side))


@kernel
def are_on_side(graph: Graph, table: NodeTable, vertices: Array, side: int) -> bool:
    for vertex in vertices:  # noqa: SIM110
        if not _is_on_side(graph, table, vertex, side):
            return False
    return True


@kernel
def is_well_formed(graph: Graph, table: NodeTable, batch: Batch) -> bool:
    """Tells whether a stored batch can be applied without reading or writing out of bounds."""
    cell = word = real = 0
    for operation in batch.operations:
        kind, first_cell, first_real = operation.kind, cell, real
        cell, word, real = cell + operation.cells, word + operation.words, real + operation.reals
        if not first_cell <= cell <= min(len(batch.ends), len(batch.amounts)) or real > len(batch.reals):
            return False
        if kind == kinds.REFUSED:
            continue
        if kind >= len(_SHAPES) or (kind >= kinds.LOCATE and not len(table.locations)):
            return False
        fits = _SHAPES[kind, 1] == _ANY or _SHAPES[kind, 1] == operation.cells
        fits = fits and operation.words >= _SHAPES[kind, 2]
        if not (fits and _SHAPES[kind, 3] <= operation.reals <= _SHAPES[kind, 4]):
            return False
        if kind == kinds.PUT_SETTINGS:
            if operation.reals > TIME_STEP and batch.reals[first_real + TIME_STEP] < 1:
                return False
            continue
        fits = _is_on_side(graph, table, operation.vertex, _SHAPES[kind, 0])
        for end in window(batch.ends, first_cell, 0 if kind == kinds.PUT_TASK else operation.cells):
            fits = fits and _is_on_side(graph, table, end, 1 - graph.vertices[operation.vertex].side)
        for index in range(operation.reals):
            number, is_named = batch.reals[first_real + index], index >= _SHAPES[kind, 3]
            fits = fits and (math.isfinite(number) or (is_named and math.isnan(number)))
        if not fits:
            return False
    return word == len(batch.words)
