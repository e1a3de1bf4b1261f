"""Finds the vertices in a tree that may be cheap for a given one, the most promising first.

An entry's *least cost* is the costs' lower bound for the trip to its box, plus its key. A node's entries are
sifted together in floats, with a tolerance. Those that pass are judged in integers, since two potentials can
be 2**61 apart, where a float has lost the costs.
"""

import math

from matchstream.solver.jit import helper, inline, prefetch
from matchstream.solver.jit.lanes import Lanes, bits, count_bits, first_bit, full, greater, load, store, where

from ...costs.bounds import MOST_FOR_TRIP, least_for_group, least_for_line, longest_allowed_line
from ...costs.terms import skill_mask
from ...layout.graph import NOBODY, UNREACHED, Graph
from ...layout.lines import AXES, FAN_OUT, KEY_AXIS, LEAF_POINTS, ROWS_PER_NODE, Lines, Tree
from ...travel.geometry import curvature
from ...travel.stops import top_speed
from ..dice import roll
from .tree import ROOT, TO_HIGH_END, VACANT, as_float

_SHRINK = 1 - 1e-14  # so that rounding never makes a bound too high
_FLOAT_ERROR = 1e-15
_ROUNDS_UP = 0.49  # a cost is rounded to the nearest tick
_ALL_ENTRIES = (1 << FAN_OUT) - 1
_FEW_NODES, _USUAL_NODES = 8, 64
_TRIES = 4


@inline
def _tree_asked(graph: Graph) -> Tree:
    return graph.space.indexes.lines.trees[1 - int(graph.space.query[0].side)]


@inline
def start_query(graph: Graph) -> None:
    space, tally, query = graph.space, graph.tally[0], graph.space.query[0]
    descent, origin = space.indexes.lines.descent[0], space.locations[query.vertex]
    descent.at[0], descent.at[1], descent.at[2] = origin.x, origin.y, origin.z
    descent.offset, descent.curvature = origin.least_own_cost, curvature(origin.geometry)
    descent.reach = min(longest_allowed_line(graph) / _SHRINK, 1e120)
    descent.seconds_per_distance = min(_SHRINK / top_speed(graph, query.vertex), 1e150)
    descent.ticks_per_distance = min(least_for_line(graph, query.vertex, _SHRINK), 1e150)
    descent.distance_per_tick = 1 / max(descent.ticks_per_distance, 1e-120)
    descent.read = 0
    if tally.has_terms:
        descent.skill_mask = skill_mask(graph, query.vertex)
    first = space.indexes.lines.stack[0]
    first.key, first.item, query.left = -VACANT, ROOT, int(_tree_asked(graph).state[0].size > 0)


@inline
def _squared_distances(lines: Lines, tree: Tree, node: int, is_leaf: bool) -> Lanes:
    descent, first, squares = lines.descent[0], node * ROWS_PER_NODE * FAN_OUT, full(0.0, FAN_OUT)
    for axis in range(AXES):
        if axis == AXES - 1 and descent.curvature == 0:  # the plane has no third axis
            break
        gaps = load(tree.boxes, first + axis * FAN_OUT, FAN_OUT) - descent.at[axis]
        if not is_leaf:
            high_ends = load(tree.boxes, first + axis * FAN_OUT + TO_HIGH_END, FAN_OUT)
            gaps = greater(greater(gaps, full(descent.at[axis], FAN_OUT) - high_ends), full(0.0, FAN_OUT))
        squares = squares + gaps * gaps
    return squares


@inline
def _sift(lines: Lines, tree: Tree, node: int, squares: Lanes, bound: int) -> int:
    """The node's entries whose least cost may be below `bound`, as bits. It knows nothing of terms."""
    descent = lines.descent[0]
    limit = as_float(tree, bound - descent.offset)
    keys = load(tree.boxes, (node * ROWS_PER_NODE + KEY_AXIS) * FAN_OUT, FAN_OUT)
    ticks = full(limit + abs(limit) * _FLOAT_ERROR - _ROUNDS_UP, FAN_OUT) - keys
    radii = where(ticks < MOST_FOR_TRIP * _SHRINK, ticks * descent.distance_per_tick, descent.reach)
    in_reach = bits(squares <= descent.reach * descent.reach)
    return int(in_reach & bits(squares <= radii * radii) & ~bits(ticks <= 0.0))


@inline
def _sift_leaves(lines: Lines, tree: Tree, node: int, entries: int, bound: int) -> int:
    """Of these entries, which are leaves, those in which some point passes.

    A box says little where many pairs tie, and this loop reads a leaf in a fraction of the time of a visit.
    """
    kept = 0
    while entries:
        index, entries = first_bit(entries), entries & (entries - 1)
        leaf = tree.entries[node * FAN_OUT + index].child
        kept |= (_sift(lines, tree, leaf, _squared_distances(lines, tree, leaf, True), bound) != 0) << index
    return kept


