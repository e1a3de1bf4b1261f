"""Keeps each hub's keys at the least of those below it.

Every part of a key is rounded down, and is capped so that their sum stays below MAX_TRAVEL, where costs stop
rising. A change climbs only as far as it matters, which is seldom far.
"""

from typing import Any

from matchstream.solver.jit import drop_first, helper, inline, push

from ...layout import AGENT, NOBODY, Graph
from ..rules import MAX_TRAVEL, in_ticks
from .layout import NO_HUB, PIECES, VACANT, OnRoads
from .network import listed

_SHRINK = 1 - 1e-12  # so that rounding never makes a bound too high


@inline
def ticks_per_second(graph: Graph, speed_factor: float, piece: int) -> float:
    delay_cost = graph.space.indexes.roads.index.rates[0].delay_cost * piece
    return min(in_ticks(graph, (1 + delay_cost) * _SHRINK / speed_factor), 1e150)


@inline
def ticks_per_time(graph: Graph, speed_factor: float, piece: int) -> float:
    facts = graph.space.indexes.roads.network.facts[0]
    return float(
        min(
            ticks_per_second(graph, speed_factor, piece) / facts.per_second,
            MAX_TRAVEL / 4 / (facts.longest + 1),
        )
    )


@inline
def speed_factor_of(graph: Graph, vertex: int) -> float:
    """An agent's own, and for a task that of the quickest agent."""
    if graph.tally[0].has_terms and graph.vertices[vertex].side == AGENT:
        return float(graph.space.times[vertex].speed_factor)
    return float(graph.space.indexes.roads.index.rates[0].speed_factor)


@helper
def own_part(graph: Graph, vertex: int, piece: int) -> int:
    """What the vertex adds to the cost of any pair, besides the time on the network."""
    roads, tally = graph.space.indexes.roads, graph.tally[0]
    seconds = min(roads.atlas.ends[vertex].approach / tally.speed, 1e150)
    ticks = min(seconds * ticks_per_second(graph, speed_factor_of(graph, vertex), piece), MAX_TRAVEL / 8)
    part, delay_cost = graph.space.locations[vertex].least_extra + int(ticks), roads.index.rates[0].delay_cost
    if piece == 0 or delay_cost == 0:
        return int(part)
    times, is_agent = graph.space.times[vertex], graph.vertices[vertex].side == AGENT
    wait = max((times.start_time if is_agent else times.last_ready_at) - tally.now, 0) / 1e6
    ticks = in_ticks(graph, delay_cost * wait)
    return int(
        part
        + (
            int(min(ticks * _SHRINK, MAX_TRAVEL / 8))
            if is_agent
            else -1 - int(min(ticks / _SHRINK, MAX_TRAVEL))
        )
    )


@inline
def _mark_pending(roads: OnRoads, side: int, hub: int) -> None:
    index, pending = roads.index, roads.index.search[0].pending
    if not index.hubs[side][hub].is_pending:
        index.hubs[side][hub].is_pending = True
        pending[side] = push(index.pending[side], pending[side], -roads.atlas.nodes[hub], hub)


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
def set_guard(roads: OnRoads, vertex: int, guard: int) -> None:
    member = roads.index.members[vertex]
    if member.hub != NO_HUB:
        _set_keys(roads, member, guard + member.own_part[0], guard + member.own_part[1])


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
    for piece in range(PIECES):
        member.own_part[piece] = own_part(graph, vertex, piece)
    set_guard(roads, vertex, graph.space.locations[vertex].guard)


@inline
def _least_below(roads: OnRoads, side: int, hub: int) -> tuple[int, int]:
    hubs, members, ticks = roads.index.hubs[side], roads.index.members, roads.index.rates[0].ticks
    first, second, vertex = VACANT, VACANT, hubs[hub].first
    while vertex != NOBODY:
        first, second = min(first, members[vertex].keys[0]), min(second, members[vertex].keys[1])
        vertex = NOBODY if members[vertex].next == hubs[hub].first else members[vertex].next
    for arc in listed(roads.network.down[side], roads.atlas.nodes[hub]):
        keys = hubs[roads.atlas.hub_of[arc.other]].keys
        first = min(first, keys[0] + int(arc.time * ticks[0]))
        second = min(second, keys[1] + int(arc.time * ticks[1]))
    return first, second


@helper
def update_hubs(graph: Graph, side: int) -> None:
    """From the bottom up, so that each is worked out once."""
    roads = graph.space.indexes.roads
    hubs, heap, ticks = roads.index.hubs[side], roads.index.pending[side], roads.index.rates[0].ticks
    pending = roads.index.search[0].pending
    for piece in range(PIECES):
        ticks[piece] = ticks_per_time(graph, roads.index.rates[0].speed_factor, piece)
    while pending[side]:
        node, hub = -heap[0].key, hubs[heap[0].item]
        old, new = (hub.keys[0], hub.keys[1]), _least_below(roads, side, heap[0].item)
        pending[side] = drop_first(heap, pending[side])
        hub.keys[0], hub.keys[1], hub.is_pending = new[0], new[1], False
        if new == old:
            continue
        for arc in listed(roads.network.up[side], node):
            higher = roads.atlas.hub_of[arc.other]
            keys, first, second = hubs[higher].keys, int(arc.time * ticks[0]), int(arc.time * ticks[1])
            if _matters(keys[0], old[0] + first, new[0] + first) or _matters(
                keys[1], old[1] + second, new[1] + second
            ):
                _mark_pending(roads, side, higher)
