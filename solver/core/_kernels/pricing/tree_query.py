"""Finds the vertices in a tree that may be cheap for a given one, the most promising first.

An entry's *least price* is the travel to its box plus its key, which is a guard plus an `extra`. A node's
entries are sifted together in floats, with a tolerance. Those that pass are judged in integers, since a
potential can be near 2**61, where a float has lost the costs.
"""

import math

from matchstream.solver.jit import helper, inline, prefetch
from matchstream.solver.jit.lanes import bits, count_bits, first_bit, full, greater, load, store, where

from ..layout import NOBODY, Graph
from .estimates import EARTH_RADIUS, MAX_TRAVEL, in_ticks
from .layout import AXES, FAN_OUT, ROWS_PER_NODE, SPHERE, Query, Tree
from .tree import KEY_ROW, ROOT, TO_HIGH_END, VACANT

_SHRINK = 1 - 1e-14  # so that rounding never makes a bound too high
_FLOAT_ERROR = 1e-15
_ALL_ENTRIES = (1 << FAN_OUT) - 1


@inline
def start_descent(graph: Graph, tree: Tree, vertex: int) -> None:
    query, origin, tally = graph.space.query.state[0], graph.space.locations[vertex], graph.tally[0]
    query.at[0], query.at[1], query.at[2], query.offset = origin.x, origin.y, origin.z, origin.least_extra
    query.reach = min(tally.reach / _SHRINK, 1e120)
    query.ticks_per_distance = min(in_ticks(graph, _SHRINK / tally.speed), 1e150)
    query.distance_per_tick = 1 / max(query.ticks_per_distance, 1e-120)
    query.curvature = 1 / (24 * EARTH_RADIUS**2) if origin.geometry == SPHERE else 0.0
    first = graph.space.query.stack[0]
    first.key, first.item, query.left = -VACANT, ROOT, int(tree.state[0].size > 0)


@inline
def _sift(tree: Tree, work: Query, node: int, is_leaf: bool, bound: int) -> int:
    """The node's entries whose least price may be below `bound`, as bits. Leaves their squared distances."""
    query, first, squares = work.state[0], node * ROWS_PER_NODE * FAN_OUT, full(0.0, FAN_OUT)
    for axis in range(AXES):
        gaps = load(tree.boxes, first + axis * FAN_OUT, FAN_OUT) - query.at[axis]
        if not is_leaf:
            beyond = full(query.at[axis], FAN_OUT) - load(
                tree.boxes, first + axis * FAN_OUT + TO_HIGH_END, FAN_OUT
            )
            gaps = greater(greater(gaps, beyond), full(0.0, FAN_OUT))
        squares = squares + gaps * gaps
    store(work.squares, 0, squares)
    limit = float(bound - query.offset)
    ticks = full(limit + abs(limit) * _FLOAT_ERROR, FAN_OUT) - load(
        tree.boxes, first + KEY_ROW * FAN_OUT, FAN_OUT
    )
    radii = where(ticks < MAX_TRAVEL * _SHRINK, ticks * query.distance_per_tick, query.reach)
    in_reach = bits(squares <= query.reach * query.reach)
    return int(in_reach & bits(squares <= radii * radii) & ~bits(ticks <= 0.0))


@inline
def roll(work: Query) -> int:
    """32 bits that look random."""
    query = work.state[0]
    query.dice = (query.dice * 1664525 + 1013904223) & 0xFFFFFFFF
    return int(query.dice)


@inline
def _rotated(entries: int, turn: int) -> int:
    return (entries >> turn | entries << (FAN_OUT - turn)) & _ALL_ENTRIES


@inline
def _push(tree: Tree, work: Query, entry: int, bound: int, bottom: int, depth: int) -> int:
    """Put the entry's node on the stack, which stays sorted above `bottom`. Returns the new depth."""
    query, stack, square = work.state[0], work.stack, work.squares[entry % FAN_OUT]
    travel = math.sqrt(square) * (1 + square * query.curvature) * query.ticks_per_distance
    price = int(min(travel + 0.49, MAX_TRAVEL * _SHRINK)) + tree.entries[entry].key + query.offset
    if price >= bound:
        return depth
    hole = depth
    while hole > bottom and stack[hole - 1].key < price:
        stack[hole].key, stack[hole].item = stack[hole - 1].key, stack[hole - 1].item
        hole -= 1
    stack[hole].key, stack[hole].item = price, tree.entries[entry].child
    return depth + 1


@helper
def next_leaf(graph: Graph, tree: Tree, bound: int) -> int:
    """List in `query.hits` the next leaf's vertices that may have a price below `bound`, which must not rise.

    Returns how many.
    """
    work, stack, count = graph.space.query, graph.space.query.stack, 0
    depth = work.state[0].left
    while depth > 0 and count == 0:
        depth -= 1
        node, bottom = stack[depth].item, depth
        if stack[depth].key >= bound:
            continue
        # Among equally cheap entries, different queries start from different ones.
        is_leaf, turn = tree.nodes[node].is_leaf, roll(work) * FAN_OUT >> 32
        entries = _rotated(_sift(tree, work, node, is_leaf, bound), turn)
        while entries:
            entry = node * FAN_OUT + ((first_bit(entries) + turn) & (FAN_OUT - 1))
            entries &= entries - 1
            if is_leaf:
                work.hits[count] = tree.entries[entry].child
                prefetch(graph.vertices, work.hits[count])
                prefetch(graph.space.locations, work.hits[count])
                count += 1
            else:
                depth = _push(tree, work, entry, bound, bottom, depth)
    work.state[0].left = depth
    return count


@helper
def any_leaf_entry(tree: Tree, work: Query, bound: int) -> int:
    """Any one vertex that may have a price below `bound`, or NOBODY if the way chosen leads to none."""
    node, is_leaf = ROOT, tree.state[0].size == 0
    while not is_leaf:
        is_leaf = tree.nodes[node].is_leaf
        entries = _sift(tree, work, node, is_leaf, bound)
        if entries == 0:
            break
        for _ in range(roll(work) * count_bits(entries) >> 32):
            entries &= entries - 1
        node = tree.entries[node * FAN_OUT + first_bit(entries)].child
        if is_leaf:
            return int(node)
    return NOBODY