@inline
def _promising(lines: Lines, tree: Tree, node: int, bound: int, looks_into_leaves: bool) -> int:
    """The node's entries that may hold a hit, as bits. Leaves their squared distances."""
    descent, here = lines.descent[0], tree.nodes[node]
    squares = _squared_distances(lines, tree, node, here.is_leaf)
    store(lines.squares, 0, squares)
    entries = _sift(lines, tree, node, squares, bound)
    if tree.state[0].has_terms:
        skilled = 0
        for index in range(FAN_OUT):
            skilled |= (tree.skill_masks[node * FAN_OUT + index] & descent.skill_mask != 0) << index
        entries &= skilled
    if looks_into_leaves and not here.is_leaf and here.end - here.first <= FAN_OUT * LEAF_POINTS:
        return _sift_leaves(lines, tree, node, entries, bound)
    return entries


@inline
def _least_cost(graph: Graph, tree: Tree, entry: int) -> int:
    """Of an entry of the node that was last sifted."""
    lines = graph.space.indexes.lines
    descent, square = lines.descent[0], lines.squares[entry % FAN_OUT]
    distance = math.sqrt(square) * (1 + square * descent.curvature)
    ticks = distance * descent.ticks_per_distance
    if tree.state[0].has_terms:
        query, seconds = graph.space.query[0], distance * descent.seconds_per_distance
        ticks = least_for_group(graph, query.vertex, query.side, tree.times[entry], seconds) * _SHRINK
        if ticks == math.inf:
            return UNREACHED
    return int(
        int(min(ticks + _ROUNDS_UP, MOST_FOR_TRIP * _SHRINK)) + tree.entries[entry].key + descent.offset
    )


@inline
def _push(lines: Lines, node: int, cost: int, bottom: int, depth: int) -> None:
    """The stack stays sorted above `bottom`."""
    stack, hole = lines.stack, depth
    while hole > bottom and stack[hole - 1].key < cost:
        stack[hole].key, stack[hole].item = stack[hole - 1].key, stack[hole - 1].item
        hole -= 1
    stack[hole].key, stack[hole].item = cost, node


@helper
def next_hits(graph: Graph, bound: int) -> int:
    """Those of the next leaf that has any."""
    lines, tree, depth, count = graph.space.indexes.lines, _tree_asked(graph), graph.space.query[0].left, 0
    descent, has_terms = lines.descent[0], tree.state[0].has_terms
    while depth > 0 and count == 0:
        depth -= 1
        node, bottom = lines.stack[depth].item, depth
        if lines.stack[depth].key >= bound:
            continue
        descent.read += 1
        if descent.read > _USUAL_NODES:  # A new tree would help if terms or keys have drifted.
            descent.excess[tree.state[0].side] += has_terms or abs(as_float(tree, bound)) * _FLOAT_ERROR > 1
        # Among equally cheap entries, different queries start from different ones.
        is_leaf, turn = tree.nodes[node].is_leaf, roll(graph, FAN_OUT)
        # A long query has a tight bound by now, and its nodes cost less to sift than to put in order.
        is_long = descent.read > _FEW_NODES
        needs_costs = has_terms or not (is_leaf or is_long)
        entries = _promising(lines, tree, node, bound, is_long)
        entries = (entries >> turn | entries << (FAN_OUT - turn)) & _ALL_ENTRIES
        while entries:
            entry = node * FAN_OUT + ((first_bit(entries) + turn) & (FAN_OUT - 1))
            child, entries = tree.entries[entry].child, entries & (entries - 1)
            cost = _least_cost(graph, tree, entry) if needs_costs else -VACANT
            if cost < bound and is_leaf:
                graph.space.hits[count], count = child, count + 1
                prefetch(graph.space.locations, child)
            elif cost < bound:
                _push(lines, child, cost, bottom, depth)
                depth += 1
    graph.space.query[0].left = depth
    return count


@helper
def random_hit(graph: Graph, bound: int) -> int:
    """NOBODY if a few ways, chosen at random, lead to none."""
    tree = _tree_asked(graph)
    for _ in range(_TRIES if tree.state[0].size else 0):
        node = ROOT
        while True:
            entries = _promising(graph.space.indexes.lines, tree, node, bound, True)
            if entries == 0:
                break
            for _ in range(roll(graph, count_bits(entries))):
                entries &= entries - 1
            child = int(tree.entries[node * FAN_OUT + first_bit(entries)].child)
            if tree.nodes[node].is_leaf:
                return child
            node = child
    return NOBODY
