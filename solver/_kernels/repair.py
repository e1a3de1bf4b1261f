"""Restores the certificate: first by moving one or two potentials, and only where that fails by searching."""

from .adjacency import arcs_of, stored_cost
from .compiler import helper, inline, kernel
from .layout import AGENT, BARRED, NO_ARC, NOBODY, TASK, Graph
from .plan import is_cost, is_open, mark_dirty, pair, slack, surplus, unmatch, visit, with_bonus
from .search import augment


@helper
def _least_potential(graph: Graph, vertex: int) -> tuple[int, int]:
    """The least potential that the vertex's unmatched arcs allow, and the cost of its matched arc."""
    state = graph.vertices[vertex]
    least, matched_cost = state.floor, NO_ARC
    for half in arcs_of(graph, vertex):
        cost = with_bonus(graph, vertex, half.other, half.cost)
        if half.other == state.mate:
            matched_cost = cost
        else:
            least = max(least, -cost - graph.duals[half.other].potential)
    return least, matched_cost


@helper
def _adjust(graph: Graph, vertex: int) -> None:
    """Make every arc of the vertex feasible, and keep its pair if their two potentials can pay for it."""
    duals, mate = graph.duals, graph.vertices[vertex].mate
    visit(graph, vertex)
    least, cost = _least_potential(graph, vertex)
    if mate != NOBODY and -cost - duals[mate].potential >= least:
        duals[vertex].potential = -cost - duals[mate].potential
        return
    duals[vertex].potential = least
    if mate != NOBODY:
        visit(graph, mate)
        mate_least, _ = _least_potential(graph, mate)
        duals[mate].potential = max(mate_least, -cost - least)
        if mate_least > -cost - least:
            unmatch(graph, vertex)


@inline
def _smaller_side(graph: Graph) -> int:
    return AGENT if graph.tally[0].open[AGENT] < graph.tally[0].open[TASK] else TASK


@inline
def _is_root(graph: Graph, vertex: int) -> bool:
    return is_open(graph, vertex) and graph.vertices[vertex].mate == NOBODY and surplus(graph, vertex) > 0


@helper
def _adjust_dirty(graph: Graph) -> None:
    """Newcomers go last, and of them the smaller side, so that it takes the surplus and plays the rows."""
    tally, rows = graph.tally[0], _smaller_side(graph)
    for vertex in graph.dirty[: tally.dirty]:
        if is_open(graph, vertex) and graph.duals[vertex].potential != BARRED:
            _adjust(graph, vertex)
    for side in (1 - rows, rows):
        for vertex in graph.dirty[: tally.dirty]:
            is_new = is_open(graph, vertex) and graph.duals[vertex].potential == BARRED
            if is_new and graph.vertices[vertex].side == side:
                _adjust(graph, vertex)


@helper
def _start_afresh(graph: Graph) -> None:
    for vertex in range(graph.tally[0].vertices):
        if is_open(graph, vertex):
            mark_dirty(graph, vertex)
            graph.vertices[vertex].mate, graph.duals[vertex].potential = NOBODY, BARRED
    _adjust_dirty(graph)


@helper
def _inheritance_is_a_burden(graph: Graph) -> bool:
    """Once most pairs are broken, their potentials mislead more than they guide."""
    broken = 0
    for vertex in graph.dirty[: graph.tally[0].dirty]:
        broken += _is_root(graph, vertex) and graph.vertices[vertex].published != NOBODY
    return bool(broken > 64 and 3 * broken > graph.tally[0].vertices)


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
def _undo_needless_changes(graph: Graph) -> None:
    visited = graph.visited[: graph.tally[0].visited]
    for vertex in visited:
        state = graph.vertices[vertex]
        if state.side == TASK and state.mate != state.published and not state.wanted:
            _undo_if_needless(graph, first_of_chain(graph, vertex))
    for vertex in visited:
        graph.vertices[vertex].wanted = False


@kernel
def optimise(graph: Graph) -> None:
    """Make the matching optimal and the certificate valid."""
    tally = graph.tally[0]
    _adjust_dirty(graph)
    if _inheritance_is_a_burden(graph):
        _start_afresh(graph)
    for vertex in graph.dirty[: tally.dirty]:
        visit(graph, vertex)
        state = graph.vertices[vertex]
        if _is_root(graph, vertex):
            tally.searched_arcs += state.suspects
        state.dirty, state.suspects = False, 0
    rows = _smaller_side(graph)
    for side in (1 - rows, rows):
        for vertex in graph.dirty[: tally.dirty]:
            if graph.vertices[vertex].side == side and _is_root(graph, vertex):
                augment(graph, vertex)
    tally.dirty, tally.must_repair = 0, False
    _undo_needless_changes(graph)
