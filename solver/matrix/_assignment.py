"""SciPy's interface: converts the matrix, and reports faults in the same words."""

import contextlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

from matchstream.solver.jit import Array

from ._kernels.work import NARROW
from ._refining import refine
from ._solving import CrowdedError, UnusableCostError, solve

_FLOAT = np.dtype(np.float64)
_SHRINK = 2.0**-200
"""Makes any finite cost usable with plenty to spare, and rounds none above 1e-247."""
_STRIP = 128


def linear_sum_assignment(
    cost_matrix: ArrayLike, maximize: bool = False
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Match every row, or every column if they are fewer, at the least total cost or the greatest.

    It takes, returns and raises what `scipy.optimize.linear_sum_assignment` does. The result is the chosen
    rows in rising order, and the column of each. A cost of inf (-inf when maximising) bars a pair. NaN, the
    other infinity and a matrix with no complete matching raise `ValueError`.

    It has a search of its own, in floats, because `Solver` rounds costs to whole ticks, and no one tick suits
    a matrix that holds both 1e-12 and 1e15. If rounding may have changed the result, it solves again among
    the pairs in doubt until the optimum is exact.
    """
    matrix = _as_matrix(cost_matrix)
    sign, (rows, columns) = -1.0 if maximize else 1.0, matrix.shape
    if not rows or not columns:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    transposed = rows > columns or (rows == columns and matrix.flags.fnc)
    if transposed:
        matrix = matrix.T
    try:
        chosen = _solve_exactly(_for_kernels(matrix, sign))
    except UnusableCostError:
        with np.errstate(all="ignore"):  # whatever the caller has asked of NumPy, underflow is expected
            costs = _for_kernels(matrix, sign * _SHRINK)
        if not costs.min() > -np.inf:
            raise ValueError("matrix contains invalid numeric entries") from None
        chosen = _solve_exactly(costs)
    if not transposed:
        return np.arange(rows), chosen
    order = np.argsort(chosen)
    return chosen[order], order


def _solve_exactly(costs: Array) -> Array:
    """Each row's column."""
    with contextlib.suppress(CrowdedError):
        chosen, potentials, doubt = solve(costs, may_give_up=True)
        return refine(costs, chosen, potentials, doubt) if doubt else chosen
    rows, columns = costs.shape
    # Rows of zeros take the columns that are left over, and change no optimum.
    return _solve_exactly(np.vstack((costs, np.zeros((columns - rows, columns)))))[:rows]


def _as_matrix(costs: ArrayLike) -> Array:
    if not isinstance(costs, np.ndarray):
        costs = np.asarray(costs, _FLOAT)
    elif costs.dtype is not _FLOAT and not np.can_cast(costs.dtype, _FLOAT):
        raise TypeError(
            f"Cannot cast array data from {costs.dtype!r} to {_FLOAT!r} according to the rule 'safe'"
        )
    if costs.ndim != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {costs.ndim} array")
    return np.asarray(costs)


def _for_kernels(matrix: Array, factor: float) -> Array:
    """The matrix times `factor` in the layout that is compiled, padded with barred columns if narrow."""
    rows, columns = matrix.shape
    if factor == 1 and columns >= NARROW and matrix.dtype is _FLOAT and matrix.flags.carray:
        return matrix
    copy = np.empty((rows, columns)) if columns >= NARROW else np.full((rows, NARROW), np.inf)
    # Transposing in one go would miss the cache at every cost.
    strip = _STRIP if abs(matrix.strides[0]) < abs(matrix.strides[1]) and rows > NARROW else columns
    for start in range(0, columns, strip):
        part = np.s_[:, start : min(start + strip, columns)]
        np.multiply(matrix[part], factor, out=copy[part], dtype=_FLOAT)
    return copy
