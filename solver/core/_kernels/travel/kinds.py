"""Tells an agent's place, a pickup and a drop-off apart."""

from matchstream.solver.jit import inline

from ..layout.graph import TASK, Graph
from ..layout.routes import DROPOFF


@inline
def kind_of_stop(graph: Graph, stop: int) -> int:
    return int(graph.vertices[stop].side) if stop < len(graph.vertices) else DROPOFF


@inline
def side_of(graph: Graph, stop: int) -> int:
    """A drop-off stands where a task may."""
    return min(kind_of_stop(graph, stop), TASK)
