"""Allocates what located vertices need."""

from dataclasses import replace

import numpy as np

from matchstream.solver.jit import ENTRY, Array, resized, zeros

from ._kernels.layout import NOBODY
from ._kernels.pricing import layout
from ._kernels.pricing.cheapest import CHEAPEST, SAMPLES
from ._kernels.pricing.layout import FAN_OUT, ROWS_PER_NODE, SKILLS_PER_WORD, Matrix, Query, Space, Tree
from ._kernels.pricing.matrix import ABSENT
from ._kernels.pricing.tree_building import LEAF_POINTS

_MAX_DEPTH = 10


def padded_with_nobody(slots: Array, length: int) -> Array:
    return np.concatenate((slots, np.full(length - len(slots), NOBODY, np.int32)))


def new_tree(capacity: int) -> Tree:
    empty = Tree(
        state=np.zeros(1, layout.TREE_STATE),
        nodes=np.zeros(0, layout.NODE),
        entries=np.zeros(0, layout.ENTRY_OF_NODE),
        boxes=np.zeros(0),
        entry_of=np.zeros(0, np.int32),
        points=np.zeros(0, layout.POINT),
    )
    return _grown_tree(empty, capacity)


def _grown_tree(tree: Tree, capacity: int) -> Tree:
    # Leaves are at least half full, and each node between them and the root has at least eight children.
    nodes, used = capacity * 5 // (2 * LEAF_POINTS) + 2, int(tree.state[0]["nodes"])
    return replace(
        tree,
        nodes=resized(tree.nodes, nodes, used),
        entries=resized(tree.entries, nodes * FAN_OUT, used * FAN_OUT),
        boxes=resized(tree.boxes, nodes * ROWS_PER_NODE * FAN_OUT, used * ROWS_PER_NODE * FAN_OUT),
        entry_of=padded_with_nobody(tree.entry_of, capacity),
        points=zeros((capacity + 1,), layout.POINT),
    )


def new_matrix(costs: Array, agents: Array, tasks: Array) -> Matrix:
    return Matrix(costs, (agents, tasks), (np.full(len(agents), ABSENT), np.full(len(tasks), ABSENT)))


NO_MATRIX = new_matrix(np.zeros((0, 0), np.int64), np.zeros(0, np.int32), np.zeros(0, np.int32))


def new_space() -> Space:
    return Space(
        state=np.zeros(1, layout.SPACE_STATE),
        locations=np.zeros(0, layout.LOCATION),
        skills=np.zeros((0, 0), np.uint32),
        unpriced=np.zeros(0, np.int32),
        trees=(new_tree(0), new_tree(0)),
        matrix=NO_MATRIX,
        query=Query(
            state=np.zeros(1, layout.QUERY_STATE),
            hits=np.zeros(FAN_OUT, np.int32),
            stack=np.zeros(_MAX_DEPTH * FAN_OUT, ENTRY),
            squares=np.zeros(FAN_OUT),
        ),
        marks=np.zeros(0, np.bool_),
        cheapest=np.zeros(CHEAPEST + SAMPLES, ENTRY),
        chosen=np.zeros(CHEAPEST + SAMPLES, np.int32),
    )


NO_SPACE = new_space()
"""Shared by all graphs without locations, and never written to."""


def grown_space(space: Space, capacity: int, skills: int) -> Space:
    """With room for that many vertices and distinct skills."""
    rows, words = space.skills.shape
    if capacity == rows and skills <= words * SKILLS_PER_WORD:
        return space
    table = np.zeros((capacity, max(words, -(-skills // SKILLS_PER_WORD))), np.uint32)
    table[:rows, :words] = space.skills
    space = space if rows else new_space()
    return replace(
        space,
        locations=resized(space.locations, capacity),
        skills=table,
        unpriced=resized(space.unpriced, capacity),
        trees=(_grown_tree(space.trees[0], capacity), _grown_tree(space.trees[1], capacity)),
        marks=np.zeros(capacity, np.bool_),
    )
