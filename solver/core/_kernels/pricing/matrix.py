"""Finds the cheap entries in one row or one column of a matrix of costs."""

from matchstream.solver.jit import helper, inline, prefetch
from matchstream.solver.jit.lanes import bits, first_bit, load

from ..layout import AGENT, NO_ARC, NOBODY
from .layout import FAN_OUT, Matrix, Query

ABSENT = 2**62
"""The key of a line whose vertex is gone, or has no potential yet."""
_ROWS_AHEAD = 24


@inline
def start_line(matrix: Matrix, query: Query, side: int, line: int) -> None:
    """Each query starts somewhere else, so that equally cheap entries are spread over those who ask."""
    state, length = query.state[0], len(matrix.keys[1 - side])
    state.line, state.cursor, state.left = line, state.dice * length >> 32, length


@inline
def _cheap_in_row(matrix: Matrix, row: int, first: int, bound: int) -> int:
    """Among FAN_OUT entries, as bits."""
    return int(bits(load(matrix.costs[row], first, FAN_OUT) + load(matrix.keys[1], first, FAN_OUT) < bound))


@inline
def count_cheap(matrix: Matrix, row: int, bound: int) -> int:
    """The entries of the row whose cost plus key is below `bound`."""
    costs, keys, count = matrix.costs[row], matrix.keys[1], 0
    for column in range(len(keys)):
        count += costs[column] + keys[column] < bound
    return count


@inline
def _cheap_in_column(matrix: Matrix, column: int, first: int, bound: int) -> int:
    cheap, width = 0, matrix.costs.shape[1]
    for index in range(FAN_OUT):
        prefetch(matrix.costs, (first + index + _ROWS_AHEAD) * width + column)
        cheap |= (matrix.costs[first + index, column] + matrix.keys[0][first + index] < bound) << index
    return cheap


@helper
def next_in_line(matrix: Matrix, query: Query, side: int, bound: int) -> int:
    """As `next_leaf`. Both sides of the matrix are at least FAN_OUT long."""
    state, keys, count = query.state[0], matrix.keys[1 - side], 0
    line, cursor, left, bound = state.line, state.cursor, state.left, min(bound, ABSENT - NO_ARC // 8)
    while left > 0 and count == 0:
        first, step = min(cursor, len(keys) - FAN_OUT), min(FAN_OUT, len(keys) - cursor, left)
        if side == AGENT:
            cheap = _cheap_in_row(matrix, line, first, bound)
        else:
            cheap = _cheap_in_column(matrix, line, first, bound)
        cheap = (cheap >> (cursor - first)) & ((1 << step) - 1)
        while cheap:
            query.hits[count] = matrix.members[1 - side][cursor + first_bit(cheap)]
            cheap, count = cheap & (cheap - 1), count + 1
        cursor, left = cursor + step if cursor + step < len(keys) else 0, left - step
    state.cursor, state.left = cursor, left
    return count


@inline
def any_in_line(matrix: Matrix, side: int, dice: int) -> int:
    line = dice * len(matrix.keys[1 - side]) >> 32
    return NOBODY if matrix.keys[1 - side][line] == ABSENT else int(matrix.members[1 - side][line])
