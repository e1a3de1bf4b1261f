"""Finds the vertices in a tree that may be cheap for a given one, the most promising first.

An entry's *least price* is the travel to its box plus its key, which is a guard plus an `extra`. Travel is a
float, but the sum is taken in integers: a potential can be near 2**61, where a float has lost the costs.
"""

import math

from matchstream.solver.jit import helper, inline, window

from ..layout import Graph
from .estimates import EARTH_RADIUS, MAX_TRAVEL, in_ticks
from .layout import AXES, FAN_OUT, SPHERE, Tree
from .tree import ROOT, VACANT

_SHRINK = 1 - 1e-14  # so that rounding never makes a bound too high
_OUT_OF_REACH = -1.0
_GOLDEN_RATIO = 0x9E3779B1


@helper
def start_query(graph: Graph, tree: Tree, vertex: int) -> None:
    query, where, tally = tree.state[0], graph.space.locations[vertex], graph.tally[0]
    query.at[0], query.at[1], query.at[2], query.offset = where.x, where.y, where.z, where.least_extra
    query.reach, query.ticks_per_distance = (
        tally.reach / _SHRINK,
        min(in_ticks(graph, _SHRINK / tally.speed), 1e150),
    )
    query.curvature = 1 / (24 * EARTH_RADIUS**2) if where.geometry == SPHERE else 0.0
    # Among equally cheap entries, different vertices start from different ones.
    query.rotation = (vertex * _GOLDEN_RATIO + graph.space.state[0].rounds * 7) & 0xFFFFFFFF
    tree.stack[0].key, tree.stack[0].item, query.depth = -VACANT, ROOT, int(query.size > 0)


@inline
def _test_node(tree: Tree, node: int, bound: int) -> int:
    """List in `tree.hits` the node's entries whose least price is below `bound`. Returns how many."""
    query, travel, count = tree.state[0], tree.travel, 0
    boxes = window(tree.boxes, node * 2 * AXES * FAN_OUT, 2 * AXES * FAN_OUT)
    x, y, z, reach = query.at[0], query.at[1], query.at[2], query.reach
    scale, curvature = query.ticks_per_distance, query.curvature
    for index in range(
        len(travel)
    ):  # not a constant, so that LLVM vectorises the loop and does not unroll it
        dx = max(boxes[index] - x, x - boxes[index + FAN_OUT], 0.0)
        dy = max(boxes[index + 2 * FAN_OUT] - y, y - boxes[index + 3 * FAN_OUT], 0.0)
        dz = max(boxes[index + 4 * FAN_OUT] - z, z - boxes[index + 5 * FAN_OUT], 0.0)
        square = dx * dx + dy * dy + dz * dz
        distance = math.sqrt(square)
        ticks = min(distance * (1 + square * curvature) * scale + 0.49, MAX_TRAVEL * _SHRINK)
        travel[index] = ticks if distance <= reach else _OUT_OF_REACH
    first, offset = (query.rotation * (2 * node + 1)) >> 28, query.offset
    for step in range(FAN_OUT):
        index = (first + step) & (FAN_OUT - 1)
        entry = tree.entries[node * FAN_OUT + index]
        price = int(travel[index]) + entry.key + offset
        tree.hits[count].key, tree.hits[count].item = price, entry.child
        count += (price < bound) & (travel[index] >= 0)
    return count


@inline
def is_unfinished(tree: Tree) -> bool:
    return bool(tree.state[0].depth > 0)


@helper
def next_hits(tree: Tree, bound: int) -> int:
    """List in `tree.hits` the next leaf's vertices that may have a price below `bound`, which must not rise.

    Returns how many.
    """
    stack, depth, count = tree.stack, tree.state[0].depth, 0
    while depth > 0 and count == 0:
        depth -= 1
        node = stack[depth].item
        if stack[depth].key >= bound:
            continue
        count = _test_node(tree, node, bound)
        if not tree.nodes[node].is_leaf:
            bottom = depth
            for hit in window(tree.hits, 0, count):
                hole = depth
                while hole > bottom and stack[hole - 1].key < hit.key:
                    stack[hole].key, stack[hole].item = stack[hole - 1].key, stack[hole - 1].item
                    hole -= 1
                stack[hole].key, stack[hole].item = hit.key, hit.item
                depth += 1
            count = 0
    tree.state[0].depth = depth
    return count
