"""The records for located vertices.

Each has a *guard*: a level down to which its potential may fall unchecked. For any two of them whose estimate
is not stored, that estimate plus both guards is not negative, unless one of them is `unpriced`. So while
every potential is at or above its guard, no arc that was left out has a negative slack.
"""

from dataclasses import dataclass

from matchstream.solver.jit import Array, Bundle, record

NOWHERE, PLANE, SPHERE, MATRIX = 0, 1, 2, 3
SKILLS_PER_WORD = 32

LOCATION = record(
    x="f8",  # on the sphere, in metres from the Earth's centre
    y="f8",
    z="f8",
    extra="f8",
    least_extra="i8",  # in ticks, rounded down
    guard="i8",
    line="i8",  # in a matrix, an agent's row or a task's column
    geometry="u1",
    unpriced="?",  # listed in Space.unpriced
    stale="?",  # its stored estimates and its place in the tree are out of date
)
SPACE_STATE = record(
    unpriced="i8",
    rounds="i8",  # of pricing in this repair
    by_geometry=("i8", 4),
)

FAN_OUT = 16
AXES = 3
ROWS_PER_NODE = 2 * AXES + 1
POINT = record(at=("f8", AXES), key="i8", vertex="i8")
# A node has FAN_OUT entries. Each is a vertex in a leaf, and another node elsewhere.
ENTRY_OF_NODE = record(
    key="i8",  # the least below it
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
    nodes="i8",
    size="i8",
    wear="i8",  # vertices added or removed since it was built
    pending="i8",  # points that wait to be added
)
QUERY_STATE = record(
    side="i8",  # of the vertex that asks
    left="i8",  # nodes on the stack, or entries of the line
    dice="i8",
    is_matrix="?",
    at=("f8", AXES),
    reach="f8",
    ticks_per_distance="f8",
    distance_per_tick="f8",
    curvature="f8",
    offset="i8",
    line="i8",
    cursor="i8",
)


@dataclass(frozen=True)
class Query(Bundle):
    state: Array  # one QUERY_STATE
    hits: Array
    stack: Array
    squares: Array


@dataclass(frozen=True)
class Matrix(Bundle):
    costs: Array  # in ticks. It is replaced whole, and never written to while in use.
    members: tuple[Array, Array]  # by side, each line's vertex,
    keys: tuple[Array, Array]  # and its guard


@dataclass(frozen=True)
class Tree(Bundle):
    """The open, located vertices of one side, in nested boxes."""

    state: Array  # one TREE_STATE
    nodes: Array
    entries: Array  # FAN_OUT for each node
    boxes: Array  # for each node, rows of FAN_OUT: the low ends by axis, the keys as floats, the high ends
    entry_of: Array  # by vertex
    points: Array


@dataclass(frozen=True)
class Space(Bundle):
    state: Array  # one SPACE_STATE
    locations: Array  # by vertex
    skills: Array  # by vertex, in words of bits: what an agent has, or what a task requires
    unpriced: Array
    trees: tuple[Tree, Tree]  # by side
    matrix: Matrix  # empty unless every located vertex is in it
    # Working space of pricing.
    query: Query
    marks: Array  # by vertex; zero between uses
    cheapest: Array
    chosen: Array
