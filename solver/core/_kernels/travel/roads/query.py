"""The time between two stops: the least over the hubs that their labels share, or inf if they share none.

One label is *pinned*, which means written out by hub, and the other is read against it. It stays pinned,
since pricing asks about one stop many times.
"""

import math
from typing import Any

from matchstream.solver.jit import CHECKED, helper, inline, view, window

from ...layout.graph import NOBODY, Graph
from ...layout.network import BACKWARD, FAR, FORWARD, listed
from ...layout.roads import NO_HUB, HubLabelling, OnRoads


@view
def label_of(labelling: HubLabelling, stop: int, direction: int) -> Any:
    end = labelling.ends[stop]
    return window(labelling.entries, end.start[direction], end.length[direction])


@helper
def unpin(labelling: HubLabelling) -> None:
    pinned = labelling.state[0].pinned
    if pinned != NOBODY:
        for entry in label_of(labelling, pinned >> 1, pinned & 1):
            labelling.distances[entry.other] = 0
        labelling.state[0].pinned = NOBODY


@inline
def _pin(labelling: HubLabelling, stop: int, direction: int) -> None:
    unpin(labelling)
    labelling.state[0].pinned = 2 * stop + direction
    for entry in label_of(labelling, stop, direction):
        labelling.distances[entry.other] = entry.time - FAR


@inline
def _route_time(labelling: HubLabelling, origin: int, destination: int) -> int:
    state, least, forward, backward = labelling.state[0], 0, 2 * origin + FORWARD, 2 * destination + BACKWARD
    if state.pinned != forward and state.pinned != backward:
        wanted = backward if destination == state.last_destination else forward
        _pin(labelling, wanted >> 1, wanted & 1)
    other = forward + backward - state.pinned
    for entry in label_of(labelling, other >> 1, other & 1):
        least = min(least, labelling.distances[entry.other] + entry.time)
    return least + FAR


@helper
def seconds(graph: Graph, origin: int, destination: int) -> float:
    roads, labelling = graph.space.indexes.roads, graph.space.indexes.roads.labelling
    state, here, there = labelling.state[0], labelling.ends[origin], labelling.ends[destination]
    if CHECKED:
        assert here.x == graph.space.locations[origin].x, "a stop has moved since the source was prepared"
        assert there.x == graph.space.locations[destination].x, (
            "a stop has moved since the source was prepared"
        )
        assert here.side == FORWARD or state.both_directions[here.side], "a label is missing"
        assert there.side == BACKWARD or state.both_directions[there.side], "a label is missing"
    if here.hub == NO_HUB or there.hub == NO_HUB:
        return math.inf
    if here.hub != state.last_hubs[0] or there.hub != state.last_hubs[1]:
        time = _route_time(labelling, origin, destination)
        state.last_seconds = time / roads.network.facts[0].per_second if time < FAR else math.inf
        state.last_destination, state.last_hubs[0], state.last_hubs[1] = destination, here.hub, there.hub
    return float((here.approach + there.approach) / graph.tally[0].speed + state.last_seconds)


@helper
def _time_through(roads: OnRoads, direction: int, node: int) -> int:
    """Between the pinned label's node and this one, minus FAR, by its label if the network has that."""
    labelling, labels = roads.labelling, roads.network.labels[1 - direction]
    least = labelling.distances[labelling.hub_of[node]]
    if node < len(labels.starts) - 1:
        for entry in listed(labels, node):
            least = min(least, labelling.distances[labelling.hub_of[entry.other]] + entry.time)
    return int(least)


@helper
def seconds_to_node(roads: OnRoads, stop: int, direction: int, node: int) -> float:
    """Of some route, or inf. FORWARD it leads from the stop's node to this one, and BACKWARD it returns."""
    _pin(roads.labelling, stop, direction)
    least = _time_through(roads, direction, node)
    if node >= len(roads.network.labels[direction].starts) - 1:
        for arc in listed(roads.network.hierarchy.up[1 - direction], node):
            least = min(least, _time_through(roads, direction, arc.other) + arc.time)
    unpin(roads.labelling)
    return float((least + FAR) / roads.network.facts[0].per_second if least < 0 else math.inf)
