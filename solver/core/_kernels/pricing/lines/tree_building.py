"""Builds a tree from all its points, by cutting them again and again across their widest axis.

Two ends that are alike in all but position have potentials no further apart than they are. So keys that lie
further apart show that skills or times set the ends apart, and then the cut goes between the keys. Otherwise
an end that a query cannot use would lend its low key to a box of ends that it can.
"""

from matchstream.solver.jit import helper, inline

from ...costs.bounds import least_for_travel
from ...layout.graph import NOBODY, Graph
from ...layout.lines import AXES, FAN_OUT, LEAF_POINTS, Tree
from ...layout.sources import PLANE, SPHERE
from ...travel.lines import speed_on
from .tree import ROOT, clear_entry, fill_entry, insert, low_end, summarise

_KEY_WEIGHT = 0.5
_NODES_PER_POINT = 4
"""Building takes as long as reading this many nodes for each point."""


@inline
def _swap(tree: Tree, one: int, other: int) -> None:
    first, second = tree.points[one], tree.points[other]
    first.key, first.vertex, second.key, second.vertex = second.key, second.vertex, first.key, first.vertex
    for axis in range(AXES):
        first.at[axis], second.at[axis] = second.at[axis], first.at[axis]


@inline
def _widest_axis(tree: Tree, first: int, end: int) -> tuple[int, float]:
    """And its width, by a sample."""
    points, widest, width = tree.points, 0, -1.0
    for axis in range(AXES):
        low = high = points[first].at[axis]
        for index in range(first, end, 1 + (end - first) // 64):
            low, high = min(low, points[index].at[axis]), max(high, points[index].at[axis])
        if high - low > width:
            widest, width = axis, high - low
    return widest, width


@inline
def _cut_between_keys(tree: Tree, first: int, end: int, width: float) -> int:
    """If keys span more than `width`, put those in the lower half of that span first. Returns their end."""
    points, low, high = tree.points, tree.points[first].key, tree.points[first].key
    for index in range(first, end):
        low, high = min(low, points[index].key), max(high, points[index].key)
    cut = first
    if float(high - low) * tree.state[0].distance_per_key > width:
        for index in range(first, end):
            if points[index].key <= low + (high - low) // 2:
                _swap(tree, cut, index)
                cut += 1
    return cut


@helper
def _split(tree: Tree, first: int, middle: int, end: int) -> None:
    """Put the points that are lowest on the widest axis before `middle`. This is Hoare's selection."""
    points = tree.points
    while True:
        widest, width = _widest_axis(tree, first, end)
        cut = _cut_between_keys(tree, first, end, width) if tree.state[0].has_terms else first
        if cut == first:
            break
        first, end = (first, cut) if middle < cut else (cut, end)
    last = end - 1
    while first < last:
        pivot, left, right = points[middle].at[widest], first, last
        while left <= right:
            while points[left].at[widest] < pivot:
                left += 1
            while points[right].at[widest] > pivot:
                right -= 1
            if left <= right:
                _swap(tree, left, right)
                left, right = left + 1, right - 1
        first, last = left if right < middle else first, right if middle < left else last


@inline
def _add_node(tree: Tree, entry: int, first: int, end: int) -> int:
    number, node = int(tree.state[0].nodes), tree.nodes[tree.state[0].nodes]
    node.entry, node.first, node.end, node.is_leaf = entry, first, end, end - first <= LEAF_POINTS
    tree.state[0].nodes += 1
    return number


@helper
def _divide(tree: Tree, node: int) -> None:
    """Share the node's points equally among as few children as can hold them."""
    first, count, most = tree.nodes[node].first, tree.nodes[node].end - tree.nodes[node].first, LEAF_POINTS
    while most * FAN_OUT < count:
        most *= FAN_OUT
    parts, step = -(-count // most), FAN_OUT // 2
    while step > 0:
        for part in range(step, parts, 2 * step):
            start, end = count * (part - step) // parts, count * min(part + step, parts) // parts
            _split(tree, first + start, first + count * part // parts, first + end)
        step //= 2
    for part in range(parts):
        entry, start, end = node * FAN_OUT + part, count * part // parts, count * (part + 1) // parts
        tree.entries[entry].child = _add_node(tree, entry, first + start, first + end)


@helper
def _rebuild(graph: Graph, tree: Tree) -> None:
    state = tree.state[0]
    for entry in range(state.nodes * FAN_OUT):
        if tree.nodes[entry // FAN_OUT].is_leaf and tree.entries[entry].child != NOBODY:
            point = tree.points[state.pending]
            point.key, point.vertex = tree.entries[entry].key, tree.entries[entry].child
            for axis in range(AXES):
                point.at[axis] = tree.boxes[low_end(entry, axis)]
            state.pending += 1
    state.nodes, state.size, state.wear = 0, state.pending, 0
    graph.space.indexes.lines.descent[0].excess[state.side] = 0
    state.base_key = tree.points[state.size // 2].key if state.size else 0
    speed = speed_on(graph, SPHERE if graph.space.state[0].by_geometry[SPHERE] else PLANE)
    state.has_terms, ticks_per_distance = (
        graph.tally[0].has_terms,
        least_for_travel(graph, 1 / speed, 1.0, 0.0),
    )
    state.distance_per_key = _KEY_WEIGHT / max(ticks_per_distance, 1e-120) if state.has_terms else 0.0
    node = _add_node(tree, NOBODY, 0, state.size)
    while node < state.nodes:
        for entry in range(node * FAN_OUT, (node + 1) * FAN_OUT):
            clear_entry(tree, entry, int(tree.nodes[node].is_leaf))
        if tree.nodes[node].is_leaf:
            for point in range(tree.nodes[node].first, tree.nodes[node].end):
                fill_entry(graph, tree, node * FAN_OUT + point - tree.nodes[node].first, point)
        else:
            _divide(tree, node)
        node += 1
    for node in range(state.nodes - 1, ROOT, -1):
        summarise(tree, node)


@inline
def is_due(graph: Graph, tree: Tree) -> bool:
    """Whether it lacks the terms, or its keys and terms have drifted so far that building it again pays."""
    state = tree.state[0]
    excess = graph.space.indexes.lines.descent[0].excess[state.side]
    return bool(state.has_terms != graph.tally[0].has_terms or excess > _NODES_PER_POINT * state.size)


@helper
def add_pending(graph: Graph, tree: Tree) -> None:
    """A new tree has vacancies for a third of its points, so they cannot run out before it is worn."""
    state = tree.state[0]
    if 5 * (state.wear + state.pending) > state.size or is_due(graph, tree):
        _rebuild(graph, tree)
    else:
        for point in range(state.pending):
            insert(graph, tree, point)
    state.pending = 0
