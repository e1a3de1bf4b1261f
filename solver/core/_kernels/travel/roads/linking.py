"""Copies the part of the hierarchy that lies above a graph's ends, so that queries read little memory."""

from typing import Any

from matchstream.solver.jit import helper, inline, view, window

from ...layout.graph import NOBODY
from ...layout.network import listed
from ...layout.roads import NO_HUB, VACANT, OnRoads


@view
def arcs_up(roads: OnRoads, hub: Any) -> Any:
    return window(roads.labelling.entries, hub.start, hub.arcs_up)


@view
def arcs_down(roads: OnRoads, hub: Any) -> Any:
    return window(roads.labelling.entries, hub.start + hub.arcs_up, hub.arcs_down)


@inline
def _as_hub(roads: OnRoads, node: int) -> int:
    """NO_HUB if there is no space for a new one."""
    labelling, state = roads.labelling, roads.labelling.state[0]
    if labelling.hub_of[node] == NO_HUB and state.hubs < len(labelling.distances):
        labelling.hub_of[node] = state.hubs
        for direction in range(2):
            hub = roads.index.hubs[direction][state.hubs]
            hub.keys[0] = hub.keys[1] = hub.keys[2] = VACANT
            hub.node, hub.first = node, NOBODY
        state.hubs += 1
    return int(labelling.hub_of[node])


@inline
def _reserve_arcs(roads: OnRoads, direction: int, hub: Any) -> bool:
    state = roads.labelling.state[0]
    hub.start, hub.arcs_up = state.entries, len(listed(roads.network.hierarchy.up[direction], hub.node))
    hub.is_linked = True
    state.entries += hub.arcs_up + roads.network.hierarchy.arcs_down[direction][hub.node]
    return bool(state.entries <= len(roads.labelling.entries))


@helper
def link(roads: OnRoads, direction: int, node: int) -> int:
    """Make a hub of the node, and of all to which it can climb. Returns it, or NO_HUB if they do not fit."""
    hubs, entries, stack, lowest = (
        roads.index.hubs[direction],
        roads.labelling.entries,
        roads.labelling.heap,
        _as_hub(roads, node),
    )
    stack[0].item, depth = lowest, int(not hubs[lowest].is_linked)
    if lowest == NO_HUB or (depth and not _reserve_arcs(roads, direction, hubs[lowest])):
        return NO_HUB
    while depth:
        depth -= 1
        lower = stack[depth].item
        position = hubs[lower].start
        for arc in listed(roads.network.hierarchy.up[direction], hubs[lower].node):
            higher = _as_hub(roads, arc.other)
            hub, is_new = hubs[higher], not hubs[higher].is_linked
            if higher == NO_HUB or (is_new and not _reserve_arcs(roads, direction, hub)):
                return NO_HUB
            up, down = entries[position], entries[hub.start + hub.arcs_up + hub.arcs_down]
            up.time, up.other, down.time, down.other = arc.time, higher, arc.time, lower
            stack[depth].item = higher
            depth, position, hub.arcs_down = depth + is_new, position + 1, hub.arcs_down + 1
    return lowest
