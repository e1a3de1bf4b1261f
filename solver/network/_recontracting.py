"""Makes a contraction hierarchy follow new times. Its nodes keep their order for as long as that suits."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from matchstream.solver.core.roads import ARC, FAR, AdjacencyArray, ContractionHierarchy, KdTree
from matchstream.solver.jit import Array, scratch, zeros

from . import _hierarchy
from ._kernels import contraction, recontraction
from ._kernels.contraction import IN, OUT, OverlayGraph
from ._preparing import Prepared

_LEAST_PATIENCE = contraction.ARCS_PER_CALL


@dataclass(frozen=True)
class Contracted:
    """A hierarchy, with all else that depends on the numbers of its nodes."""

    hierarchy: ContractionHierarchy
    places: KdTree
    ends: tuple[Array, Array]  # by piece, its tail and its head
    patience: int  # the most work that searches may take before the order counts as unsuitable

    @classmethod
    def of(cls, prepared: Prepared) -> Self:
        roads, pieces = prepared.roads, prepared.pieces.table
        ends = pieces["tail"].copy(), pieces["head"].copy()
        return cls(roads.hierarchy, roads.places, ends, _patience(roads.hierarchy))

    def with_times(self, times: Array, changed: Array) -> Self:
        """The pieces take these times, and FAR if closed. `changed` are the rows whose times are new."""
        hierarchy = self._in_same_order(times, changed, self.patience)
        if hierarchy is None:
            # The highest nodes are on the main roads. Once those are the slowest, shortcuts multiply.
            try:
                return self._in_new_order(times)
            except _hierarchy.Tangled:
                hierarchy = self._in_same_order(times, changed, FAR)
        assert hierarchy is not None
        return replace(self, hierarchy=hierarchy)

    def _in_same_order(self, times: Array, changed: Array, patience: int) -> ContractionHierarchy | None:
        count = len(self.hierarchy.arcs_down[OUT])
        gaps = np.full(count, FAR), np.full(count, FAR)
        for way in (OUT, IN):
            gaps[way][self.ends[way][changed]] = 0
            recontraction.measure_gaps(self.hierarchy, way, gaps[way])
        overlay, work = self._overlay(times, gaps), 0
        while overlay.state[0]["queued"]:
            if recontraction.contract_again(overlay, gaps) == contraction.NEEDS_SPACE:
                _hierarchy.grow(overlay)
            if (work := work + int(overlay.state[0]["work"])) > patience:
                return None
        forward, backward = (
            AdjacencyArray(np.zeros(count + 1, np.int32), zeros((int(degrees.sum()),), ARC))
            for degrees in overlay.nodes["degree"].T
        )
        arcs_down = np.zeros(count, np.int32), np.zeros(count, np.int32)
        recontraction.list_arcs(overlay, hierarchy := ContractionHierarchy((forward, backward), arcs_down))
        return hierarchy

    def _in_new_order(self, times: Array) -> Self:
        everywhere = np.zeros(len(self.hierarchy.arcs_down[OUT]), np.int64)
        overlay = _hierarchy.contract_overlay(self._overlay(times, (everywhere, everywhere)), lambda *_: None)
        numbers = np.argsort(np.argsort(-overlay.nodes["level"], kind="stable")).astype(np.int32)
        hierarchy, points = _hierarchy.as_hierarchy(overlay, numbers), self.places.points.copy()
        points["node"], ends = numbers[points["node"]], (numbers[self.ends[OUT]], numbers[self.ends[IN]])
        return type(self)(hierarchy, replace(self.places, points=points), ends, _patience(hierarchy))

    def _overlay(self, times: Array, gaps: tuple[Array, Array]) -> OverlayGraph:
        count, arcs = len(gaps[OUT]), sum(len(lists.arcs) for lists in self.hierarchy.up)
        nodes, links = zeros((count,), contraction.NODE), zeros((4 * (len(times) + arcs),), contraction.LINK)
        overlay = _hierarchy.new_overlay(nodes, links, 0, _total(times))
        recontraction.fill(overlay, self.hierarchy, gaps, self.ends, times)
        return overlay

    def longest(self, times: Array) -> int:
        """No quickest route and no arc takes longer."""
        climbs = (
            recontraction.longest_climb(up, scratch(len(up.starts), np.int64)) for up in self.hierarchy.up
        )
        return min(sum(climbs), _total(times))


def _total(times: Array) -> int:
    return int(times.sum(where=times < FAR))


def _patience(hierarchy: ContractionHierarchy) -> int:
    """What all the searches for this hierarchy could take at most, which is about what a new order takes."""
    return max(recontraction.most_work(hierarchy), _LEAST_PATIENCE)
