"""Small steps on the matching and the potentials. Every write to a vertex is preceded by `visit`."""

from matchstream.solver.jit import helper, inline

from .layout import NOBODY, OPEN, UNBOUNDED, Graph


@helper
def save(graph: Graph, vertex: int) -> None:
    tally = graph.tally[0]
    graph.saved_slots[tally.saved] = vertex
    graph.saved_vertices[tally.saved] = graph.vertices[vertex]
    graph.saved_accounts[tally.saved] = graph.accounts[vertex]
    tally.saved += 1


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
    visit(graph, vertex)
    if not graph.vertices[vertex].dirty:
        graph.vertices[vertex].dirty = True
        graph.dirty[graph.tally[0].dirty] = vertex
        graph.tally[0].dirty += 1


@inline
def surplus(graph: Graph, vertex: int) -> int:
    return int(graph.vertices[vertex].potential - graph.vertices[vertex].floor)


@inline
def is_cost(stored: int) -> bool:
    """False for a barred or removed arc."""
    return stored < UNBOUNDED


@inline
def is_open(graph: Graph, vertex: int) -> bool:
    return bool(graph.vertices[vertex].status == OPEN)


@inline
def with_bonus(graph: Graph, vertex: int, other: int, cost: int) -> int:
    """The switch cost is a discount on the pairs that were last published."""
    return int(cost - graph.tally[0].switch_cost) if graph.vertices[vertex].published == other else cost


@inline
def slack(graph: Graph, vertex: int, other: int, cost: int) -> int:
    """For a usable arc between open vertices."""
    return int(
        with_bonus(graph, vertex, other, cost)
        + graph.vertices[vertex].potential
        + graph.vertices[other].potential
    )


@inline
def pair(graph: Graph, one: int, other: int) -> None:
    graph.vertices[one].mate = other
    graph.vertices[other].mate = one


@inline
def unmatch(graph: Graph, vertex: int) -> None:
    """Part the vertex from its mate, if it has one, and have the mate repaired."""
    mate = graph.vertices[vertex].mate
    if mate != NOBODY:
        visit(graph, vertex)
        mark_dirty(graph, mate)
        graph.vertices[vertex].mate = graph.vertices[mate].mate = NOBODY
