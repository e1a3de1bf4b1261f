"""Looks through a market's *members*, which are its present agents and tasks, for those that a view shows."""

import math

from matchstream.solver.core import AGENT, COMMITTED, NOBODY, PLANE, SPHERE, Graph
from matchstream.solver.core.roads import EARTH_RADIUS, line_from, to_point
from matchstream.solver.jit import Array, inline, kernel

from .batch import DEGREES
from .layout import NodeTable
from .life import EXPIRED, is_present

_UNASSIGNED, _TENTATIVE, _COMMITTED, _EXPIRED = range(4)
"""They are in the order of the views' `State`."""
ANY_STATE = -1

_LEAST_METRES_PER_DEGREE = 0.999 * math.radians(EARTH_RADIUS)
"""Between two latitudes, with a margin for rounding."""


@inline
def _is_member(graph: Graph, table: NodeTable, slot: int, side: int) -> bool:
    return bool(graph.vertices[slot].side == side and is_present(table.nodes[slot].life))


@inline
def _state_of(graph: Graph, table: NodeTable, slot: int) -> int:
    if graph.details[slot].counted == COMMITTED or graph.details[slot].locked > 0:
        return _COMMITTED
    if table.nodes[slot].life == EXPIRED:
        return _EXPIRED
    return _UNASSIGNED if graph.vertices[slot].mate == NOBODY else _TENTATIVE


@kernel
def find_members(
    graph: Graph, table: NodeTable, side: int, wanted: int, first: int, end: int, slots: Array, states: Array
) -> int:
    """Fill `slots` with those in the `wanted` state, from the `first` slot on. Returns how many it found."""
    count = 0
    for slot in range(first, end):
        if count == len(slots):
            break
        if _is_member(graph, table, slot, side):
            slots[count], states[count] = slot, _state_of(graph, table, slot)
            count += wanted == ANY_STATE or wanted == states[count]
    return count


@inline
def _is_stranger(graph: Graph, table: NodeTable, vertex: int, other: int) -> bool:
    """Whether `other` is a member of the other side, and no partner."""
    side = graph.vertices[vertex].side
    agent, task = vertex if side == AGENT else other, other if side == AGENT else vertex
    return bool(_is_member(graph, table, other, 1 - side) and graph.vertices[task].mate != agent)


@kernel
def keep_strangers(graph: Graph, table: NodeTable, vertex: int, others: Array) -> int:
    """Move to the front those that are members of the other side, and no partners. Returns how many."""
    count = 0
    for other in others:
        others[count] = other
        count += _is_stranger(graph, table, vertex, int(other))
    return count


@kernel
def rank_nearest(
    graph: Graph, table: NodeTable, vertex: int, coordinates: int, nearest: Array, lengths: Array
) -> int:
    """Fill `nearest` with the located vertex's strangers that have this kind of coordinates, in order.

    There must be space for one at least. Returns how many it found.
    """
    here, count, furthest = table.locations[vertex], 0, math.inf
    geometry = SPHERE if here.coordinates == DEGREES else PLANE
    start = to_point(geometry, here.first, here.second)
    # The first coordinate alone rules out nearly all, and is far quicker to read than a line is to measure.
    unit = (_LEAST_METRES_PER_DEGREE if geometry == SPHERE else 1.0) * (coordinates == here.coordinates)
    for other in range(graph.tally[0].vertices):
        there = table.locations[other]
        if there.coordinates != coordinates or abs(there.first - here.first) * unit > furthest:
            continue
        length = line_from(geometry, start, there.first, there.second)
        if length < furthest and _is_stranger(graph, table, vertex, other):
            hole, count = min(count, len(nearest) - 1), min(count + 1, len(nearest))
            while hole > 0 and lengths[hole - 1] > length:
                nearest[hole], lengths[hole], hole = nearest[hole - 1], lengths[hole - 1], hole - 1
            nearest[hole], lengths[hole] = other, length
            furthest = lengths[count - 1] if count == len(nearest) else math.inf
    return count
