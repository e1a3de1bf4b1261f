"""Keeps each hub's keys at the least of those below it. A change climbs only as far as it matters."""

from typing import Any

from matchstream.solver.jit import drop_first, helper, inline, prefetch, push

from ...layout import NOBODY, Graph
from .keys import as_key, own_part, slope
from .layout import NO_HUB, PIECES, VACANT, OnRoads
from .linking import arcs_down, arcs_up


@inline
def _mark_pending(roads: OnRoads, side: int, hub: int) -> None:
    index, pending = roads.index, roads.index.search[0].pending
    if not index.hubs[side][hub].is_pending:
        index.hubs[side][hub].is_pending = True
        prefetch(roads.atlas.entries, index.hubs[side][hub].start)
        pending[side] = push(index.pending[side], pending[side], -index.hubs[side][hub].node, hub)


@inline
def _matters(key: int, old: int, new: int) -> bool:
    """Whether the least of some numbers may change, if one of them does."""
    return new < key or old == key != new


@helper
def _set_keys(roads: OnRoads, member: Any, first: int, second: int) -> None:
    keys = roads.index.hubs[member.side][member.hub].keys
    if _matters(keys[0], member.keys[0], first) or _matters(keys[1], member.keys[1], second):
        _mark_pending(roads, member.side, member.hub)
    member.keys[0], member.keys[1] = first, second


@inline
def guard_changed(graph: Graph, vertex: int) -> None:
    roads, where = graph.space.indexes.roads, graph.space.locations[vertex]
    member, key = roads.index.members[vertex], as_key(where.guard + where.least_extra)
    if member.hub != NO_HUB:
        _set_keys(roads, member, key + member.own_part[0], key + member.own_part[1])


@helper
def leave(roads: OnRoads, vertex: int) -> None:
    members, member = roads.index.members, roads.index.members[vertex]
    if member.hub != NO_HUB:
        _set_keys(roads, member, VACANT, VACANT)
        members[member.previous].next, members[member.next].previous = member.next, member.previous
        roads.index.hubs[member.side][member.hub].first = NOBODY if member.next == vertex else member.next
        member.hub = NO_HUB


@helper
def join(graph: Graph, vertex: int) -> None:
    roads = graph.space.indexes.roads
    members, member, end = roads.index.members, roads.index.members[vertex], roads.atlas.ends[vertex]
    if (member.hub, member.side) != (end.hub, end.side):
        leave(roads, vertex)
    if end.hub == NO_HUB:
        return
    if member.hub == NO_HUB:
        hub = roads.index.hubs[end.side][end.hub]
        member.hub, member.side, member.keys[0], member.keys[1] = end.hub, end.side, VACANT, VACANT
        member.next = vertex if hub.first == NOBODY else hub.first
        member.previous = vertex if hub.first == NOBODY else members[hub.first].previous
        members[member.previous].next = members[member.next].previous = hub.first = vertex
    member.drift = 0.0
    for piece in range(PIECES):
        member.own_part[piece] = own_part(graph, vertex, piece)
    guard_changed(graph, vertex)


@inline
def _least_below(roads: OnRoads, side: int, hub: int) -> tuple[int, int]:
    hubs, members, slopes = roads.index.hubs[side], roads.index.members, roads.index.rates[0].slopes
    first, second, vertex = VACANT, VACANT, hubs[hub].first
    while vertex != NOBODY:
        first, second = min(first, members[vertex].keys[0]), min(second, members[vertex].keys[1])
        vertex = NOBODY if members[vertex].next == hubs[hub].first else members[vertex].next
    for arc in arcs_down(roads, hubs[hub]):
        keys = hubs[arc.other].keys
        first = min(first, keys[0] + int(arc.time * slopes[0]))
        second = min(second, keys[1] + int(arc.time * slopes[1]))
    return first, second


@helper
def update_hubs(graph: Graph, side: int) -> None:
    """From the bottom up, so that each is worked out once."""
    roads = graph.space.indexes.roads
    hubs, heap, slopes = roads.index.hubs[side], roads.index.pending[side], roads.index.rates[0].slopes
    pending = roads.index.search[0].pending
    for piece in range(PIECES):
        slopes[piece] = slope(graph, roads.index.rates[0].speed_factor, piece)
    while pending[side]:
        hub = hubs[heap[0].item]
        old, new = (hub.keys[0], hub.keys[1]), _least_below(roads, side, heap[0].item)
        pending[side] = drop_first(heap, pending[side])
        hub.keys[0], hub.keys[1], hub.is_pending = new[0], new[1], False
        if new == old:
            continue
        for arc in arcs_up(roads, hub):
            keys, first, second = hubs[arc.other].keys, int(arc.time * slopes[0]), int(arc.time * slopes[1])
            if _matters(keys[0], old[0] + first, new[0] + first) or _matters(
                keys[1], old[1] + second, new[1] + second
            ):
                _mark_pending(roads, side, arc.other)
