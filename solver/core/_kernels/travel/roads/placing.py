"""Stands each end at a node, and gives it that node's labels. Only a network needs it compiled."""

import math
from typing import Any

from matchstream.solver.jit import Array, drop_first, helper, inline, push, window

from ...layout.graph import TASK, Graph
from ...layout.network import BACKWARD, FAR, FORWARD, listed
from ...layout.roads import NO_HUB, HubLabelling, OnRoads
from ...layout.sources import SPHERE
from ..geometry import straight_line
from ..kinds import side_of
from .linking import arcs_up, link
from .nearest import nearest_point
from .query import seconds_to_node, unpin

# These are the bits of the outcome of `place`.
IS_FULL, OTHER_KIND, FAR_OFF, TOO_FAR = 1, 2, 4, 8
FAR_OFF_DISTANCE = 1000
MAX_APPROACH_KM = 5
"""On the globe. A plane has no unit, and so no such limit."""


@inline
def _reach(labelling: HubLabelling, label: Array, length: int, hub: int, time: int) -> int:
    """Add the hub to the label that is being made, or shorten the time to it. Returns the label's length."""
    label[length].other, known = hub, labelling.distances[hub]
    labelling.distances[hub] = min(known, time)
    return int(length + (known == 0))


@helper
def _make_label(roads: OnRoads, direction: int, node: int, label: Array) -> int:
    """Climb to the nodes whose labels the network has, and merge those. Returns the length."""
    labelling, labels, heap, hubs = (
        roads.labelling,
        roads.network.labels[direction],
        roads.labelling.heap,
        roads.index.hubs[direction],
    )
    length, size = _reach(labelling, label, 0, labelling.hub_of[node], -FAR), push(heap, 0, -node, 0)
    while size and -heap[0].key >= len(labels.starts) - 1:
        hub = label[heap[0].item].other
        size = drop_first(heap, size)
        for arc in arcs_up(roads, hubs[hub]):
            if labelling.distances[arc.other] == 0:
                size = push(heap, size, -hubs[arc.other].node, length)
            length = _reach(labelling, label, length, arc.other, labelling.distances[hub] + arc.time)
    for entry in window(label, 0, length):
        entry.time = labelling.distances[entry.other]
    while size:
        node, access = -heap[0].key, label[heap[0].item]
        size = drop_first(heap, size)
        # A label that has given a quicker way to this node has also given quicker ways to its hubs.
        if access.time == labelling.distances[access.other]:
            for entry in listed(labels, node):
                length = _reach(
                    labelling, label, length, labelling.hub_of[entry.other], access.time + entry.time
                )
    for entry in window(label, 0, length):
        entry.time, labelling.distances[entry.other] = labelling.distances[entry.other] + FAR, 0
    return length


@inline
def _stand_at(roads: OnRoads, end: Any, direction: int, node: int) -> bool:
    """False if the labelling is full."""
    labelling, state = roads.labelling, roads.labelling.state[0]
    end.hub = link(roads, direction, node)
    if end.hub == NO_HUB or state.entries + 2 * state.hubs > len(labelling.entries):
        return False
    label = window(labelling.entries, state.entries, state.hubs)
    length = end.length[direction] = _make_label(roads, direction, node, label)
    if length > end.capacity[direction]:
        end.start[direction], end.capacity[direction] = state.entries, length + length // 8
        state.entries += end.capacity[direction]
    else:
        for index in range(length):
            labelling.entries[end.start[direction] + index] = label[index]
    return True


@inline
def has_moved(graph: Graph, stop: int) -> bool:
    """Since it was last placed."""
    end, where = graph.space.indexes.roads.labelling.ends[stop], graph.space.locations[stop]
    now = side_of(graph, stop), where.geometry, where.x, where.y, where.z
    return bool((end.side, end.geometry, end.x, end.y, end.z) != now)


@helper
def place(graph: Graph, stop: int, drift: float) -> tuple[int, float]:
    """Returns the outcome, and `drift` plus the most seconds by which the move shortens a trip of its side.

    Pass inf to spare the measuring of that.
    """
    roads, side = graph.space.indexes.roads, side_of(graph, stop)
    end, where, places = roads.labelling.ends[stop], graph.space.locations[stop], roads.network.places
    unpin(roads.labelling)
    end.x, end.y, end.z = at = where.x, where.y, where.z
    end.hub, end.side, end.geometry = end.hub if end.side == side else NO_HUB, side, where.geometry
    is_same_kind = where.geometry == roads.network.facts[0].geometry
    point = places.points[nearest_point(places, at, side == TASK) if is_same_kind else 0]
    before, end.approach = end.approach, straight_line(where.geometry, where, point)
    if not is_same_kind or (where.geometry == SPHERE and end.approach > 1000 * MAX_APPROACH_KM):
        end.hub, end.length[FORWARD], end.length[BACKWARD], end.approach = NO_HUB, 0, 0, math.inf
        return TOO_FAR if is_same_kind else OTHER_KIND, math.inf
    has_left = end.hub == NO_HUB or end.hub != roads.labelling.hub_of[point.node]
    if end.hub == NO_HUB:
        drift = math.inf
    elif drift < math.inf:
        drift += (before - end.approach) / graph.tally[0].speed
        drift += seconds_to_node(roads, stop, side, point.node) if has_left else 0.0
    for direction in range(2):
        is_wanted = direction == side or roads.labelling.state[0].both_directions[side]
        if has_left and is_wanted and not _stand_at(roads, end, direction, point.node):
            return IS_FULL, drift
    return FAR_OFF if end.approach > FAR_OFF_DISTANCE else 0, drift
