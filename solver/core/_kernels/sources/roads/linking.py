"""Copies the part of the hierarchy that lies above a graph's ends, so that queries read little memory."""

from typing import Any

from matchstream.solver.jit import helper, inline, view, window

from ...layout import NOBODY
from .layout import NO_HUB, VACANT, OnRoads
from .network import listed


@view
def arcs_up(roads: OnRoads, hub: Any) -> Any:
    return window(roads.atlas.entries, hub.start, hub.arcs_up)


@view
def arcs_down(roads: OnRoads, hub: Any) -> Any:
    return window(roads.atlas.entries, hub.start + hub.arcs_up, hub.arcs_down)


@inline
def _as_hub(roads: OnRoads, node: int) -> int:
    """NO_HUB if there is no space for a new one."""
    atlas, state = roads.atlas, roads.atlas.state[0]
    if atlas.hub_of[node] == NO_HUB and state.hubs < len(atlas.spread):
        atlas.hub_of[node] = state.hubs
        for side in range(2):
            hub = roads.index.hubs[side][state.hubs]
            hub.keys[0] = hub.keys[1] = hub.keys[2] = VACANT
            hub.node, hub.first = node, NOBODY
        state.hubs += 1
    return int(atlas.hub_of[node])


@inline
def _reserve_arcs(roads: OnRoads, side: int, hub: Any) -> bool:
    state = roads.atlas.state[0]
    hub.start, hub.arcs_up = state.entries, len(listed(roads.network.up[side], hub.node))
    hub.is_linked = True
    state.entries += hub.arcs_up + roads.network.arcs_down[side][hub.node]
    return bool(state.entries <= len(roads.atlas.entries))


@helper
def link(roads: OnRoads, side: int, node: int) -> int:
    """Make a hub of the node, and of all to which it can climb. Returns it, or NO_HUB if they do not fit."""
    hubs, entries, stack, lowest = (
        roads.index.hubs[side],
        roads.atlas.entries,
        roads.atlas.heap,
        _as_hub(roads, node),
    )
    stack[0].item, depth = lowest, int(not hubs[lowest].is_linked)
    if lowest == NO_HUB or (depth and not _reserve_arcs(roads, side, hubs[lowest])):
        return NO_HUB
    while depth:
        depth -= 1
        lower = stack[depth].item
        position = hubs[lower].start
        for arc in listed(roads.network.up[side], hubs[lower].node):
            higher = _as_hub(roads, arc.other)
            hub, is_new = hubs[higher], not hubs[higher].is_linked
            if higher == NO_HUB or (is_new and not _reserve_arcs(roads, side, hub)):
                return NO_HUB
            up, down = entries[position], entries[hub.start + hub.arcs_up + hub.arcs_down]
            up.time, up.other, down.time, down.other = arc.time, higher, arc.time, lower
            stack[depth].item = higher
            depth, position, hub.arcs_down = depth + is_new, position + 1, hub.arcs_down + 1
    return lowest
