"""The time between two stops: the least over the hubs that their labels share, or inf if they share none.

One label is *pinned*, which means written out by hub, and the other is read against it. It stays pinned,
since pricing asks about one stop many times.
"""

import math
from typing import Any

from matchstream.solver.jit import CHECKED, helper, inline, view, window

from ...layout.graph import NOBODY, Graph
from ...layout.network import BACKWARD, FAR, FORWARD, listed
from ...layout.roads import NO_HUB, PINS, HubLabelling, OnRoads


@view
def label_of(labelling: HubLabelling, stop: int, direction: int) -> Any:
    end = labelling.ends[stop]
    return window(labelling.entries, end.start[direction], end.length[direction])


@view
def _distances(labelling: HubLabelling, pin: int) -> Any:
    hubs = len(labelling.distances)
    return (
        window(labelling.other_distances, (pin - 1) * hubs, hubs)
        if pin
        else window(labelling.distances, 0, hubs)
    )


@helper
def _pin(labelling: HubLabelling, pin: int, label: int) -> None:
    """The label is twice its stop plus its direction, or NOBODY."""
    pinned, distances = labelling.state[0].pinned, _distances(labelling, pin)
    if pinned[pin] != NOBODY:
        for entry in label_of(labelling, pinned[pin] >> 1, pinned[pin] & 1):
            distances[entry.other] = 0
    pinned[pin] = label
    if label != NOBODY:
        for entry in label_of(labelling, label >> 1, label & 1):
            distances[entry.other] = entry.time - FAR


@inline
def unpin(labelling: HubLabelling) -> None:
    for pin in range(PINS):
        if labelling.state[0].pinned[pin] != NOBODY:
            _pin(labelling, pin, NOBODY)


@inline
def _route_time(graph: Graph, origin: int, destination: int, tried: int) -> int:
    labelling = graph.space.indexes.roads.labelling
    state, least, forward, backward = labelling.state[0], 0, 2 * origin + FORWARD, 2 * destination + BACKWARD
    if tried == NOBODY:
        pin, wanted = 0, backward if destination == state.last_destination else forward
    else:
        wanted = backward if destination == tried else forward
        pin = 1 + (wanted & 1) + 2 * (tried >= len(graph.vertices))
    if state.pinned[pin] != forward and state.pinned[pin] != backward:
        _pin(labelling, pin, wanted)
    other, distances = forward + backward - state.pinned[pin], _distances(labelling, pin)
    for entry in label_of(labelling, other >> 1, other & 1):
        least = min(least, distances[entry.other] + entry.time)
    return least + FAR


@helper
def seconds(graph: Graph, origin: int, destination: int, tried: int) -> float:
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
        time = _route_time(graph, origin, destination, tried)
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
    _pin(roads.labelling, 0, 2 * stop + direction)
    least = _time_through(roads, direction, node)
    if node >= len(roads.network.labels[direction].starts) - 1:
        for arc in listed(roads.network.hierarchy.up[1 - direction], node):
            least = min(least, _time_through(roads, direction, arc.other) + arc.time)
    unpin(roads.labelling)
    return float((least + FAR) / roads.network.facts[0].per_second if least < 0 else math.inf)
