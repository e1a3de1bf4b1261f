"""Spares most short moves their pricing.

By the triangle inequality, a move shortens no trip by more than the time between the old place and the new.
So the vertex's guard still holds once it is raised by that *drift*.
"""

import math

from matchstream.solver.jit import helper, inline

from ...layout import Graph
from ..rules import MAX_TRAVEL, in_ticks
from .layout import NO_HUB, OnRoads
from .network import FAR, listed
from .trips import clear_spread, spread

_ROUNDING = 256
"""In ticks. It covers the rounding of even the largest cost."""


@inline
def may_drift(graph: Graph, vertex: int) -> bool:
    """Not under rules by which a move could give the vertex new neighbours, or change its delays."""
    tally, is_member = graph.tally[0], graph.space.indexes.roads.index.members[vertex].hub != NO_HUB
    is_plain = not tally.has_terms and tally.reach == math.inf
    return bool(is_plain and is_member and graph.space.locations[vertex].only_moved)


@helper
def _time_through(roads: OnRoads, side: int, node: int) -> int:
    """Between the spread label's node and this one, minus FAR, by its label if the network has that."""
    atlas, labels = roads.atlas, roads.network.labels[1 - side]
    least = atlas.spread[atlas.hub_of[node]]
    if node < len(labels.starts) - 1:
        for entry in listed(labels, node):
            least = min(least, atlas.spread[atlas.hub_of[entry.other]] + entry.time)
    return int(least)


@helper
def seconds_to(roads: OnRoads, vertex: int, node: int) -> float:
    """Of some route, or inf: from an agent's present node to this one, or from this one to a task's."""
    side = roads.atlas.ends[vertex].side
    spread(roads.atlas, vertex)
    least = _time_through(roads, side, node)
    if node >= len(roads.network.labels[side].starts) - 1:
        for arc in listed(roads.network.up[1 - side], node):
            least = min(least, _time_through(roads, side, arc.other) + arc.time)
    clear_spread(roads.atlas)
    return float((least + FAR) / roads.network.facts[0].per_second if least < 0 else math.inf)


@inline
def guard_holds(graph: Graph, vertex: int) -> bool:
    where, ticks = (
        graph.space.locations[vertex],
        in_ticks(graph, graph.space.indexes.roads.index.members[vertex].drift),
    )
    if not (may_drift(graph, vertex) and ticks < MAX_TRAVEL):
        return False
    where.guard += int(max(ticks, 0.0)) + _ROUNDING
    return bool(where.guard <= graph.vertices[vertex].potential)
