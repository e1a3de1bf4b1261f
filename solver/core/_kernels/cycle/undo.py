"""Rolls a trial back from its log."""

from matchstream.solver.jit import kernel

from ..assignment.adjacency import MISSING, find, link, unlink, write_cost
from ..assignment.marks import save
from ..layout.graph import NO_ARC, UNREACHED, Graph


@kernel
def save_visited(graph: Graph) -> None:
    """`visit` saves a vertex once a cycle, so a trial that opens in mid-cycle must save those it missed."""
    for vertex in graph.visited[: graph.tally[0].visited]:
        save(graph, vertex)


@kernel
def restore_arcs(graph: Graph, down_to: int, is_reserved: bool) -> bool:
    """False if an arc must come back to a full list: reserve the rest of the log, and call again."""
    tally = graph.tally[0]
    while tally.saved_arcs > down_to:
        saved = graph.undo.arcs[tally.saved_arcs - 1]
        position = find(graph, saved.vertex, saved.other, saved.kind)
        if position == MISSING:
            mine, theirs = graph.vertices[saved.vertex], graph.vertices[saved.other]
            if not is_reserved and (mine.degree == mine.capacity or theirs.degree == theirs.capacity):
                return False
            position = link(graph, saved.vertex, saved.other, saved.kind, NO_ARC)
        if saved.cost == NO_ARC:
            unlink(graph, saved.vertex, position)
        else:
            write_cost(graph, saved.vertex, position, saved.cost)
        tally.saved_arcs -= 1
    return True


@kernel
def restore_vertices(graph: Graph, down_to: int) -> None:
    undo = graph.undo
    for index in range(graph.tally[0].saved_vertices - 1, down_to - 1, -1):
        vertex = undo.slots[index]
        state = graph.vertices[vertex]
        storage = state.start, state.degree, state.capacity, state.position
        graph.vertices[vertex] = undo.vertices[index]
        graph.details[vertex] = undo.details[index]
        state.start, state.degree, state.capacity, state.position = storage
        state.distance = UNREACHED
        if len(graph.space.locations):
            graph.space.locations[vertex] = undo.locations[index]
