"""Stands each end at its nearest node, and gives it that node's label. Compiled only for a network."""

import math
from typing import Any

from matchstream.solver.jit import Array, drop_first, helper, inline, kernel, push, window

from ...layout import AGENT, NOBODY, OPEN, Graph
from ..geometry import straight_line
from .layout import NO_HUB, VACANT, Atlas, OnRoads
from .network import FAR, listed, nearest_point
from .trips import clear_spread

# Bits of what `place_ends` returns.
IS_FULL, HAS_NEW_RATES, OTHER_KIND, FAR_OFF = 1, 2, 4, 8
FAR_OFF_DISTANCE = 1000


@inline
def _as_hub(roads: OnRoads, node: int) -> int:
    """NO_HUB if there is no space for a new one."""
    atlas, state = roads.atlas, roads.atlas.state[0]
    if atlas.hub_of[node] == NO_HUB and state.hubs < len(atlas.nodes):
        atlas.hub_of[node], atlas.nodes[state.hubs] = state.hubs, node
        for side in range(2):
            hub = roads.index.hubs[side][state.hubs]
            hub.keys[0], hub.keys[1], hub.first = VACANT, VACANT, NOBODY
        state.hubs += 1
    return int(atlas.hub_of[node])


@helper
def _add_hubs(roads: OnRoads, side: int, node: int) -> bool:
    """Make a hub of the node and of all to which it can climb. False if they do not fit."""
    atlas, stack, hub = roads.atlas, roads.atlas.heap, _as_hub(roads, node)
    stack[0].item, depth = node, int(atlas.sides[hub] >> side & 1 == 0)
    atlas.sides[hub] |= 1 << side
    while depth and hub != NO_HUB:
        depth -= 1
        for arc in listed(roads.network.up[side], stack[depth].item):
            hub = _as_hub(roads, arc.other)
            if hub == NO_HUB:
                break
            stack[depth].item = arc.other
            depth += atlas.sides[hub] >> side & 1 == 0
            atlas.sides[hub] |= 1 << side
    return hub != NO_HUB


@inline
def _reach(atlas: Atlas, label: Array, length: int, hub: int, time: int) -> int:
    """Add the hub to the label that is being made, or shorten the time to it. Returns the label's length."""
    label[length].other, known = hub, atlas.spread[hub]
    atlas.spread[hub] = min(known, time)
    return int(length + (known == 0))


@helper
def _make_label(roads: OnRoads, side: int, node: int, label: Array) -> int:
    """Climb to the nodes whose labels the network has, and merge those. Returns the length."""
    atlas, labels, heap = roads.atlas, roads.network.labels[side], roads.atlas.heap
    length, size = _reach(atlas, label, 0, atlas.hub_of[node], -FAR), push(heap, 0, -node, 0)
    while size and -heap[0].key >= len(labels.starts) - 1:
        node, time = -heap[0].key, atlas.spread[label[heap[0].item].other]
        size = drop_first(heap, size)
        for arc in listed(roads.network.up[side], node):
            hub = atlas.hub_of[arc.other]
            if atlas.spread[hub] == 0:
                size = push(heap, size, -arc.other, length)
            length = _reach(atlas, label, length, hub, time + arc.time)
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
    if not _add_hubs(roads, end.side, node) or state.entries + 2 * state.hubs > len(atlas.entries):
        return False
    label = window(atlas.entries, state.entries, state.hubs)
    end.hub, end.length = atlas.hub_of[node], _make_label(roads, end.side, node, label)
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
    at = where.x, where.y, where.z
    if not graph.vertices[vertex].located or (end.side, end.geometry, (end.x, end.y, end.z)) == (
        side,
        where.geometry,
        at,
    ):
        return 0
    end.x, end.y, end.z = at
    end.hub, end.side, end.geometry = end.hub if end.side == side else NO_HUB, side, where.geometry
    if where.geometry != roads.network.facts[0].geometry:
        end.hub, end.length, end.approach = NO_HUB, 0, math.inf
        return OTHER_KIND
    point = places.points[nearest_point(places, at)]
    end.approach = straight_line(where.geometry, where, point)
    if end.hub == NO_HUB or roads.atlas.nodes[end.hub] != point.node:
        clear_spread(roads.atlas)
        if not _stand_at(roads, end, point.node):
            return IS_FULL
    return FAR_OFF if end.approach > FAR_OFF_DISTANCE else 0


@helper
def _update_rates(graph: Graph, is_afresh: bool) -> bool:
    """Whether the keys must be made again. Between looks at everybody, the rates only get more cautious."""
    tally, rates = graph.tally[0], graph.space.indexes.roads.index.rates[0]
    before = rates.speed_factor, rates.delay_cost, rates.uses_lines
    rates.uses_lines |= tally.has_terms or tally.reach < math.inf
    if not tally.has_terms:
        return bool(before[2] != rates.uses_lines)
    has_aged = rates.now != tally.now and graph.space.state[0].last_start > rates.now
    is_afresh |= 4 * tally.visited > tally.vertices
    factor, delay_cost = (0.0, math.inf) if is_afresh else (rates.speed_factor, rates.delay_cost)
    for index in range(tally.vertices if is_afresh else tally.visited):
        vertex = index if is_afresh else graph.visited[index]
        if graph.vertices[vertex].located and graph.vertices[vertex].status == OPEN:
            if graph.vertices[vertex].side == AGENT:
                factor = max(factor, graph.space.times[vertex].speed_factor)
            else:
                delay_cost = min(delay_cost, graph.space.times[vertex].delay_cost)
    rates.speed_factor = factor if factor > 0 else rates.speed_factor
    rates.delay_cost, rates.now = delay_cost if delay_cost < math.inf else rates.delay_cost, tally.now
    return before != (rates.speed_factor, rates.delay_cost, rates.uses_lines) or (
        has_aged and rates.delay_cost > 0
    )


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
    return outcome | HAS_NEW_RATES * _update_rates(graph, everybody)
