"""Stands each end at its nearest node, and gives it that node's label. Compiled only for a network."""

import math
from typing import Any

from matchstream.solver.jit import Array, drop_first, helper, inline, kernel, push, window

from ...layout import Graph
from ..geometry import straight_line
from ..layout import SPHERE
from .drift import may_drift, seconds_to
from .layout import NO_HUB, Atlas, OnRoads
from .linking import arcs_up, link
from .network import FAR, listed, nearest_point
from .rates import update_rates
from .trips import clear_spread

# Bits of what `place_ends` returns.
IS_FULL, HAS_NEW_RATES, OTHER_KIND, FAR_OFF, TOO_FAR = 1, 2, 4, 8, 16
FAR_OFF_DISTANCE = 1000
MAX_APPROACH_KM = 5
"""On the globe. A plane has no unit, and so no such limit."""


@inline
def _reach(atlas: Atlas, label: Array, length: int, hub: int, time: int) -> int:
    """Add the hub to the label that is being made, or shorten the time to it. Returns the label's length."""
    label[length].other, known = hub, atlas.spread[hub]
    atlas.spread[hub] = min(known, time)
    return int(length + (known == 0))


@helper
def _make_label(roads: OnRoads, side: int, node: int, label: Array) -> int:
    """Climb to the nodes whose labels the network has, and merge those. Returns the length."""
    atlas, labels, heap, hubs = (
        roads.atlas,
        roads.network.labels[side],
        roads.atlas.heap,
        roads.index.hubs[side],
    )
    length, size = _reach(atlas, label, 0, atlas.hub_of[node], -FAR), push(heap, 0, -node, 0)
    while size and -heap[0].key >= len(labels.starts) - 1:
        hub = label[heap[0].item].other
        size = drop_first(heap, size)
        for arc in arcs_up(roads, hubs[hub]):
            if atlas.spread[arc.other] == 0:
                size = push(heap, size, -hubs[arc.other].node, length)
            length = _reach(atlas, label, length, arc.other, atlas.spread[hub] + arc.time)
    for entry in window(label, 0, length):
        entry.time = atlas.spread[entry.other]
    while size:
        node, access = -heap[0].key, label[heap[0].item]
        size = drop_first(heap, size)
        # A label that has given a quicker way to this node has also given quicker ways to its hubs.
        if access.time == atlas.spread[access.other]:
            for entry in listed(labels, node):
                length = _reach(atlas, label, length, atlas.hub_of[entry.other], access.time + entry.time)
    for entry in window(label, 0, length):
        entry.time, atlas.spread[entry.other] = atlas.spread[entry.other] + FAR, 0
    return length


@inline
def _stand_at(roads: OnRoads, end: Any, node: int) -> bool:
    """False if the atlas is full."""
    atlas, state = roads.atlas, roads.atlas.state[0]
    end.hub = link(roads, end.side, node)
    if end.hub == NO_HUB or state.entries + 2 * state.hubs > len(atlas.entries):
        return False
    label = window(atlas.entries, state.entries, state.hubs)
    end.length = _make_label(roads, end.side, node, label)
    if end.length > end.capacity:
        end.start, end.capacity = state.entries, end.length + end.length // 8
        state.entries += end.capacity
    else:
        for index in range(end.length):
            atlas.entries[end.start + index] = label[index]
    return True


@helper
def _place(graph: Graph, vertex: int) -> int:
    roads, side = graph.space.indexes.roads, graph.vertices[vertex].side
    end, where, places = roads.atlas.ends[vertex], graph.space.locations[vertex], roads.network.places
    at, member = (where.x, where.y, where.z), roads.index.members[vertex]
    if not graph.vertices[vertex].located or (end.side, end.geometry, (end.x, end.y, end.z)) == (
        side,
        where.geometry,
        at,
    ):
        return 0
    clear_spread(roads.atlas)
    end.x, end.y, end.z = at
    end.hub, end.side, end.geometry = end.hub if end.side == side else NO_HUB, side, where.geometry
    is_alike = where.geometry == roads.network.facts[0].geometry
    point = places.points[nearest_point(places, at) if is_alike else 0]
    before, end.approach = end.approach, straight_line(where.geometry, where, point)
    if not is_alike or (where.geometry == SPHERE and end.approach > 1000 * MAX_APPROACH_KM):
        end.hub, end.length, end.approach, member.drift = NO_HUB, 0, math.inf, math.inf
        return TOO_FAR if is_alike else OTHER_KIND
    has_left = end.hub == NO_HUB or end.hub != roads.atlas.hub_of[point.node]
    if end.hub == NO_HUB or not may_drift(graph, vertex):
        member.drift = math.inf
    else:
        member.drift += (before - end.approach) / graph.tally[0].speed
        member.drift += seconds_to(roads, vertex, point.node) if has_left else 0.0
    if has_left and not _stand_at(roads, end, point.node):
        return IS_FULL
    return FAR_OFF if end.approach > FAR_OFF_DISTANCE else 0


@kernel
def place_ends(graph: Graph, everybody: bool) -> int:
    """Otherwise only those that this cycle or an open trial has changed. After IS_FULL, start a new atlas."""
    tally, outcome = graph.tally[0], 0
    if everybody:
        for vertex in range(tally.vertices):
            outcome |= 0 if outcome & IS_FULL else _place(graph, vertex)
    for changed in (
        window(graph.visited, 0, tally.visited),
        window(graph.undo.slots, 0, tally.saved_vertices),
    ):
        for vertex in changed:
            outcome |= 0 if outcome & IS_FULL else _place(graph, vertex)
    return outcome | HAS_NEW_RATES * update_rates(graph)
