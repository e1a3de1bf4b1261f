"""The records of the trees.

An entry's *key* is the least guard plus `least_own_cost` below it. Besides its three axes, a box
also spans keys.
"""

from dataclasses import dataclass

from matchstream.solver.jit import Array, Bundle, record

FAN_OUT = 16
AXES = KEY_AXIS = 3
ROWS_PER_NODE = 2 * (AXES + 1)
# A leaf starts with at most this many points, and, unless it is the root, at least half as many.
LEAF_POINTS = 12

POINT = record(at=("f8", AXES), key="i8", vertex="i8")
# A node has FAN_OUT entries. Each is a vertex in a leaf, and another node elsewhere.
ENTRY_OF_NODE = record(
    key="i8",
    child="i4",
    vacancies="i4",  # in the leaves below it
)
NODE = record(
    entry="i4",  # in its parent
    is_leaf="?",
    first="i4",  # its range of points, while the tree is built
    end="i4",
)
TREE_STATE = record(
    side="i8",
    nodes="i8",
    size="i8",
    wear="i8",  # vertices added or removed since it was built
    pending="i8",  # points that wait to be added
    has_terms="?",
    base_key="i8",  # boxes hold keys as floats, which are precise only near this
    distance_per_key="f8",  # how wide keys count as an axis
)
DESCENT = record(
    at=("f8", AXES),
    reach="f8",
    ticks_per_distance="f8",
    distance_per_tick="f8",  # at the top speed
    seconds_per_distance="f8",
    curvature="f8",
    offset="i8",
    skill_mask="i8",
    read="i8",  # nodes
    excess=("i8", 2),  # by tree, the nodes beyond the usual that queries have read since it was built
)


@dataclass(frozen=True)
class Tree(Bundle):
    """One side's vertices, in nested boxes."""

    state: Array  # one TREE_STATE
    nodes: Array
    entries: Array  # FAN_OUT for each node
    boxes: Array  # for each node, rows of FAN_OUT: the low ends by axis and the keys, then the high ends
    skill_masks: Array  # by entry, if it `has_terms`
    times: Array  # likewise, the most favourable times below each entry
    entry_of: Array  # by vertex
    points: Array


@dataclass(frozen=True)
class Lines(Bundle):
    trees: tuple[Tree, Tree]  # by side
    # A query works in these.
    descent: Array  # one DESCENT
    stack: Array
    squares: Array
