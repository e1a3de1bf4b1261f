"""G ← G ∪ ΔG. Changes are stored at once and only mark what they break, so those of one cycle coalesce."""  # noqa: RUF002

from matchstream.solver.jit import helper, inline

from .adjacency import arcs_of, give_up_list, notes_at, unlink
from .layout import AGENT, BARRED, CLOSED, LOCKED, MARGIN, NO_ARC, NOBODY, OPEN, TASK, UNREACHED, Graph
from .plan import is_cost, is_open, mark_dirty, unmatch, visit

# Covers the rounding of one division and one addition.
_ROUNDING = 1e-12


@inline
def demand_repair(graph: Graph) -> None:
    """Something changed that no stability interval vouches for, so none of them holds any longer."""
    tally = graph.tally[0]
    tally.must_repair = True
    if tally.margins_known:
        tally.margins_known, tally.margins_spent = False, 0.0
        tally.margins_epoch += 1


@helper
def _is_within_margins(graph: Graph, vertex: int, position: int, old: int) -> bool:
    """Intervals hold one arc at a time. Together they hold while the fractions used sum to at most 1."""
    half, tally = arcs_of(graph, vertex)[position], graph.tally[0]
    harm = half.cost - old if half.other == graph.vertices[vertex].mate else old - half.cost
    counts = is_open(graph, vertex) and is_open(graph, half.other) and is_cost(min(old, half.cost))
    if harm <= 0 or not counts:
        return True
    agent = vertex if graph.vertices[vertex].side == AGENT else half.other
    margin = graph.notes[notes_at(graph, vertex, position), MARGIN]
    if graph.accounts[agent].margins_epoch != tally.margins_epoch or harm > margin:
        return False
    tally.margins_spent += harm / margin + _ROUNDING
    return bool(tally.margins_spent <= 1)


@inline
def set_cost(graph: Graph, vertex: int, position: int, cost: int) -> None:
    """Store the cost. If that breaks the certificate, `vertex` is the end to be repaired."""
    half, tally = arcs_of(graph, vertex)[position], graph.tally[0]
    other, old = half.other, half.cost
    mine, theirs = graph.vertices[vertex], graph.vertices[other]
    half.cost = graph.halves[1 - mine.side][theirs.start + half.twin].cost = cost
    if not (tally.margins_known and _is_within_margins(graph, vertex, position, old)):
        demand_repair(graph)
    is_pair = other == mine.mate or other == mine.published
    if is_pair and old != cost:
        task = vertex if mine.side == TASK else other
        visit(graph, task)
        graph.vertices[task].recount = True
    if mine.potential == BARRED or theirs.potential == BARRED:
        # One end is closed, or new and waiting for its first repair.
        suspect = mine if mine.potential == BARRED else theirs
        suspect.suspects += suspect.dirty
    elif (is_pair and old != cost) or cost + theirs.potential < -mine.potential:
        end = other if theirs.dirty and not mine.dirty else vertex
        mark_dirty(graph, end)
        graph.vertices[end].suspects += 1


@helper
def remove_arc(graph: Graph, vertex: int, position: int) -> None:
    set_cost(graph, vertex, position, NO_ARC)
    unlink(graph, vertex, position)


@helper
def remove_arcs_of(graph: Graph, vertex: int) -> None:
    for position in range(graph.vertices[vertex].degree - 1, -1, -1):
        remove_arc(graph, vertex, position)


@helper
def create(graph: Graph, vertex: int, side: int) -> None:
    """Make a closed vertex in a new slot, or in one whose vertex is closed, unpublished and without arcs."""
    tally, state = graph.tally[0], graph.vertices[vertex]
    for skipped in graph.vertices[tally.vertices : vertex]:
        skipped.mate = skipped.published = NOBODY
    tally.vertices = max(tally.vertices, vertex + 1)
    if state.side != side:
        give_up_list(graph, vertex)
    state.side, state.floor, state.mate, state.published = side, 0, NOBODY, NOBODY
    graph.accounts[vertex].margins_epoch = 0
    state.potential, state.distance = BARRED, UNREACHED


@helper
def set_status(graph: Graph, vertex: int, status: int) -> None:
    """An opened vertex keeps a closed one's potential, and so disturbs nobody, until it is repaired."""
    state = graph.vertices[vertex]
    if state.status == status:
        return
    demand_repair(graph)
    visit(graph, vertex)
    graph.tally[0].open[state.side] += int(status == OPEN) - int(state.status == OPEN)
    state.status, state.recount, state.potential = status, True, BARRED
    if status != LOCKED:
        unmatch(graph, vertex)
    if status == OPEN:
        mark_dirty(graph, vertex)


@helper
def set_penalty(graph: Graph, task: int, penalty: int) -> None:
    state = graph.vertices[task]
    if state.floor != -penalty:
        visit(graph, task)
        state.floor, state.recount = -penalty, True
        if state.status == OPEN:
            demand_repair(graph)
            mark_dirty(graph, task)
            state.potential = max(state.potential, state.floor)


@helper
def lock(graph: Graph, agent: int, task: int) -> None:
    """Take the pair out of the problem. Neither end may be locked to another."""
    for end, partner in ((agent, task), (task, agent)):
        if graph.vertices[end].mate != partner:
            set_status(graph, end, CLOSED)
    for end, partner in ((agent, task), (task, agent)):
        set_status(graph, end, LOCKED)
        graph.vertices[end].mate = partner
