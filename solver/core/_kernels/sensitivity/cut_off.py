"""Tells whether closed edges, or the lack of any, are why a vertex has no estimates."""

import math

from matchstream.solver.jit import inline, kernel

from ..assignment.matching import as_agent_and_task
from ..assignment.potentials import is_open
from ..layout.graph import NOBODY, Graph
from ..layout.sources import ROADS
from ..travel.stops import distance_to_network, line_between, travel_seconds


@inline
def _is_placed(graph: Graph, vertex: int) -> bool:
    is_located = graph.vertices[vertex].located and is_open(graph, vertex)
    return bool(is_located and distance_to_network(graph, vertex) < math.inf)


@kernel
def is_cut_off(graph: Graph, vertex: int) -> bool:
    """Whether the other side has open vertices on its network, but no route leads between it and any."""
    if graph.tally[0].source != ROADS or not _is_placed(graph, vertex):
        return False
    has_others = False
    for other in range(graph.tally[0].vertices):
        if graph.vertices[other].side != graph.vertices[vertex].side and _is_placed(graph, other):
            (agent, task), has_others = as_agent_and_task(graph, vertex, other), True
            if travel_seconds(graph, agent, task, line_between(graph, agent, task), NOBODY) < math.inf:
                return False
    return has_others
