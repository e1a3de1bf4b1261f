"""Keeps the atlas and the index in step with the locations, and starts them again when they are full."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from matchstream.solver.jit import Bundle, resized, unchecked

from ...layout import Graph
from ...pricing.checks import reindex
from ..layout import ROADS
from ..lines.source import LineSource
from ..source import Source
from .empty import NO_ROADS, new_atlas, new_index, trim
from .layout import NO_HUB, OnRoads
from .network import Roads
from .placing import FAR_OFF, HAS_NEW_RATES, IS_FULL, OTHER_KIND, TOO_FAR, place_ends

_place_ends = unchecked(place_ends)
_FIRST_SPACE_PER_END = 512
# An atlas is full at this multiple of the entries that it starts with, and so many more.
_GROWTH, _SPARE = 1.5, 32768


class HasRoads(Protocol):
    """A `matchstream.solver.Network`."""

    _roads: Roads


class RoadSource(Source[OnRoads]):
    number = ROADS

    def __init__(self, network: HasRoads) -> None:
        self._lines, self._has_atlas = LineSource(), False
        self.index = replace(NO_ROADS, network=network._roads)

    def grow(self, capacity: int) -> None:
        atlas, index = self.index.atlas, self.index.index
        if capacity > len(atlas.ends):
            self._lines.grow(capacity)
            atlas = replace(atlas, ends=resized(atlas.ends, capacity))
            index = replace(
                index if self._has_atlas else new_index(atlas, index),
                members=resized(index.members, capacity),
            )
            self.index = OnRoads(self.index.network, atlas, index, self._lines.index)

    def prepare(self, graph: Graph) -> None:
        outcome = _place_ends(graph, False) if self._has_atlas else IS_FULL
        if outcome & IS_FULL:
            outcome |= self._start_atlas(graph)
        elif outcome & HAS_NEW_RATES:
            self.index.put("index", new_index(self.index.atlas, self.index.index))
        if outcome & (IS_FULL | HAS_NEW_RATES):
            reindex(graph, np.arange(graph.tally[0]["vertices"], dtype=np.int32))
        self.faults |= outcome & (OTHER_KIND | FAR_OFF | TOO_FAR)

    def is_too_far(self, graph: Graph, vertex: int) -> bool:
        end = self.index.atlas.ends[vertex]
        is_alike = end["geometry"] == self.index.network.facts[0]["geometry"]
        return bool(graph.vertices[vertex]["located"] and is_alike and end["hub"] == NO_HUB)

    def _start_atlas(self, graph: Graph) -> int:
        """Hubs and labels that the ends have left behind are dropped only here."""
        roads, nodes = self.index, len(self.index.network.places.points)
        space = _FIRST_SPACE_PER_END * (int(graph.tally[0]["located"]) + 1) + 2 * _SPARE
        while True:
            atlas = new_atlas(nodes, len(roads.atlas.ends), min(space // 8 + 2, nodes + 1), space)
            roads.put("atlas", atlas)
            roads.put("index", new_index(atlas, roads.index))
            outcome, state, space = _place_ends(graph, True), atlas.state[0], 2 * space + 2
            hubs = min(int(state["hubs"] * _GROWTH) + _SPARE // 8, nodes + 1)
            entries = int(state["entries"] * _GROWTH) + _SPARE + 2 * hubs
            if not outcome & IS_FULL and hubs <= len(atlas.spread) and entries <= len(atlas.entries):
                break
        trim(roads, hubs, entries)
        self._has_atlas = True
        return outcome

    def named(self, index: OnRoads) -> dict[str, Bundle]:
        return super().named(index) | self._lines.named(index.lines)

    def empty_index(self) -> OnRoads:
        index = new_index(self.index.atlas, self.index.index)
        return replace(self.index, index=index, lines=self._lines.empty_index())
