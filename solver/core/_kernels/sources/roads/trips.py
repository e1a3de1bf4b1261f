"""The time between two ends: the least over the hubs that their labels share.

One label is *spread* out by hub, and the other is read against it. Pricing asks about one vertex many times.
"""

import math
from typing import Any

from matchstream.solver.jit import CHECKED, helper, inline, view, window

from ...layout import NOBODY, Graph
from .layout import NO_HUB, Atlas
from .network import FAR


@view
def label_of(atlas: Atlas, vertex: int) -> Any:
    return window(atlas.entries, atlas.ends[vertex].start, atlas.ends[vertex].length)


@helper
def clear_spread(atlas: Atlas) -> None:
    if atlas.state[0].spread_vertex != NOBODY:
        for entry in label_of(atlas, atlas.state[0].spread_vertex):
            atlas.spread[entry.other] = 0
        atlas.state[0].spread_vertex = NOBODY


@inline
def spread(atlas: Atlas, vertex: int) -> None:
    clear_spread(atlas)
    atlas.state[0].spread_vertex = vertex
    for entry in label_of(atlas, vertex):
        atlas.spread[entry.other] = entry.time - FAR


@inline
def _route_time(atlas: Atlas, agent: int, task: int) -> int:
    state, least = atlas.state[0], 0
    if state.spread_vertex != agent and state.spread_vertex != task:
        spread(atlas, task if task == state.last_task else agent)
    for entry in label_of(atlas, agent + task - state.spread_vertex):
        least = min(least, atlas.spread[entry.other] + entry.time)
    return least + FAR


@helper
def seconds(graph: Graph, agent: int, task: int) -> float:
    roads, atlas = graph.space.indexes.roads, graph.space.indexes.roads.atlas
    state, here, there = atlas.state[0], atlas.ends[agent], atlas.ends[task]
    if CHECKED:
        assert here.x == graph.space.locations[agent].x, "the agent has moved since the source was prepared"
        assert there.x == graph.space.locations[task].x, "the task has moved since the source was prepared"
    if here.hub == NO_HUB or there.hub == NO_HUB:
        return math.inf
    if here.hub != state.last_hubs[0] or there.hub != state.last_hubs[1]:
        state.last_seconds = _route_time(atlas, agent, task) / roads.network.facts[0].per_second
        state.last_task, state.last_hubs[0], state.last_hubs[1] = task, here.hub, there.hub
    return float((here.approach + there.approach) / graph.tally[0].speed + state.last_seconds)
