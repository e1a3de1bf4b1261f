"""Makes a matrix, and has vertices join it."""

from dataclasses import replace

import numpy as np

from matchstream.solver.jit import Array, kernel, unchecked

from ...adjacency import arcs_of, kind_of
from ...arcs import remove_arc
from ...layout import AGENT, NO_POTENTIAL, SENT, Graph
from ...marks import touch, visit
from ...pricing.changes import estimates_changed, set_located
from ..layout import MATRIX, NOWHERE
from ..source import Source
from .index import put
from .layout import Matrix, new_matrix

LEAST_SIDE = 32


@kernel
def join(graph: Graph) -> None:
    members = graph.space.indexes.matrix.members
    for side in range(2):
        for place in range(len(members[side])):
            vertex = members[side][place]
            state, where = graph.vertices[vertex], graph.space.locations[vertex]
            visit(graph, vertex)
            is_new, where.place = not state.located, place
            set_located(graph, vertex, True, NOWHERE)
            # Every pair has an agent, so pricing the agents again is enough.
            if side == AGENT or is_new:
                estimates_changed(graph, vertex)
            elif not where.stale and state.potential != NO_POTENTIAL:
                put(graph, vertex)
    for agent in members[AGENT]:
        touch(graph, agent)
        arcs = arcs_of(graph, agent)
        for position in range(len(arcs) - 1 if graph.tally[0].arcs[SENT] else -1, -1, -1):
            if kind_of(arcs[position]) == SENT and graph.vertices[arcs[position].other].located:
                remove_arc(graph, agent, position)
    graph.tally[0].changed_arcs += graph.space.indexes.matrix.costs.size


_join = unchecked(join)


class MatrixSource(Source[Matrix]):
    number, gives_arcs = MATRIX, True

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

    def empty_index(self) -> Matrix:
        return new_matrix(self.index.costs, *self.index.members)
