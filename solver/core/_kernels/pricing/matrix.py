"""Finds the cheap entries in one row or one column of a matrix, by reading all of it."""

from matchstream.solver.jit import helper, inline
from matchstream.solver.jit.lanes import bits, first_bit, load

from ..assignment.adjacency import arcs_of, kind_of
from ..assignment.shortcuts import takes
from ..layout.graph import AGENT, ESTIMATE, NO_ARC, NOBODY, TASK, Graph
from ..layout.matrix import ABSENT, Matrix
from ..layout.sources import MOST_HITS
from ..layout.tuning import ROW_CHECK
from .dice import roll


@inline
def put(graph: Graph, vertex: int) -> None:
    where = graph.space.locations[vertex]
    graph.space.indexes.matrix.guards[graph.vertices[vertex].side][where.place] = where.guard


@inline
def remove(graph: Graph, vertex: int) -> None:
    state = graph.vertices[vertex]
    if state.located:
        graph.space.indexes.matrix.guards[state.side][graph.space.locations[vertex].place] = ABSENT


@inline
def guard_changed(graph: Graph, vertex: int) -> None:
    guards = graph.space.indexes.matrix.guards[graph.vertices[vertex].side]
    if guards[graph.space.locations[vertex].place] != ABSENT:
        put(graph, vertex)


@inline
def guard_holds(graph: Graph, vertex: int) -> bool:
    """It does if all of a row's entries that are too cheap for it are stored. A column is slow to read."""
    if graph.vertices[vertex].side != AGENT or not takes(graph, ROW_CHECK):
        return False
    matrix, locations, unstored = graph.space.indexes.matrix, graph.space.locations, 0
    costs, guards, bound = (
        matrix.costs[locations[vertex].place],
        matrix.guards[TASK],
        -locations[vertex].guard,
    )
    for column in range(len(guards)):
        unstored += costs[column] + guards[column] < bound
    for half in arcs_of(graph, vertex):
        if kind_of(half) == ESTIMATE:
            unstored -= half.cost + guards[locations[half.other].place] < bound
    return unstored == 0


@inline
def start_query(graph: Graph) -> None:
    query, matrix = graph.space.query[0], graph.space.indexes.matrix
    query.left = len(matrix.guards[1 - query.side])
    matrix.cursor[0] = query.dice * query.left >> 32


@inline
def _cheap_in_row(matrix: Matrix, row: int, first: int, bound: int) -> int:
    """Among MOST_HITS entries, as bits."""
    costs = load(matrix.costs[row], first, MOST_HITS)
    return int(bits(costs + load(matrix.guards[TASK], first, MOST_HITS) < bound))


@inline
def _cheap_in_column(matrix: Matrix, column: int, first: int, bound: int) -> int:
    cheap = 0
    for index in range(MOST_HITS):
        cheap |= (matrix.costs[first + index, column] + matrix.guards[AGENT][first + index] < bound) << index
    return cheap


@helper
def next_hits(graph: Graph, bound: int) -> int:
    """Both sides of the matrix are at least MOST_HITS long."""
    query, matrix, count = graph.space.query[0], graph.space.indexes.matrix, 0
    place, members = graph.space.locations[query.vertex].place, matrix.members[1 - query.side]
    # Below this, even the lowest cost does not let an absent vertex pass.
    cursor, left, bound = matrix.cursor[0], query.left, min(bound, ABSENT - NO_ARC // 8)
    while left > 0 and count == 0:
        first, step = min(cursor, len(members) - MOST_HITS), min(MOST_HITS, len(members) - cursor, left)
        if query.side == AGENT:
            cheap = _cheap_in_row(matrix, place, first, bound)
        else:
            cheap = _cheap_in_column(matrix, place, first, bound)
        cheap = (cheap >> (cursor - first)) & ((1 << step) - 1)
        while cheap:
            graph.space.hits[count] = members[cursor + first_bit(cheap)]
            cheap, count = cheap & (cheap - 1), count + 1
        cursor, left = cursor + step if cursor + step < len(members) else 0, left - step
    matrix.cursor[0], query.left = cursor, left
    return count


@inline
def random_hit(graph: Graph) -> int:
    matrix, side = graph.space.indexes.matrix, 1 - graph.space.query[0].side
    place = roll(graph, len(matrix.guards[side]))
    return NOBODY if matrix.guards[side][place] == ABSENT else int(matrix.members[side][place])
