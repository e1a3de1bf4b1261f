"""Builds the contraction hierarchy and its labels."""

import numpy as np

from matchstream.solver.core.roads import ARC, FAR, Lists
from matchstream.solver.jit import ENTRY, Array, resized, scratch

from ._kernels import contraction
from ._kernels.contraction import OUT, Remainder
from ._kernels.labelling import label_nodes
from ._streets import Progress, as_lists

_MOST_SHORTCUTS_AT_ONCE = 1 << 20
_MOST_LINKS_PER_EDGE = 64
_NODES_PER_CALL = 2000


def _remainder(both_ways: tuple[Lists, Lists], longest: int) -> Remainder:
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
    return Remainder(state, nodes, links, queue, heap, scratch(_MOST_SHORTCUTS_AT_ONCE, contraction.SHORTCUT))


def contract(both_ways: tuple[Lists, Lists], longest: int, progress: Progress) -> Remainder:
    """The edges come by their tails and by their heads, without loops or parallels."""
    left = _remainder(both_ways, longest)
    most_links = _MOST_LINKS_PER_EDGE * len(both_ways[OUT].arcs) + 16 * _MOST_SHORTCUTS_AT_ONCE
    while queued := int(left.state[0]["queued"]):
        # The last few nodes have the most neighbours, and take about half of the time.
        progress("ordering", 1 - (queued / len(left.nodes)) ** 0.25)
        outcome = contraction.contract(left)
        if outcome == contraction.TOO_DENSE or len(left.links) > most_links:
            raise ValueError("the edges are too tangled for streets, in which most edges join nearby nodes")
        if outcome == contraction.NEEDS_SPACE:
            left.put("links", resized(left.links, 2 * len(left.links) + 64, left.state[0]["used"]))
    return left


def arcs_up(left: Remainder, way: int, numbers: Array) -> Lists:
    """With each node given its new number."""
    starts, degrees = left.nodes["start"][:, way], left.nodes["degree"][:, way]
    links = left.links[np.repeat(starts + degrees - degrees.cumsum(), degrees) + np.arange(degrees.sum())]
    return as_lists(len(numbers), np.repeat(numbers, degrees), numbers[links["other"]], links["time"])


def label(up: tuple[Lists, Lists], size: int, progress: Progress) -> tuple[Lists, Lists]:
    """As many of the highest nodes as fit in `size` bytes."""
    nodes, length, done = len(up[0].starts) - 1, size // (2 * ARC.itemsize), 0
    agents, tasks = (Lists(np.zeros(nodes + 1, np.int32), np.empty(length, ARC)) for _ in up)
    times, hubs = np.full(nodes, FAR), np.empty(nodes + 1, np.int32)
    for first in range(0, nodes, _NODES_PER_CALL):
        if done == first:
            progress("labelling", max(done / nodes, int(agents.starts[done]) / length))
            done = label_nodes(up, (agents, tasks), first, min(first + _NODES_PER_CALL, nodes), times, hubs)
    agents, tasks = (Lists(one.starts[: done + 1], one.arcs[: one.starts[done]]) for one in (agents, tasks))
    return agents, tasks
