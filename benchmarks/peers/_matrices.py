"""Assignment as a cost matrix whose every row must be matched, for SciPy, lap and OR-Tools."""

from collections.abc import Sequence
from typing import Any

import lap
import numpy as np
from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ..scenario import Graph, Ints, Objective
from ._dense import Prepare, matrix_objective
from ._problem import Attempt, penalty


def _objective(graph: Graph, column_of_row: Ints | Sequence[int]) -> Objective:
    return graph.objective(np.asarray(column_of_row)[graph.agents] == graph.tasks)


def _extended(graph: Graph, rows: int, columns: int, *groups: Any) -> Graph:
    groups = ((graph.agents, graph.tasks, graph.costs), *groups)
    return Graph(rows, columns, *np.hstack([np.broadcast_arrays(*group) for group in groups]))


def _with_spare_columns(graph: Graph, size: int) -> Graph:
    """If some rows must go without, each gets a dear column of its own."""
    if size == graph.agent_count:
        return graph
    rows = np.arange(graph.agent_count)
    spares = (rows, graph.task_count + rows, penalty(graph))
    return _extended(graph, len(rows), graph.task_count + len(rows), spares)


def _squared(graph: Graph, size: int, mirror_costs: bool) -> Graph:
    """Unless it has a perfect matching, join the graph to its mirror image, each end to its own twin."""
    if size == graph.agent_count == graph.task_count:
        return graph
    rows, columns = np.arange(graph.agent_count), np.arange(graph.task_count)
    mirror = (len(rows) + graph.tasks, len(columns) + graph.agents, graph.costs * mirror_costs)
    smaller, larger = (rows, len(columns) + rows), (len(rows) + columns, columns)
    if len(rows) > len(columns):
        smaller, larger = larger, smaller
    twins = [(*larger, 0)] + [(*smaller, 2 * penalty(graph))] * (size < len(smaller[0]))
    return _extended(graph, len(rows) + len(columns), len(rows) + len(columns), mirror, *twins)


def _sparse(graph: Graph) -> Any:
    # SciPy reads a zero as no arc. Every row is matched once, so adding 1 moves no optimum.
    places = graph.agents.astype(np.int32), graph.tasks.astype(np.int32)
    matrix = csr_array((graph.costs + 1.0, places), shape=(graph.agent_count, graph.task_count))
    matrix.sort_indices()
    return matrix


def scipy_sparse(graph: Graph, size: int, square: bool = False) -> Attempt:
    matrix = _sparse(_squared(graph, size, False) if square else _with_spare_columns(graph, size))
    return Attempt(
        lambda: min_weight_full_bipartite_matching(matrix), lambda pairs: _objective(graph, pairs[1])
    )


def dense(graph: Graph, size: int, prepare: Prepare) -> Attempt:
    matrix = np.full((graph.agent_count, graph.task_count), np.inf)
    matrix[graph.agents, graph.tasks] = graph.costs
    return Attempt(prepare(matrix), lambda pairs: matrix_objective(matrix, pairs))


def lap_sparse(graph: Graph, size: int, mirror_costs: bool = False) -> Attempt:
    matrix = _sparse(_squared(graph, size, mirror_costs))
    arguments = matrix.shape[0], matrix.data / _lap_scale(penalty(graph)), matrix.indptr, matrix.indices
    return Attempt(
        lambda: lap.lapmod(*arguments, return_cost=False, fp_version=lap.FP_2),
        lambda pairs: _objective(graph, pairs[0]),
    )


def _lap_scale(bound: int) -> float:
    """lap takes a million for infinity. Dividing by a power of two keeps the costs exact."""
    return 2.0 ** (bound.bit_length() - 10)


def ortools_assignment(graph: Graph, size: int) -> Attempt:
    square = _squared(graph, size, mirror_costs=True)
    solver = SimpleLinearSumAssignment()
    solver.add_arcs_with_cost(square.agents, square.tasks, square.costs)
    return Attempt(
        solver.solve,
        lambda _: _objective(graph, [solver.right_mate(row) for row in range(graph.agent_count)]),
    )
