"""The solvers of dense matrices, each as a function from a matrix to its chosen rows and columns."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import lap
import lapcpp
import laprust
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from ..scenario import Ints, Objective
from ._problem import Attempt, Formulation, Peer

Matrix = NDArray[np.float64]
Pairs = tuple[Ints, Ints]
Prepare = Callable[[Matrix], Callable[[], Pairs]]
"""Does what is not timed, and returns the solve. `inf` bars a pair, and a complete matching may not exist."""


def matrix_objective(matrix: Matrix, pairs: Pairs) -> Objective:
    rows, columns = pairs
    if len(set(rows.tolist())) < len(rows) or len(set(columns.tolist())) < len(columns):
        return Objective(-1, math.nan)
    costs = matrix[rows, columns]
    costs = costs[costs < math.inf]
    return Objective(len(costs), math.fsum(costs.tolist()))


def _penalty(matrix: Matrix) -> float:
    """Dearer than any matching."""
    return float(np.max(matrix, axis=1, where=matrix < math.inf, initial=0).sum()) + 1


def filled(matrix: Matrix) -> Matrix:
    """With a penalty for each barred pair."""
    return np.minimum(matrix, _penalty(matrix)) if matrix.max() == math.inf else matrix


def _lap(matrix: Matrix) -> Callable[[], Pairs]:
    """lap needs a square, and takes a million for infinity. Dividing by a power of two rounds nothing."""
    rows, columns = matrix.shape
    square = np.zeros((columns, columns))
    square[:rows] = filled(matrix)
    square /= 2.0 ** (math.frexp(square.max())[1] - 10)
    every_row = np.arange(rows)
    return lambda: (every_row, lap.lapjv(square, return_cost=False)[0][:rows])


def _complete(package: Any, matrix: Matrix) -> Callable[[], Pairs]:
    return partial(package.lapjv, filled(matrix), matrix.shape[0] != matrix.shape[1], return_cost=False)


def _with_limit(package: Any, matrix: Matrix) -> Callable[[], Pairs]:
    return partial(package.lapjv, matrix, cost_limit=_penalty(matrix), return_cost=False)


DENSE: dict[str, dict[str, Prepare]] = {
    **{
        package.__name__: {"complete": partial(_complete, package), "limit": partial(_with_limit, package)}
        for package in (laprust, lapcpp)
    },
    "lap": {"lapjv": _lap},
    "SciPy dense": {"rectangular": lambda matrix: partial(linear_sum_assignment, filled(matrix))},
}
"""By peer and formulation. The matrix has no more rows than columns."""


def on_matrices(prepare: Prepare, matrix_of: Callable[[Any], Matrix]) -> Formulation:
    def attempts(problems: Sequence[Any]) -> Iterator[tuple[int, Attempt]]:
        for position, matrix in enumerate(map(matrix_of, problems)):
            yield position, Attempt(prepare(matrix), partial(matrix_objective, matrix))

    return attempts


def dense_peers(matrix_of: Callable[[Any], Matrix]) -> list[Peer]:
    return [
        Peer(name, {way: on_matrices(prepare, matrix_of) for way, prepare in ways.items()})
        for name, ways in DENSE.items()
    ]
