"""Finds the vertices that may be cheap for a given one, the cheapest first.

It is an A* search down from the hubs in that vertex's label. A hub's keys say what the best vertex below it
would cost, so the search enters only hubs that lead to one.
"""

from typing import Any

from matchstream.solver.jit import drop_first, helper, inline, push

from ...costs.bounds import longest_allowed_trip
from ...layout.graph import NOBODY, Graph
from ...layout.network import FAR
from ...layout.roads import DELAY, PIECES, TRAVEL, TRAVEL_ONLY, HubIndex, OnRoads
from ...layout.sources import MOST_HITS
from ...travel.roads.linking import arcs_down
from ...travel.roads.query import label_of
from .hubs import update_hubs
from .keys import as_key, as_limit, own_part, slope, speed_factor_of

UNSTARTED = -1


@inline
def start_descent(graph: Graph, vertex: int) -> None:
    search, side = graph.space.indexes.roads.index.search[0], 1 - graph.vertices[vertex].side
    # The hubs wait until now, since a move raises a guard and then lowers it, and the two often cancel.
    if search.pending[side]:
        update_hubs(graph, side)
    search.stamp += 1
    search.open, search.is_unsorted, search.member = UNSTARTED, False, NOBODY
    seconds = longest_allowed_trip(graph, vertex, speed_factor_of(graph, vertex))
    search.longest = int(min(seconds * graph.space.indexes.roads.network.facts[0].per_second, FAR))
    for piece in range(PIECES):
        search.slopes[piece] = slope(graph, speed_factor_of(graph, vertex), piece)
        search.own_part[piece] = as_key(graph.space.locations[vertex].least_own_cost) + own_part(
            graph, vertex, piece
        )


@inline
def has_descended(graph: Graph) -> bool:
    search = graph.space.indexes.roads.index.search[0]
    return bool(search.open == 0 and search.member == NOBODY)


@inline
def _least_cost(search: Any, time: int, keys: Any) -> int:
    travel = int(time * search.slopes[TRAVEL]) + search.own_part[TRAVEL]
    delay = int(time * search.slopes[DELAY]) + search.own_part[DELAY]
    return int(min(travel + keys[TRAVEL_ONLY], max(travel + keys[TRAVEL], delay + keys[DELAY])))


@inline
def _reach(roads: OnRoads, side: int, number: int, time: int, bound: int) -> None:
    index, search, arrival = roads.index, roads.index.search[0], roads.index.arrivals[number]
    cost = _least_cost(search, time, index.hubs[side][number].keys)
    if cost >= bound or time > search.longest or (arrival.stamp == search.stamp and arrival.time <= time):
        return
    # The heap has space for every hub twice. Its second half is kept for those that are not in it.
    if arrival.stamp == search.stamp and arrival.is_open and 2 * search.open >= len(index.heap):
        search.is_unsorted = True
    else:
        search.open = push(index.heap, search.open, cost, number)
    arrival.time, arrival.stamp, arrival.is_open = time, search.stamp, True


@inline
def _read_ring(graph: Graph, side: int, bound: int) -> int:
    index, count = graph.space.indexes.roads.index, 0
    search = index.search[0]
    hub, arrival = index.hubs[side][search.hub], index.arrivals[search.hub]
    vertex = search.member if _least_cost(search, arrival.time, hub.keys) < bound else NOBODY
    while vertex != NOBODY and count < MOST_HITS:
        member = index.members[vertex]
        if index.found[vertex] != search.stamp and _least_cost(search, arrival.time, member.keys) < bound:
            graph.space.hits[count], index.found[vertex], count = vertex, search.stamp, count + 1
        vertex = NOBODY if member.next == arrival.first else member.next
    search.member = vertex
    return count


@inline
def _enter_ring(index: HubIndex, side: int, number: int) -> None:
    """Each query starts further round, so that equally cheap ones are spread over those who ask."""
    search, arrival = index.search[0], index.arrivals[number]
    last = index.members[arrival.first]
    is_still_there = last.hub == number and last.side == side
    arrival.first = last.next if is_still_there else index.members[index.hubs[side][number].first].next
    search.hub, search.member = number, arrival.first


@helper
def descend(graph: Graph, bound: int) -> int:
    """As `next_hits`, but it may stop without any once `search.steps` are used up."""
    roads, query, bound = graph.space.indexes.roads, graph.space.query[0], as_limit(bound)
    index, search, side, count = roads.index, roads.index.search[0], 1 - query.side, 0
    if search.open == UNSTARTED:
        search.open = 0
        for entry in label_of(roads.labelling, query.vertex, query.side):
            _reach(roads, side, entry.other, entry.time, bound)
    while count == 0 and search.steps > 0:
        if search.member != NOBODY:
            count = _read_ring(graph, side, bound)
            search.steps -= count
            continue
        if search.open == 0 or (index.heap[0].key >= bound and not search.is_unsorted):
            search.open = 0
            break
        number = index.heap[0].item
        hub, arrival = index.hubs[side][number], index.arrivals[number]
        search.open = drop_first(index.heap, search.open)
        if arrival.is_open:
            arrival.is_open, search.steps = False, search.steps - 1
            for arc in arcs_down(roads, hub):
                _reach(roads, side, arc.other, arrival.time + arc.time, bound)
            if hub.first != NOBODY:
                _enter_ring(index, side, number)
    return count
