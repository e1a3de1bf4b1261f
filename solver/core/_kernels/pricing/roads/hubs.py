"""Keeps each hub's keys at the least of those below it. A change climbs only as far as it matters."""

from typing import Any

from matchstream.solver.jit import drop_first, helper, inline, push

from ...layout.graph import NOBODY, Graph
from ...layout.roads import DELAY, NO_HUB, PIECES, TRAVEL, TRAVEL_ONLY, VACANT, OnRoads
from ...travel.roads.linking import arcs_down, arcs_up
from .keys import as_key, counts_delay, own_part, slope

Keys = tuple[int, int, int]


@inline
def _mark_pending(roads: OnRoads, side: int, hub: int) -> None:
    index, pending = roads.index, roads.index.search[0].pending
    if not index.hubs[side][hub].is_pending:
        index.hubs[side][hub].is_pending = True
        pending[side] = push(index.pending[side], pending[side], -index.hubs[side][hub].node, hub)


@inline
def _read(record: Any) -> Keys:
    return record.keys[0], record.keys[1], record.keys[2]


@inline
def _after(keys: Keys, time: int, slopes: Any) -> Keys:
    travel, delay = int(time * slopes[TRAVEL]), int(time * slopes[DELAY])
    return keys[TRAVEL] + travel, keys[DELAY] + delay, keys[TRAVEL_ONLY] + travel


@inline
def _lesser(one: Keys, other: Keys) -> Keys:
    return min(one[0], other[0]), min(one[1], other[1]), min(one[2], other[2])


@inline
def _matters(hub: Any, old: Keys, new: Keys) -> bool:
    """Whether the hub's keys may change, if some of those that they are the least of do."""
    matters = False
    for column in range(3):
        matters |= new[column] < hub.keys[column] or hub.keys[column] == old[column] != new[column]
    return matters


@helper
def _set_keys(roads: OnRoads, member: Any, keys: Keys) -> None:
    if _matters(roads.index.hubs[member.side][member.hub], _read(member), keys):
        _mark_pending(roads, member.side, member.hub)
    member.keys[0], member.keys[1], member.keys[2] = keys


@inline
def guard_changed(graph: Graph, vertex: int) -> None:
    roads, where = graph.space.indexes.roads, graph.space.locations[vertex]
    member, key = roads.index.members[vertex], as_key(where.guard + where.least_own_cost)
    travel, delay = key + member.own_part[TRAVEL], key + member.own_part[DELAY]
    if member.hub != NO_HUB:
        _set_keys(roads, member, (travel, delay, VACANT) if member.counts_delay else (VACANT, VACANT, travel))


@helper
def leave(roads: OnRoads, vertex: int) -> None:
    members, member = roads.index.members, roads.index.members[vertex]
    if member.hub != NO_HUB:
        _set_keys(roads, member, (VACANT, VACANT, VACANT))
        members[member.previous].next, members[member.next].previous = member.next, member.previous
        roads.index.hubs[member.side][member.hub].first = NOBODY if member.next == vertex else member.next
        member.hub = NO_HUB


@helper
def join(graph: Graph, vertex: int) -> None:
    roads = graph.space.indexes.roads
    members, member, end = roads.index.members, roads.index.members[vertex], roads.labelling.ends[vertex]
    if (member.hub, member.side) != (end.hub, end.side):
        leave(roads, vertex)
    if end.hub == NO_HUB:
        return
    if member.hub == NO_HUB:
        hub = roads.index.hubs[end.side][end.hub]
        member.hub, member.side = end.hub, end.side
        member.keys[0] = member.keys[1] = member.keys[2] = VACANT
        member.next = vertex if hub.first == NOBODY else hub.first
        member.previous = vertex if hub.first == NOBODY else members[hub.first].previous
        members[member.previous].next = members[member.next].previous = hub.first = vertex
    member.drift, member.counts_delay = 0.0, counts_delay(graph, vertex)
    for piece in range(PIECES):
        member.own_part[piece] = own_part(graph, vertex, piece)
    guard_changed(graph, vertex)


@inline
def _least_below(roads: OnRoads, side: int, hub: Any) -> Keys:
    members, least, vertex = roads.index.members, (VACANT, VACANT, VACANT), hub.first
    while vertex != NOBODY:
        least = _lesser(least, _read(members[vertex]))
        vertex = NOBODY if members[vertex].next == hub.first else members[vertex].next
    for arc in arcs_down(roads, hub):
        lower = _read(roads.index.hubs[side][arc.other])
        least = _lesser(least, _after(lower, arc.time, roads.index.rates[0].slopes))
    return least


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
        old, new = _read(hub), _least_below(roads, side, hub)
        pending[side], hub.is_pending = drop_first(heap, pending[side]), False
        if new == old:
            continue
        hub.keys[0], hub.keys[1], hub.keys[2] = new
        for arc in arcs_up(roads, hub):
            if _matters(hubs[arc.other], _after(old, arc.time, slopes), _after(new, arc.time, slopes)):
                _mark_pending(roads, side, arc.other)
