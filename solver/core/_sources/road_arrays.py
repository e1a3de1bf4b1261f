"""Allocates what a graph keeps about its network."""

from dataclasses import replace
from typing import Any

import numpy as np

from matchstream.solver.jit import ENTRY, resized, scratch, zeros

from .._kernels.layout import roads as layout
from .._kernels.layout.graph import NOBODY
from .._kernels.layout.lines import Lines
from .._kernels.layout.network import (
    ARC,
    BOX,
    FACTS,
    POINT,
    SEGMENT,
    AdjacencyArray,
    ContractionHierarchy,
    KdTree,
    RoadNetwork,
)
from .._kernels.layout.roads import VACANT, HubIndex, HubLabelling, OnRoads
from .lines import NO_LINES

_MANY_ENDS = 4096
"""With fewer, huge pages would stay mostly empty."""


def new_labelling(nodes: int, capacity: int, hubs: int, entries: int) -> HubLabelling:
    """It takes memory only as it is used."""
    state, ends = np.zeros(1, layout.LABELLING_STATE), zeros((capacity,), layout.END)
    state["hubs"], state["pinned"] = 1, NOBODY
    pool, hub_of = zeros((entries,), ARC, capacity > _MANY_ENDS), scratch(nodes, np.int32)
    distances = scratch(hubs, np.int64), scratch((layout.PINS - 1) * hubs, np.int64)
    return HubLabelling(state, ends, pool, hub_of, *distances, scratch(hubs, ENTRY))


def new_index(labelling: HubLabelling, old: HubIndex) -> HubIndex:
    """With the labelling's hubs, which `old` has too, but without any vertex."""
    length, used, capacity = len(labelling.distances), labelling.state[0]["hubs"], len(labelling.ends)
    agents, tasks = (zeros((length,), layout.HUB, capacity > _MANY_ENDS) for _ in old.hubs)
    for hubs, before in zip((agents[:used], tasks[:used]), old.hubs, strict=True):
        hubs[1:].view(np.uint8)[:] = before[1:used].view(np.uint8)
        hubs["keys"], hubs["first"], hubs["is_pending"] = VACANT, NOBODY, False
    members, pending = zeros((capacity,), layout.MEMBER), (scratch(length, ENTRY), scratch(length, ENTRY))
    return HubIndex(old.rates.copy(), members, (agents, tasks), pending, **_for_queries(length, capacity))


def _for_queries(hubs: int, capacity: int) -> dict[str, Any]:
    return {
        "search": scratch(1, layout.SEARCH),
        "arrivals": zeros((hubs,), layout.ARRIVAL, capacity > _MANY_ENDS),
        "found": scratch(capacity, np.int64),
        "heap": scratch(2 * hubs, ENTRY),
    }


def second_reader(roads: OnRoads, lines: Lines) -> OnRoads:
    """With its own copy of all that a query writes to, unless the graph has routes."""
    labelling, hubs = roads.labelling, len(roads.labelling.distances)
    state = resized(labelling.state, 1)
    state["pinned"] = NOBODY
    labelling = replace(labelling, state=state, distances=scratch(hubs, np.int64))
    index = replace(roads.index, **_for_queries(hubs, len(labelling.ends)))
    return OnRoads(roads.network, labelling, index, lines)


def trim(roads: OnRoads, hubs: int, entries: int) -> None:
    """Leave space for only that many."""
    labelling, index = roads.labelling, roads.index
    labelling = replace(
        labelling,
        entries=labelling.entries[:entries],
        distances=labelling.distances[:hubs],
        heap=labelling.heap[:hubs],
    )
    by_hub, pending = ((pair[0][:hubs], pair[1][:hubs]) for pair in (index.hubs, index.pending))
    roads.put("labelling", labelling)
    roads.put("index", replace(index, hubs=by_hub, pending=pending, heap=index.heap[: 2 * hubs]))


def _no_roads() -> OnRoads:
    lists, counts = (
        (AdjacencyArray(np.zeros(1, np.int32), np.zeros(0, ARC)),) * 2,
        (np.zeros(0, np.int32),) * 2,
    )
    places = KdTree(np.zeros(0, POINT), np.zeros(0, SEGMENT), np.zeros(0, BOX))
    network = RoadNetwork(np.zeros(1, FACTS), places, ContractionHierarchy(lists, counts), lists)
    rates, members, hubs, heap = (
        np.zeros(1, kind) for kind in (layout.RATES, layout.MEMBER, layout.HUB, ENTRY)
    )
    rates["speed_factor"] = 1
    index = HubIndex(rates, members, (hubs, hubs), (heap, heap), **_for_queries(1, 1))
    return OnRoads(network, new_labelling(0, 0, 1, 0), index, NO_LINES)


NO_ROADS = _no_roads()
