"""Travel in straight lines, at the speed that the graph has for its kind of coordinates."""

from matchstream.solver.jit import inline

from ..layout.graph import Graph
from ..layout.sources import SPHERE


@inline
def speed_on(graph: Graph, geometry: int) -> float:
    return float(graph.tally[0].globe_speed if geometry == SPHERE else graph.tally[0].speed)


@inline
def seconds(graph: Graph, origin: int, length: float) -> float:
    return float(length / speed_on(graph, graph.space.locations[origin].geometry))
