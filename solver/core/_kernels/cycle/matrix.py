"""Has the vertices join a matrix that has become the graph's source, and changes its entries."""

from matchstream.solver.jit import Array, helper, kernel

from ..assignment.adjacency import arcs_of, kind_of
from ..assignment.arcs import remove_arc
from ..assignment.marks import touch, visit
from ..layout.graph import AGENT, NO_POTENTIAL, SENT, Graph
from ..layout.sources import MATRIX, NOWHERE
from ..pricing.matrix import put
from .locations import estimates_changed, set_located


@kernel
def join_matrix(graph: Graph) -> None:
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


@helper
def write_entries(graph: Graph, vertex: int, others: Array, costs: Array) -> bool:
    """Set a row of arcs in the matrix itself, if it holds them all. False, with nothing changed, if not.

    A trial could not undo that, and a sent arc would hide its entry.
    """
    tally, state, locations = graph.tally[0], graph.vertices[vertex], graph.space.locations
    if tally.source != MATRIX or tally.in_trial or not state.located:
        return False
    holds_all = True
    for half in arcs_of(graph, vertex):
        holds_all &= kind_of(half) != SENT
    for other in others:
        holds_all &= graph.vertices[other].located
    if not holds_all:
        return False
    entries, own = graph.space.indexes.matrix.costs, locations[vertex].place
    for index in range(len(others)):
        place = locations[others[index]].place
        entries[own if state.side == AGENT else place, place if state.side == AGENT else own] = costs[index]
    estimates_changed(graph, vertex)
    return True
