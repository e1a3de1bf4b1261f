"""Allocates the trees."""

from dataclasses import replace

import numpy as np

from matchstream.solver.jit import ENTRY, padded, resized, zeros

from .._kernels.layout import lines as layout
from .._kernels.layout.graph import AGENT, NOBODY, TASK
from .._kernels.layout.lines import FAN_OUT, LEAF_POINTS, ROWS_PER_NODE, Lines, Tree
from .._kernels.layout.sources import FEW_ENDS, LINES, TIMES
from .source import Source

_MAX_DEPTH = 10


def _new_tree(side: int) -> Tree:
    state = np.zeros(1, layout.TREE_STATE)
    state["side"] = side
    kinds = layout.NODE, layout.ENTRY_OF_NODE, np.float64, np.int64, TIMES, np.int32, layout.POINT
    return Tree(state, *(np.zeros(0, kind) for kind in kinds))


def _grown_tree(tree: Tree, capacity: int) -> Tree:
    # Leaves are at least half full, and each node between them and the root has at least eight children.
    nodes = capacity * 5 // (2 * LEAF_POINTS) + 2
    entries, used = nodes * FAN_OUT, int(tree.state[0]["nodes"]) * FAN_OUT
    with_terms = used if tree.state[0]["has_terms"] else 0
    return replace(
        tree,
        nodes=resized(tree.nodes, nodes, used // FAN_OUT),
        entries=resized(tree.entries, entries, used),
        boxes=resized(tree.boxes, entries * ROWS_PER_NODE, used * ROWS_PER_NODE),
        skill_masks=resized(tree.skill_masks, entries, with_terms),
        times=resized(tree.times, entries, with_terms),
        entry_of=padded(tree.entry_of, capacity, NOBODY),
        points=zeros((capacity + 1,), layout.POINT),
    )


def _grown(lines: Lines, capacity: int) -> Lines:
    agents, tasks = lines.trees
    return replace(lines, trees=(_grown_tree(agents, capacity), _grown_tree(tasks, capacity)))


def _lines_of(trees: tuple[Tree, Tree]) -> Lines:
    return Lines(trees, np.zeros(1, layout.DESCENT), np.zeros(_MAX_DEPTH * FAN_OUT, ENTRY), np.zeros(FAN_OUT))


def _new_lines() -> Lines:
    return _lines_of((_new_tree(AGENT), _new_tree(TASK)))


NO_LINES = _new_lines()


class LineSource(Source[Lines]):
    number, index = LINES, NO_LINES
    samples_below_bound = has_cheap_queries = True

    def grow(self, capacity: int) -> None:
        if capacity > max(held := len(self.index.trees[AGENT].entry_of), FEW_ENDS):
            self.index = _grown(self.index if held else _new_lines(), capacity)

    def second_reader(self) -> Lines:
        return _lines_of(self.index.trees)

    def empty_index(self) -> Lines:
        return _grown(_new_lines(), len(self.index.trees[AGENT].entry_of))
