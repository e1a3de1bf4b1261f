"""Builds the contraction hierarchy and its labels."""

import numpy as np

from matchstream.solver.core.roads import ARC, FAR, AdjacencyArray
from matchstream.solver.jit import ENTRY, Array, resized, scratch

from ._kernels import contraction
from ._kernels.contraction import OUT, OverlayGraph
from ._kernels.labelling import label_nodes
from ._streets import Progress, as_lists

_MOST_SHORTCUTS_AT_ONCE = 1 << 20
_MOST_LINKS_PER_EDGE = 64
_NODES_PER_CALL = 2000


def _new_overlay(both_ways: tuple[AdjacencyArray, AdjacencyArray], longest: int) -> OverlayGraph:
    count, edges = len(both_ways[OUT].starts) - 1, len(both_ways[OUT].arcs)
    nodes, links = np.zeros(count, contraction.NODE), np.zeros(2 * edges, contraction.LINK)
    nodes["detour"], links["edges"] = -1, 1
    for way, lists in enumerate(both_ways):
        nodes["start"][:, way] = lists.starts[:-1] + way * edges
        nodes["degree"][:, way] = nodes["capacity"][:, way] = np.diff(lists.starts)
        links[["time", "other"]][way * edges :][:edges] = lists.arcs
    state, queue = np.zeros(1, contraction.STATE), np.zeros(count, ENTRY)
    state["queued"], state["used"], state["longest"] = count, len(links), longest
    queue["item"] = np.arange(count)
    heap = scratch(contraction.ARCS_PER_SEARCH + 1, ENTRY)
    return OverlayGraph(
        state, nodes, links, queue, heap, scratch(_MOST_SHORTCUTS_AT_ONCE, contraction.SHORTCUT)
    )


def contract(
    both_ways: tuple[AdjacencyArray, AdjacencyArray], longest: int, progress: Progress
) -> OverlayGraph:
    """The edges come by their tails and by their heads, without loops or parallels."""
    overlay = _new_overlay(both_ways, longest)
    most_links = _MOST_LINKS_PER_EDGE * len(both_ways[OUT].arcs) + 16 * _MOST_SHORTCUTS_AT_ONCE
    while queued := int(overlay.state[0]["queued"]):
        # The last few nodes have the most neighbours, and take about half of the time.
        progress("ordering", 1 - (queued / len(overlay.nodes)) ** 0.25)
        outcome = contraction.contract(overlay)
        if outcome == contraction.TOO_DENSE or len(overlay.links) > most_links:
            raise ValueError("the edges are too tangled for streets, in which most edges join nearby nodes")
        if outcome == contraction.NEEDS_SPACE:
            overlay.put(
                "links", resized(overlay.links, 2 * len(overlay.links) + 64, overlay.state[0]["used"])
            )
    return overlay


def arcs_up(overlay: OverlayGraph, way: int, numbers: Array) -> AdjacencyArray:
    """With each node given its new number."""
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
