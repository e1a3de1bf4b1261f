"""Builds the contraction hierarchy and its labels."""

import numpy as np

from matchstream.solver.core.roads import ARC, FAR, AdjacencyArray, ContractionHierarchy
from matchstream.solver.jit import ENTRY, Array, resized, scratch

from ._kernels import contraction
from ._kernels.contraction import IN, OUT, OverlayGraph
from ._kernels.labelling import label_nodes
from ._streets import Progress, as_lists

_MOST_SHORTCUTS_AT_ONCE = 1 << 20
# Streets lose links as nodes are taken out. A graph that gains them takes ever longer, unless little is left.
_MOST_GAIN, _FEW_NODES = 0.3, 1500
_NODES_PER_CALL = 2000


class Tangled(ValueError):
    def __init__(self) -> None:
        super().__init__("the edges are too tangled for streets, in which most edges join nearby nodes")


def new_overlay(nodes: Array, links: Array, used: int, longest: int) -> OverlayGraph:
    state = np.zeros(1, contraction.STATE)
    state["queued"], state["used"], state["longest"] = len(nodes), used, longest
    queue, heap = scratch(len(nodes), ENTRY), scratch(contraction.ARCS_PER_SEARCH + 1, ENTRY)
    return OverlayGraph(
        state, nodes, links, queue, heap, scratch(_MOST_SHORTCUTS_AT_ONCE, contraction.SHORTCUT)
    )


def grow(overlay: OverlayGraph) -> None:
    overlay.put("links", resized(overlay.links, 2 * len(overlay.links) + 64, overlay.state[0]["used"]))


def contract(
    both_ways: tuple[AdjacencyArray, AdjacencyArray], longest: int, progress: Progress
) -> OverlayGraph:
    """The edges come by their tails and by their heads, without loops or parallels."""
    count, edges = len(both_ways[OUT].starts) - 1, len(both_ways[OUT].arcs)
    nodes, links = np.zeros(count, contraction.NODE), np.zeros(2 * edges, contraction.LINK)
    nodes["detour"], links["edges"] = -1, 1
    for way, lists in enumerate(both_ways):
        nodes["start"][:, way] = lists.starts[:-1] + way * edges
        nodes["degree"][:, way] = nodes["capacity"][:, way] = np.diff(lists.starts)
        links[["time", "other"]][way * edges :][:edges] = lists.arcs
    overlay = new_overlay(nodes, links, len(links), longest)
    del links  # The overlay soon outgrows it.
    return contract_overlay(overlay, progress)


def contract_overlay(overlay: OverlayGraph, progress: Progress) -> OverlayGraph:
    """Choose an order for all its nodes, and take them out in it. Raises `Tangled`."""
    state, most_added = overlay.state[0], _MOST_GAIN * overlay.nodes["degree"].sum()
    overlay.queue["item"], state["added"] = np.arange(len(overlay.nodes)), 0
    while queued := int(state["queued"]):
        # The last few nodes have the most neighbours, and take about half of the time.
        progress("ordering", 1 - (queued / len(overlay.nodes)) ** 0.25)
        outcome = contraction.contract(overlay)
        if outcome == contraction.TOO_DENSE or (state["queued"] > _FEW_NODES and state["added"] > most_added):
            raise Tangled
        if outcome == contraction.NEEDS_SPACE:
            grow(overlay)
    return overlay


def as_hierarchy(overlay: OverlayGraph, numbers: Array) -> ContractionHierarchy:
    """With each node given its new number."""
    up = _arcs_up(overlay, OUT, numbers), _arcs_up(overlay, IN, numbers)
    forward, backward = (
        np.bincount(lists.arcs["other"], minlength=len(numbers)).astype(np.int32) for lists in up
    )
    return ContractionHierarchy(up, (forward, backward))


def _arcs_up(overlay: OverlayGraph, way: int, numbers: Array) -> AdjacencyArray:
    starts, degrees = overlay.nodes["start"][:, way], overlay.nodes["degree"][:, way]
    links = overlay.links[np.repeat(starts + degrees - degrees.cumsum(), degrees) + np.arange(degrees.sum())]
    return as_lists(len(numbers), np.repeat(numbers, degrees), numbers[links["other"]], links["time"])


def label(
    up: tuple[AdjacencyArray, AdjacencyArray], size: int, progress: Progress
) -> tuple[AdjacencyArray, AdjacencyArray]:
    """As many of the highest nodes as fit in `size` bytes."""
    nodes, length, done = len(up[0].starts) - 1, size // (2 * ARC.itemsize), 0
    forward, backward = (AdjacencyArray(np.zeros(nodes + 1, np.int32), np.empty(length, ARC)) for _ in up)
    times, hubs = np.full(nodes, FAR), np.empty(nodes + 1, np.int32)
    for first in range(0, nodes, _NODES_PER_CALL):
        if done == first:
            progress("labelling", max(done / nodes, int(forward.starts[done]) / length))
            done = label_nodes(
                up, (forward, backward), first, min(first + _NODES_PER_CALL, nodes), times, hubs
            )
    forward, backward = (
        AdjacencyArray(one.starts[: done + 1], one.arcs[: one.starts[done]]) for one in (forward, backward)
    )
    return forward, backward
