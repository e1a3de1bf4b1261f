"""What pricing needs of a source of costs: an index of the guards on each side, and queries against it."""

from matchstream.solver.jit import helper, inline, prefetch

from ..adjacency import arcs_of, kind_of
from ..layout import AGENT, ESTIMATE, TASK, Graph
from .layout import MATRIX
from .matrix import ABSENT, any_in_line, count_cheap, next_in_line, start_line
from .tree import put_point, remove_point, set_key
from .tree_query import any_leaf_entry, next_leaf, roll, start_descent

_GOLDEN_RATIO = 0x9E3779B1


@helper
def add_to_index(graph: Graph, vertex: int) -> None:
    """Or move it there. For a tree, `add_pending` must follow."""
    where, side = graph.space.locations[vertex], graph.vertices[vertex].side
    if where.geometry == MATRIX:
        graph.space.matrix.keys[side][where.line] = where.guard
    else:
        put_point(graph.space.trees[side], vertex, where.x, where.y, where.z, where.guard + where.least_extra)


@inline
def remove_from_index(graph: Graph, vertex: int) -> None:
    where, side = graph.space.locations[vertex], graph.vertices[vertex].side
    remove_point(graph.space.trees[side], vertex)
    if graph.vertices[vertex].located and where.geometry == MATRIX:
        graph.space.matrix.keys[side][where.line] = ABSENT


@helper
def set_guard(graph: Graph, vertex: int, guard: int) -> None:
    where, side = graph.space.locations[vertex], graph.vertices[vertex].side
    where.guard = guard
    if where.geometry != MATRIX:
        set_key(graph.space.trees[side], vertex, guard + where.least_extra)
    elif graph.space.matrix.keys[side][where.line] != ABSENT:
        graph.space.matrix.keys[side][where.line] = guard


@inline
def is_matrix_row(graph: Graph, vertex: int) -> bool:
    return bool(graph.space.locations[vertex].geometry == MATRIX and graph.vertices[vertex].side == AGENT)


@inline
def row_entry(graph: Graph, agent: int, task: int) -> int:
    return int(graph.space.matrix.costs[graph.space.locations[agent].line, graph.space.locations[task].line])


@inline
def is_guard_safe(graph: Graph, vertex: int) -> bool:
    """Whether a row's new entries are stored wherever its guard needs that. If so, it needs no pricing."""
    space, where = graph.space, graph.space.locations[vertex]
    stored, keys = 0, space.matrix.keys[TASK]
    for half in arcs_of(graph, vertex):
        if kind_of(half) == ESTIMATE:
            stored += half.cost + keys[space.locations[half.other].line] < -where.guard
    return count_cheap(space.matrix, where.line, -where.guard) == stored


@inline
def prefetch_estimate(graph: Graph, vertex: int, other: int) -> None:
    """Start loading what working it out will read."""
    space, where = graph.space, graph.space.locations[vertex]
    prefetch(graph.vertices, other)
    if is_matrix_row(graph, vertex):
        prefetch(space.matrix.costs, where.line * space.matrix.costs.shape[1] + space.locations[other].line)
    else:
        prefetch(space.locations, other)


@helper
def start_query(graph: Graph, vertex: int) -> None:
    """For the vertex's neighbours."""
    space, query, side = graph.space, graph.space.query.state[0], graph.vertices[vertex].side
    query.side, query.is_matrix = side, space.locations[vertex].geometry == MATRIX
    query.dice = (vertex + (space.state[0].rounds << 20)) * _GOLDEN_RATIO & 0xFFFFFFFF
    if query.is_matrix:
        start_line(space.matrix, space.query, side, space.locations[vertex].line)
    else:
        start_descent(graph, space.trees[1 - side], vertex)


@inline
def is_unfinished(graph: Graph) -> bool:
    return bool(graph.space.query.state[0].left > 0)


@inline
def next_hits(graph: Graph, bound: int) -> int:
    """List in `query.hits` some more neighbours whose cost plus guard may be below `bound`. Says how many.

    The bound may fall from call to call, but not rise.
    """
    space, query = graph.space, graph.space.query.state[0]
    if query.is_matrix:
        return next_in_line(space.matrix, space.query, query.side, bound)
    return next_leaf(graph, space.trees[1 - query.side], bound)


@inline
def random_hit(graph: Graph, bound: int) -> int:
    """After a query: a neighbour at random, if possible one that passes that test; or NOBODY."""
    space, query = graph.space, graph.space.query.state[0]
    if query.is_matrix:
        return any_in_line(space.matrix, query.side, roll(space.query))
    return any_leaf_entry(space.trees[1 - query.side], space.query, bound)
