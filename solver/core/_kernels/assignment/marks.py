"""The lists of vertices that a cycle must come back to. Every write to a vertex is preceded by `visit`."""

from matchstream.solver.jit import helper, inline

from ..layout.graph import OPEN, Graph
from .kept_margins import demand_repair


@helper
def save(graph: Graph, vertex: int) -> None:
    undo, index = graph.undo, graph.tally[0].saved_vertices
    undo.slots[index] = vertex
    undo.vertices[index] = graph.vertices[vertex]
    undo.details[index] = graph.details[vertex]
    if len(graph.space.locations):
        undo.locations[index] = graph.space.locations[vertex]
    else:
        undo.locations[index].unpriced = undo.locations[index].stale = False
    graph.tally[0].saved_vertices += 1


@inline
def visit(graph: Graph, vertex: int) -> None:
    """List the vertex for the end of the cycle and, in a trial, keep what it was."""
    if not graph.vertices[vertex].visited:
        tally = graph.tally[0]
        if tally.in_trial:
            save(graph, vertex)
        graph.vertices[vertex].visited = True
        graph.visited[tally.visited] = vertex
        tally.visited += 1


@inline
def touch(graph: Graph, vertex: int) -> None:
    """Name the vertex as a possible cause of this cycle's changes."""
    visit(graph, vertex)
    graph.vertices[vertex].touched = True


@inline
def mark_dirty(graph: Graph, vertex: int) -> None:
    """The certificate may be broken here."""
    visit(graph, vertex)
    if not graph.vertices[vertex].dirty:
        graph.vertices[vertex].dirty = True
        graph.dirty[graph.tally[0].dirty] = vertex
        graph.tally[0].dirty += 1


@inline
def mark_recount(graph: Graph, task: int) -> None:
    visit(graph, task)
    graph.vertices[task].recount = True


@helper
def announce(graph: Graph, task: int) -> None:
    """List the task among this cycle's changes, even if its agent stays the same."""
    mark_recount(graph, task)
    graph.details[task].announce = True


@inline
def mark_unpriced(graph: Graph, vertex: int) -> None:
    """An estimate that is not stored may break the certificate here."""
    space = graph.space
    space.locations[vertex].only_moved = space.locations[vertex].only_dearer = False
    if not space.locations[vertex].unpriced:
        visit(graph, vertex)
        space.locations[vertex].unpriced = True
        space.unpriced[space.state[0].unpriced] = vertex
        space.state[0].unpriced += 1


@helper
def mark_stale(graph: Graph, vertex: int) -> None:
    """Which estimates the vertex has, or what they cost, may have changed."""
    if graph.vertices[vertex].located and graph.vertices[vertex].status == OPEN:
        demand_repair(graph)
        visit(graph, vertex)
        mark_unpriced(graph, vertex)
        graph.space.locations[vertex].stale = True
