"""The first pass over a matrix, which checks its costs and guesses the columns' potentials."""

import numpy as np

from matchstream.solver.jit import Array, helper, kernel
from matchstream.solver.jit.lanes import bits, full, least, lesser, load, store

from .work import FREE, NARROW, Work

LARGEST = 2.0**900
"""No sum of costs up to this size can overflow. A cost is *usable* if it is no larger, or is +inf."""


@helper
def least_if_usable(costs: Array) -> float:
    """The least of the costs, or NaN if one is not usable."""
    lowest, squares = full(np.inf, NARROW), full(0.0, NARROW)
    for block in range(0, len(costs), NARROW):
        lanes = load(costs, min(block, len(costs) - NARROW), NARROW)
        lowest, squares = lesser(lanes, lowest), squares + lanes * lanes
    usable = True
    # Finite squares settle it for most rows, in fewer instructions.
    if bits(squares < np.inf) != (1 << NARROW) - 1:
        for column in range(len(costs)):
            usable &= (abs(costs[column]) <= LARGEST) | (costs[column] == np.inf)
    return least(lowest) if usable else np.nan


@kernel
def reduce_columns(matrix: Array, first: int, stop: int, minima: Array) -> bool:
    """Find each column's least cost in these rows, once each row's least is taken off. False if unusable.

    Taking it off keeps one row of huge negative costs from swamping every potential.
    """
    width = matrix.shape[1]
    for column in range(width):
        minima[column] = np.inf
    for row in range(first, stop):
        costs = matrix[row]
        floor = least_if_usable(costs)
        if np.isnan(floor):
            return False
        for block in range(0, width, NARROW):
            start = min(block, width - NARROW)
            store(minima, start, lesser(load(costs, start, NARROW) - floor, load(minima, start, NARROW)))
    return True


@kernel
def unmatch_all(work: Work, rows: int, columns: int) -> None:
    """In a square, any finite potentials will do, so they are kept."""
    for row in range(rows):
        work.column_of[row] = FREE
    for column in range(columns):
        work.row_of[column], work.vacancies[column] = FREE, 0.0
        if rows < columns or work.column_potentials[column] == np.inf:
            work.column_potentials[column] = 0.0
