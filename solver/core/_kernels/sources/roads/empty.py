"""Allocates what a graph keeps about its network."""

import numpy as np

from matchstream.solver.jit import ENTRY, Array, scratch

from ...layout import NOBODY
from ..lines.source import NO_LINES
from . import layout
from .layout import VACANT, Atlas, Index, OnRoads
from .network import ARC, BOX, FACTS, POINT, Lists, Places, Roads


def new_atlas(nodes: int, capacity: int, entries: int) -> Atlas:
    """With space for every node to be a hub, which takes memory only as it is used."""
    state = np.zeros(1, layout.ATLAS_STATE)
    state["hubs"], state["spread_vertex"] = 1, NOBODY
    by_hub = (scratch(nodes + 1, kind) for kind in (np.int32, np.int32, np.uint8, np.int64, ENTRY))
    return Atlas(state, np.zeros(capacity, layout.END), scratch(entries, ARC), *by_hub)


def new_index(atlas: Atlas, rates: Array) -> Index:
    """It holds no vertex."""
    length, used = len(atlas.nodes), atlas.state[0]["hubs"]
    hubs = scratch(length, layout.HUB), scratch(length, layout.HUB)
    for side in hubs:
        side["keys"][:used], side["first"][:used] = VACANT, NOBODY
    members, pending = (
        np.zeros(len(atlas.ends), layout.MEMBER),
        (scratch(length, ENTRY), scratch(length, ENTRY)),
    )
    return Index(rates.copy(), np.zeros(1, layout.SEARCH), members, hubs, pending, scratch(2 * length, ENTRY))


def _no_roads() -> OnRoads:
    lists = (Lists(np.zeros(1, np.int32), np.zeros(0, ARC)),) * 2
    network = Roads(np.zeros(1, FACTS), Places(np.zeros(0, POINT), np.zeros(0, BOX)), lists, lists, lists)
    atlas, rates = new_atlas(0, 0, 0), np.zeros(1, layout.RATES)
    rates["speed_factor"] = 1
    return OnRoads(network, atlas, new_index(atlas, rates), NO_LINES)


NO_ROADS = _no_roads()
