"""Finds the exact optimum when rounding has left it in doubt.

Only the pairs in doubt are kept. Taking the potentials off their costs changes no optimum and leaves much
smaller numbers, so solving again settles about ten more digits. To take them off without rounding, each cost
is held in two parts: a coarse one on the same grid as the potentials, and the fine remainder.
"""

import math

import numpy as np

from matchstream.solver.jit import Array

from ._solving import solve

_GRID = 2.0**-50
"""As a share of the largest number. A few such numbers then add up exactly."""


@np.errstate(all="ignore")
def refine(matrix: Array, chosen: Array, potentials: Array, doubt: float) -> Array:
    """Takes what `solve` returned, and returns each row's column."""
    rows, columns = _pairs_in_doubt(matrix, chosen, potentials, doubt)
    coarse, fine = np.zeros(len(rows)), matrix[rows, columns]
    while True:
        largest = max(np.abs(numbers).max() for numbers in (coarse, fine, potentials))
        grid = max(_GRID * _power_of_two_above(largest), math.ulp(0))
        potentials, moved = (np.rint(numbers / grid) * grid for numbers in (potentials, fine))
        coarse, fine = coarse + moved - potentials[columns], fine - moved

        own = np.flatnonzero(columns == chosen[rows])[rows]
        coarse -= coarse[own]
        slacks = coarse + (fine - fine[own]) - _GRID * np.abs(coarse)
        gap = -np.minimum.reduceat(slacks, np.flatnonzero(np.diff(rows, prepend=-1))).sum()
        if gap == 0:
            return chosen

        kept = slacks <= 2 * gap
        rows, columns, coarse, fine = rows[kept], columns[kept], coarse[kept], fine[kept]
        if len(matrix) < matrix.shape[1]:
            # A column's potential is the loss from leaving it free. Enough goes back on to keep it matched.
            enough = _power_of_two_above(max(2 * gap, np.abs(coarse + fine).max()))
            coarse += np.maximum(potentials, -enough)[columns]
        matrix = np.full(matrix.shape, np.inf)
        matrix[rows, columns] = coarse + fine
        chosen, potentials, _ = solve(matrix)


def _pairs_in_doubt(matrix: Array, chosen: Array, potentials: Array, doubt: float) -> tuple[Array, Array]:
    nets = matrix - potentials
    own = nets[np.arange(len(matrix)), chosen]
    limits = own + doubt + 2 * _GRID * (np.abs(own) + doubt)
    rows, columns = np.divmod(np.flatnonzero(nets <= limits[:, None]), matrix.shape[1])
    return rows, columns


def _power_of_two_above(number: float) -> float:
    return math.ldexp(1, math.frexp(number)[1])
