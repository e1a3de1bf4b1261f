"""Dijkstra's search over whole rows, as in Jonker and Volgenant's method."""

import numpy as np

from matchstream.solver.jit import Array, helper, inline, kernel
from matchstream.solver.jit.lanes import bits, first_bit, full, least, lesser, load, store, where

from .rounding import doubt
from .start import reduce_columns, unmatch_all
from .work import FREE, NARROW, Work, augment, settle

# The last vector of a row overlaps the one before it. Relaxing a column twice does no harm.


@inline
def _relax_row(matrix: Array, work: Work, row: int, offset: float) -> tuple[float, float]:
    """Returns the distances of the nearest unsettled column and of the nearest free one."""
    costs, width = matrix[row], matrix.shape[1]
    nearest, nearest_free = full(np.inf, NARROW), full(np.inf, NARROW)
    for block in range(0, width, NARROW):
        start = min(block, width - NARROW)
        offered = load(costs, start, NARROW) - load(work.column_potentials, start, NARROW) + offset
        known = load(work.distances, start, NARROW)
        # As a sum, since LLVM turns a plain choice into a masked store, which is slow on AMD processors.
        before = load(work.reached_from, start, NARROW)
        store(work.reached_from, start, before + where(offered < known, full(row, NARROW) - before, 0.0))
        known = lesser(offered, known)
        store(work.distances, start, known)
        nearest = lesser(known, nearest)
        nearest_free = lesser(known + load(work.vacancies, start, NARROW), nearest_free)
    return least(nearest), least(nearest_free)


@inline
def _first_at(work: Work, width: int, distance: float, free: bool) -> int:
    block = found = start = 0
    while not found:
        start, block = min(block, width - NARROW), block + NARROW
        known = load(work.distances, start, NARROW)
        found = bits((known + load(work.vacancies, start, NARROW) if free else known) <= distance)
    return start + int(first_bit(found))


@helper
def _search(matrix: Array, work: Work, root: int) -> bool:
    width, row, offset, settled = matrix.shape[1], root, 0.0, 0
    for column in range(width):
        work.distances[column] = np.inf
    while True:
        nearest, nearest_free = _relax_row(matrix, work, row, offset)
        if nearest == np.inf:
            return False
        if nearest_free == nearest:
            augment(work, root, settled, _first_at(work, width, nearest, True), nearest)
            return True
        column = _first_at(work, width, nearest, False)
        row, offset = work.row_of[column], settle(work, settled, column)
        settled += 1


@kernel
def finish(matrix: Array, work: Work, chosen: Array, potentials: Array) -> float:
    """Match the free rows and copy out the result. Returns its `doubt`, or infinity if a row stays free."""
    for root in range(len(matrix)):
        if work.column_of[root] == FREE and not _search(matrix, work, root):
            return np.inf
    for row in range(len(chosen)):
        chosen[row] = work.column_of[row]
    for column in range(len(potentials)):
        potentials[column] = work.column_potentials[column]
    return doubt(matrix, work)


@kernel
def solve_small(matrix: Array, work: Work, chosen: Array, potentials: Array) -> float:
    """Every step in one call, since calls are most of a tiny matrix's time. NaN if a cost is not usable."""
    if not reduce_columns(matrix, 0, len(matrix), work.column_potentials):
        return np.nan
    unmatch_all(work, len(matrix), matrix.shape[1])
    return finish(matrix, work, chosen, potentials)
