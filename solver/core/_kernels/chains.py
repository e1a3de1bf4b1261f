"""Chains of reassignments, and the rule that one is kept only if it is forced or gains something."""

from matchstream.solver.jit import helper, inline

from .adjacency import stored_cost
from .layout import NOBODY, TASK, Graph
from .plan import is_cost, is_open, pair, slack, surplus


@inline
def first_of_chain(graph: Graph, task: int) -> int:
    """Old and new pairs form chains: task → its new agent → that agent's old task. A ring starts anywhere."""
    first = task
    while graph.vertices[first].published != NOBODY:
        earlier = graph.vertices[graph.vertices[first].published].mate
        if earlier == NOBODY or earlier == task:  # noqa: SIM109
            break
        first = earlier
    return first


@inline
def next_in_chain(graph: Graph, task: int, first: int) -> int:
    agent = graph.vertices[task].mate
    following = NOBODY if agent == NOBODY else int(graph.vertices[agent].published)
    return NOBODY if following == first else following


@helper
def _could_go_back(graph: Graph, vertex: int) -> bool:
    """Whether the certificate would hold with the vertex as it was published."""
    old = graph.vertices[vertex].published
    if not is_open(graph, vertex):
        return False
    if old == NOBODY:
        return surplus(graph, vertex) == 0
    cost = stored_cost(graph, vertex, old)
    return is_open(graph, old) and is_cost(cost) and slack(graph, vertex, old, cost) == 0


@helper
def _undo_if_needless(graph: Graph, first: int) -> None:
    """A chain gains nothing exactly when the old pairs also fit the new potentials."""
    vertices, needless, task = graph.vertices, True, first
    while task != NOBODY:
        vertices[task].wanted, agent = True, vertices[task].mate
        needless = needless and _could_go_back(graph, task)
        if needless and agent != NOBODY and vertices[agent].published == NOBODY:
            needless = _could_go_back(graph, agent)
        task = next_in_chain(graph, task, first)
    task = first if needless else NOBODY
    while task != NOBODY:
        following, agent = next_in_chain(graph, task, first), vertices[task].mate
        if agent != NOBODY:
            vertices[agent].mate = vertices[agent].published
        vertices[task].mate = NOBODY
        if vertices[task].published != NOBODY:
            pair(graph, task, vertices[task].published)
        task = following


@helper
def undo_needless_changes(graph: Graph) -> None:
    visited = graph.visited[: graph.tally[0].visited]
    for vertex in visited:
        state = graph.vertices[vertex]
        if state.side == TASK and state.mate != state.published and not state.wanted:
            _undo_if_needless(graph, first_of_chain(graph, vertex))
    for vertex in visited:
        graph.vertices[vertex].wanted = False
