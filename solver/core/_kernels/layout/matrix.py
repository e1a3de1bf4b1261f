"""A matrix and its index. An agent's `place` is its row, and a task's its column."""

from dataclasses import dataclass

import numpy as np

from matchstream.solver.jit import Array, Bundle

ABSENT = 2**62
"""In place of the guard of a vertex that is not in the index."""


@dataclass(frozen=True)
class Matrix(Bundle):
    costs: Array  # in ticks. A trial may replace it whole, but never writes to it.
    members: tuple[Array, Array]  # by side, each place's vertex
    guards: tuple[Array, Array]  # by side, each place's guard
    cursor: Array  # one number: the place that a query reads next


def new_matrix(costs: Array, agents: Array, tasks: Array) -> Matrix:
    guards = np.full(len(agents), ABSENT), np.full(len(tasks), ABSENT)
    return Matrix(costs, (agents, tasks), guards, np.zeros(1, np.int64))


NO_MATRIX = new_matrix(np.zeros((0, 0), np.int64), np.zeros(0, np.int32), np.zeros(0, np.int32))
