"""Makes a matrix, and has vertices join it."""

from dataclasses import replace

import numpy as np

from matchstream.solver.jit import Array, scratch, unchecked

from .._kernels.cycle.matrix import join_matrix
from .._kernels.layout.graph import Graph
from .._kernels.layout.matrix import Matrix, new_matrix
from .._kernels.layout.sources import MATRIX
from .source import Source

LEAST_SIDE = 32


_join = unchecked(join_matrix)


class MatrixSource(Source[Matrix]):
    number, gives_arcs, has_coordinates = MATRIX, True, False

    def __init__(self, index: Matrix) -> None:
        self.index = index

    @classmethod
    def of(cls, graph: Graph, costs: Array, agents: Array, tasks: Array) -> "MatrixSource | None":
        """None if it is small, names a vertex twice, or would leave a located vertex without its costs."""
        if min(costs.shape) < LEAST_SIDE:
            return None
        present, located = graph.space.indexes.matrix, graph.vertices["located"]
        if all(map(np.array_equal, present.members, (agents, tasks))):
            return cls(replace(present, costs=costs))
        times_named = np.bincount(np.concatenate((agents, tasks)), minlength=len(located))
        if times_named.max() > 1 or (located > (times_named > 0) * graph.tally[0]["gives_arcs"]).any():
            return None
        return cls(new_matrix(costs, agents, tasks))

    def join(self, graph: Graph) -> None:
        """Once it is the graph's source. Its costs replace all sent arcs between its members."""
        _join(graph)

    def spare_costs(self) -> Array:
        return self.index.costs

    def second_reader(self) -> Matrix:
        return replace(self.index, cursor=scratch(1, np.int64))

    def empty_index(self) -> Matrix:
        return new_matrix(self.index.costs, *self.index.members)
