"""Keeps a tree up to date: each entry's box holds all the points below it, and its key is at most theirs.

A point that is added takes a vacancy in a nearby leaf, and nodes are never split. Instead the tree is built
again once a fifth of it has come or gone, which costs a constant amount for each such change on average.
"""

from matchstream.solver.jit import helper, inline

from ...costs.terms import skill_mask, widen_times
from ...layout.graph import NOBODY, Graph
from ...layout.lines import AXES, FAN_OUT, KEY_AXIS, ROWS_PER_NODE, Tree

ROOT = 0
VACANT = 7 * 2**60
"""The key of an entry that holds nothing."""
_BEYOND_KEYS = 4 * 2**60
_FAR = 1e150
TO_HIGH_END = (AXES + 1) * FAN_OUT


@inline
def low_end(entry: int, axis: int) -> int:
    """An index into `tree.boxes`."""
    return (entry // FAN_OUT * ROWS_PER_NODE + axis) * FAN_OUT + entry % FAN_OUT


@inline
def as_float(tree: Tree, key: int) -> float:
    """A key or a bound, as boxes hold it."""
    return float(max(min(key, _BEYOND_KEYS), -_BEYOND_KEYS) - tree.state[0].base_key)


@inline
def _write_key(tree: Tree, entry: int, key: int) -> None:
    tree.entries[entry].key, tree.boxes[low_end(entry, KEY_AXIS)] = key, as_float(tree, key)


@inline
def clear_entry(tree: Tree, entry: int, vacancies: int) -> None:
    _write_key(tree, entry, VACANT)
    tree.entries[entry].child, tree.entries[entry].vacancies = NOBODY, vacancies
    for axis in range(AXES):
        tree.boxes[low_end(entry, axis)], tree.boxes[low_end(entry, axis) + TO_HIGH_END] = _FAR, -_FAR
    tree.boxes[low_end(entry, KEY_AXIS) + TO_HIGH_END] = -_FAR
    if tree.state[0].has_terms:
        tree.skill_masks[entry] = 0


@helper
def _share_terms(graph: Graph, tree: Tree, entry: int) -> None:
    """Give a vertex's terms to its entry, and to those above it. One without a mask has none yet."""
    vertex = tree.entries[entry].child
    tree.skill_masks[entry] = 0
    while entry != NOBODY:
        if tree.skill_masks[entry] == 0:
            tree.times[entry] = graph.space.times[vertex]
        widen_times(tree.state[0].side, tree.times[entry], graph.space.times[vertex])
        tree.skill_masks[entry] |= skill_mask(graph, vertex)
        entry = tree.nodes[entry // FAN_OUT].entry


@inline
def fill_entry(graph: Graph, tree: Tree, entry: int, point: int) -> None:
    source, target = tree.points[point], tree.entries[entry]
    _write_key(tree, entry, source.key)
    target.child, target.vacancies = source.vertex, 0
    tree.entry_of[source.vertex] = entry
    for axis in range(AXES):
        tree.boxes[low_end(entry, axis)] = tree.boxes[low_end(entry, axis) + TO_HIGH_END] = source.at[axis]
    tree.boxes[low_end(entry, KEY_AXIS) + TO_HIGH_END] = as_float(tree, source.key)
    if tree.state[0].has_terms:
        _share_terms(graph, tree, entry)


@helper
def summarise(tree: Tree, node: int) -> None:
    """Make the node's entry in its parent exact."""
    entry, first, key, vacancies = tree.nodes[node].entry, node * FAN_OUT, VACANT, 0
    for index in range(FAN_OUT):
        key, vacancies = (
            min(key, tree.entries[first + index].key),
            vacancies + tree.entries[first + index].vacancies,
        )
    _write_key(tree, entry, key)
    tree.entries[entry].vacancies = vacancies
    for axis in range(AXES + 1):
        start, low, high = low_end(first, axis), _FAR, -_FAR
        for index in range(FAN_OUT):
            low, high = (
                min(low, tree.boxes[start + index]),
                max(high, tree.boxes[start + TO_HIGH_END + index]),
            )
        tree.boxes[low_end(entry, axis)], tree.boxes[low_end(entry, axis) + TO_HIGH_END] = low, high


@helper
def set_key(tree: Tree, vertex: int, key: int) -> None:
    entry = tree.entry_of[vertex]
    while entry != NOBODY and tree.entries[entry].key != key:
        old, node = tree.entries[entry].key, entry // FAN_OUT
        _write_key(tree, entry, key)
        entry = tree.nodes[node].entry
        if entry == NOBODY or min(old, key) > tree.entries[entry].key:
            return
        for index in range(FAN_OUT):
            key = min(key, tree.entries[node * FAN_OUT + index].key)


@inline
def _count_vacancy(tree: Tree, entry: int, more: int) -> None:
    tree.state[0].size -= more
    tree.state[0].wear += 1
    entry = tree.nodes[entry // FAN_OUT].entry
    while entry != NOBODY:
        tree.entries[entry].vacancies += more
        entry = tree.nodes[entry // FAN_OUT].entry


@helper
def remove_point(tree: Tree, vertex: int) -> None:
    """If it is there. The boxes above it stay as large as they are."""
    entry = tree.entry_of[vertex]
    if entry != NOBODY:
        set_key(tree, vertex, VACANT)
        clear_entry(tree, entry, 1)
        tree.entry_of[vertex] = NOBODY
        _count_vacancy(tree, entry, 1)


@inline
def _squared_gap(tree: Tree, entry: int, point: int) -> float:
    """From the point to the entry's box."""
    total = 0.0
    for axis in range(AXES):
        at, low = tree.points[point].at[axis], low_end(entry, axis)
        total += max(tree.boxes[low] - at, at - tree.boxes[low + TO_HIGH_END], 0.0) ** 2
    return total


@inline
def _squared_key_gap(tree: Tree, entry: int, point: int) -> float:
    key, low = as_float(tree, tree.points[point].key), low_end(entry, KEY_AXIS)
    gap = max(tree.boxes[low] - key, key - tree.boxes[low + TO_HIGH_END], 0.0)
    return float(min(gap * tree.state[0].distance_per_key, _FAR) ** 2)


@helper
def put_point(graph: Graph, tree: Tree, vertex: int) -> None:
    """Add or move a point. Unless it stays within its leaf's box, that takes effect with `add_pending`."""
    state, entry = tree.state[0], tree.entry_of[vertex]
    point, where = tree.points[state.pending], graph.space.locations[vertex]
    point.at[0], point.at[1], point.at[2] = where.x, where.y, where.z
    point.key, point.vertex = where.guard + where.least_own_cost, vertex
    above = NOBODY if entry == NOBODY else tree.nodes[entry // FAN_OUT].entry
    if above != NOBODY and _squared_gap(tree, above, state.pending) == 0:
        set_key(tree, vertex, point.key)
        fill_entry(graph, tree, entry, state.pending)
    else:
        remove_point(tree, vertex)
        state.pending += 1


@helper
def insert(graph: Graph, tree: Tree, point: int) -> None:
    """Into the nearest leaf with a vacancy, which there must be."""
    node, source = ROOT, tree.points[point]
    while True:
        nearest, least = NOBODY, 0.0
        for entry in range(node * FAN_OUT, (node + 1) * FAN_OUT):
            if tree.entries[entry].vacancies > 0:
                gap = _squared_gap(tree, entry, point) + _squared_key_gap(tree, entry, point)
                if nearest == NOBODY or gap < least:
                    nearest, least = entry, gap
        if tree.nodes[node].is_leaf:
            fill_entry(graph, tree, nearest, point)
            _count_vacancy(tree, nearest, -1)
            return
        _write_key(tree, nearest, min(tree.entries[nearest].key, source.key))
        node, high = tree.entries[nearest].child, low_end(nearest, KEY_AXIS) + TO_HIGH_END
        tree.boxes[high] = max(tree.boxes[high], as_float(tree, source.key))
        for axis in range(AXES):
            low = low_end(nearest, axis)
            tree.boxes[low] = min(tree.boxes[low], source.at[axis])
            tree.boxes[low + TO_HIGH_END] = max(tree.boxes[low + TO_HIGH_END], source.at[axis])
