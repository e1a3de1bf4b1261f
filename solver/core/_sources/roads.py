"""Keeps the labelling and the index in step with the locations, and starts them again when they are full."""

import copy
from dataclasses import replace
from typing import Protocol, Self

import numpy as np

from matchstream.solver.jit import Bundle, resized, scratch, unchecked

from .._kernels.layout.graph import NO_LIMIT, TASK, Graph
from .._kernels.layout.network import RoadNetwork
from .._kernels.layout.roads import NO_HUB, OnRoads
from .._kernels.layout.sources import FEW_ENDS, ROADS
from .._kernels.layout.tuning import Tuning
from .._kernels.pricing.checks import reindex
from .._kernels.pricing.roads.upkeep import HAS_NEW_RATES, place_ends
from .._kernels.travel.roads.placing import FAR_OFF, IS_FULL, OTHER_KIND, TOO_FAR
from .lines import LineSource
from .road_arrays import NO_ROADS, new_index, new_labelling, second_reader, trim
from .source import Source

_place_ends = unchecked(place_ends)
_FIRST_SPACE_PER_END = 512
# An labelling is full at this multiple of the entries that it starts with, and so many more.
_GROWTH, _SPARE = 1.5, 32768


class HasRoads(Protocol):
    """A `matchstream.solver.Network`, with or without traffic."""

    @property
    def _roads(self) -> RoadNetwork: ...


class RoadSource(Source[OnRoads]):
    number, query_weight = ROADS, 16

    def __init__(self, network: HasRoads) -> None:
        self._lines, self._has_labelling = LineSource(), False
        self._capacity = self._stops = 0
        """The second counts drop-offs too, and is 0 without routes."""
        self.index = replace(NO_ROADS, network=network._roads)

    def grow(self, capacity: int) -> None:
        labelling, index = self.index.labelling, self.index.index
        if capacity > self._capacity:
            self._capacity, stops = capacity, max(capacity, len(labelling.ends))
            self._lines.grow(max(capacity, FEW_ENDS + 1))
            labelling = replace(labelling, ends=resized(labelling.ends, stops))
            index = replace(
                index if self._has_labelling else new_index(labelling, index),
                members=resized(index.members, stops),
                found=scratch(stops, np.int64),
            )
            self.index = OnRoads(self.index.network, labelling, index, self._lines.index)

    def prepare(self, graph: Graph) -> None:
        outcome = _place_ends(graph, False) if self._has_labelling else IS_FULL
        if outcome & IS_FULL:
            outcome |= self._start_labelling(graph)
        elif outcome & HAS_NEW_RATES:
            self.index.put("index", new_index(self.index.labelling, self.index.index))
        if outcome & (IS_FULL | HAS_NEW_RATES):
            reindex(graph, np.arange(graph.tally[0]["vertices"], dtype=np.int32))
        self.faults |= outcome & (OTHER_KIND | FAR_OFF | TOO_FAR)

    def allow_routes(self, capacity: int) -> None:
        """Each stop of a task then needs two labels. Drop-offs are numbered anew as the capacity grows."""
        if self._stops != 2 * capacity:
            self._stops, self._has_labelling = 2 * capacity, False

    def with_times(self, network: HasRoads) -> Self:
        """A source for the same streets with other times. A trial can go back to this one."""
        source = copy.copy(self)
        source.index, source._has_labelling = replace(self.index, network=network._roads), False
        return source

    def is_too_far(self, graph: Graph, vertex: int) -> bool:
        stops = slice(vertex, None, len(graph.vertices))  # The second, if there is one, is its drop-off.
        is_same_kind = graph.space.locations["geometry"][stops] == self.index.network.facts[0]["geometry"]
        is_off = self.index.labelling.ends["hub"][stops] == NO_HUB
        return bool(graph.vertices[vertex]["located"] and (is_same_kind & is_off).any())

    def _start_labelling(self, graph: Graph) -> int:
        """Hubs and labels that the ends have left behind are dropped only here."""
        roads, nodes = self.index, len(self.index.network.hierarchy.arcs_down[0])
        space = _FIRST_SPACE_PER_END * (int(graph.tally[0]["located"]) + 1) + 2 * _SPARE
        while True:
            labelling = new_labelling(
                nodes, len(graph.space.locations), min(space // 8 + 2, nodes + 1), space
            )
            labelling.state["both_directions"][0, TASK] = self._stops > 0
            roads.put("labelling", labelling)
            roads.put("index", new_index(labelling, roads.index))
            outcome, state, space = _place_ends(graph, True), labelling.state[0], 2 * space + 2
            hubs = min(int(state["hubs"] * _GROWTH) + _SPARE // 8, nodes + 1)
            entries = int(state["entries"] * _GROWTH) + _SPARE + 2 * hubs
            if (
                not outcome & IS_FULL
                and hubs <= len(labelling.distances)
                and entries <= len(labelling.entries)
            ):
                break
        trim(roads, hubs, entries)
        self._has_labelling = True
        return outcome

    def named(self, index: OnRoads) -> dict[str, Bundle]:
        return super().named(index) | self._lines.named(index.lines)

    def least_batch(self, tuning: Tuning) -> int:
        is_large = len(self.index.labelling.distances) >= tuning.least_batch_hubs
        return max(tuning.least_batch // self.query_weight, 1) if is_large else NO_LIMIT

    def second_reader(self) -> OnRoads:
        return second_reader(self.index, self._lines.second_reader())

    def empty_index(self) -> OnRoads:
        index = new_index(self.index.labelling, self.index.index)
        return replace(self.index, index=index, lines=self._lines.empty_index())
