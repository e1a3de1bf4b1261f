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
from .empty import NO_ROADS, new_atlas, new_index
from .layout import OnRoads
from .network import Roads
from .placing import FAR_OFF, HAS_NEW_RATES, IS_FULL, OTHER_KIND, place_ends

_place_ends = unchecked(place_ends)
_FIRST_ENTRIES_PER_END = 512
# An atlas has this much space for each part that it starts with, and a little more.
_GROWTH, _SPARE_HUBS, _SPARE_ENTRIES = 1.5, 4096, 16384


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
            index = (
                replace(index, members=resized(index.members, capacity))
                if self._has_atlas
                else new_index(atlas, index.rates)
            )
            self.index = OnRoads(self.index.network, atlas, index, self._lines.index)

    def prepare(self, graph: Graph) -> None:
        outcome = _place_ends(graph, False) if self._has_atlas else IS_FULL
        self.faults |= outcome & (OTHER_KIND | FAR_OFF)
        if outcome & IS_FULL:
            self._start_atlas(graph)
        if outcome & (IS_FULL | HAS_NEW_RATES):
            self.index.put("index", new_index(self.index.atlas, self.index.index.rates))
            reindex(graph, np.arange(graph.tally[0]["vertices"], dtype=np.int32))

    def _start_atlas(self, graph: Graph) -> None:
        """Hubs and labels that the ends have left behind are dropped only here."""
        roads, outcome = self.index, IS_FULL
        nodes = len(roads.network.places.points)
        entries = _FIRST_ENTRIES_PER_END * int(graph.tally[0]["located"]) + 2 * nodes + _SPARE_ENTRIES
        while outcome & IS_FULL:
            atlas = new_atlas(nodes, len(roads.atlas.ends), entries)
            roads.put("atlas", atlas)
            roads.put("index", new_index(atlas, roads.index.rates))
            outcome, entries = _place_ends(graph, True), 2 * entries
        hubs = min(int(atlas.state[0]["hubs"] * _GROWTH) + _SPARE_HUBS, nodes + 1)
        entries = int(atlas.state[0]["entries"] * _GROWTH) + _SPARE_ENTRIES + 2 * hubs
        by_hub = {name: getattr(atlas, name)[:hubs] for name in ("nodes", "sides", "spread", "heap")}
        roads.put("atlas", replace(atlas, entries=atlas.entries[:entries], **by_hub))
        self._has_atlas = True
        self.faults |= outcome & (OTHER_KIND | FAR_OFF)

    def named(self, index: OnRoads) -> dict[str, Bundle]:
        return super().named(index) | self._lines.named(index.lines)

    def empty_index(self) -> OnRoads:
        index = new_index(self.index.atlas, self.index.index.rates)
        return replace(self.index, index=index, lines=self._lines.empty_index())
