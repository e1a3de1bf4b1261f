"""The quantities that the certificate speaks of."""

from matchstream.solver.jit import inline

from ..layout.graph import OPEN, UNBOUNDED, Graph


@inline
def surplus(graph: Graph, vertex: int) -> int:
    return int(graph.vertices[vertex].potential - graph.vertices[vertex].floor)


@inline
def is_usable(stored_cost: int) -> bool:
    """False for a blocked arc, a placeholder and NO_ARC."""
    return stored_cost < UNBOUNDED


@inline
def is_open(graph: Graph, vertex: int) -> bool:
    return bool(graph.vertices[vertex].status == OPEN)


@inline
def discount(graph: Graph, vertex: int, other: int) -> int:
    """The switch cost is a discount on the pairs that were last published."""
    if graph.tally[0].switch_cost == 0:
        return 0
    was_published = (graph.vertices[vertex].published == other) | (graph.vertices[other].published == vertex)
    return int(graph.tally[0].switch_cost * was_published)


@inline
def slack(graph: Graph, vertex: int, other: int, cost: int) -> int:
    """For a usable arc between open vertices."""
    potentials = graph.vertices[vertex].potential + graph.vertices[other].potential
    return int(cost - discount(graph, vertex, other) + potentials)
