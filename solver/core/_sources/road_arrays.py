"""Allocates what a graph keeps about its network."""

from dataclasses import replace

import numpy as np

from matchstream.solver.jit import ENTRY, scratch, zeros

from .._kernels.layout import roads as layout
from .._kernels.layout.graph import NOBODY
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
        hubs["keys"], hubs["first"], hubs["stamp"], hubs["is_pending"] = VACANT, NOBODY, 0, False
    members, pending = zeros((capacity,), layout.MEMBER), (scratch(length, ENTRY), scratch(length, ENTRY))
    search, heap = np.zeros(1, layout.SEARCH), scratch(2 * length, ENTRY)
    return HubIndex(old.rates.copy(), search, members, (agents, tasks), pending, heap)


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
    rates, search, members, hubs, heap = (
        np.zeros(1, kind) for kind in (layout.RATES, layout.SEARCH, layout.MEMBER, layout.HUB, ENTRY)
    )
    rates["speed_factor"] = 1
    index = HubIndex(rates, search, members, (hubs, hubs), (heap, heap), heap)
    return OnRoads(network, new_labelling(0, 0, 1, 0), index, NO_LINES)


NO_ROADS = _no_roads()
