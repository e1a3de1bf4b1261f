"""Seeded cost matrices, and our two ways to solve them."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Literal

import numpy as np
from scipy.spatial.distance import cdist

from matchstream.solver import Correction, Solver, linear_sum_assignment

from .ours import Record
from .peers import Matrix, matrix_objective
from .scenario import Objective
from .timing import settled_heap, timed

Layout = Literal["random", "Euclidean"]
TICK = 2.0**-20
"""Drifting costs are multiples of this, so that `Solver` rounds nothing."""
DRIFT = 0.01


def cold(layout: Layout, rows: int, columns: int, rng: np.random.Generator) -> Matrix:
    if layout == "random":
        return rng.random((rows, columns))
    return np.asarray(cdist(rng.random((rows, 2)), rng.random((columns, 2))))


def drifting(layout: Layout, size: int, steps: int, rng: np.random.Generator) -> list[Matrix]:
    """At each step every cost is multiplied by its own factor within `DRIFT` of 1."""
    matrices = [cold(layout, size, size, rng)]
    for _ in range(steps):
        matrices.append(matrices[-1] * rng.uniform(1 - DRIFT, 1 + DRIFT, (size, size)))
    return [np.rint(matrix / TICK) * TICK for matrix in matrices]


@cache
def warm_up() -> None:
    for size in (10, 500):
        linear_sum_assignment(cold("Euclidean", size, size, np.random.default_rng(0)))


def follow_cold(matrices: Sequence[Matrix], between: Callable[[], None]) -> Record:
    warm_up()
    record = Record()
    with settled_heap():
        for matrix in matrices:
            between()
            seconds, pairs = timed(linear_sum_assignment, matrix)
            record.add(seconds, matrix_objective(matrix, pairs))
    return record


def follow_drift(opening: Matrix, matrices: Sequence[Matrix], between: Callable[[], None]) -> Record:
    solver, ids = Solver(resolution=TICK), np.arange(len(opening))
    solver.add_agents(ids)
    solver.add_tasks(ids)

    def react(matrix: Matrix) -> Correction:
        solver.set_arcs(ids[:, None], ids, matrix)
        return solver.solve()

    # Twice, since replacing a matrix may run kernels that storing the first did not.
    react(opening)
    react(opening)
    record = Record()
    with settled_heap():
        for matrix in matrices:
            between()
            seconds, correction = timed(react, matrix)
            record.add(seconds, Objective(len(ids) - solver.unassigned, solver.total_cost), correction)
    solver.verify()
    return record
