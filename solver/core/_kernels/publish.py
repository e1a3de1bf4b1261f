"""Ends a cycle: lists the changes region by region, and keeps the totals by increments."""

from matchstream.solver.jit import Array, helper, inline

from .adjacency import stored_cost
from .chains import first_of_chain, next_in_chain
from .layout import (
    CLOSED,
    HELD,
    LOCKED,
    MUST_SERVE,
    NO_ARC,
    NOBODY,
    PENALISED,
    SERVED,
    TASK,
    UNCOUNTED,
    UNSERVED,
    Graph,
)
from .plan import is_open, slack

LOW_BITS = 32


@inline
def _count(graph: Graph, task: int, sign: int) -> None:
    tally, account = graph.tally[0], graph.accounts[task]
    tally.count[account.counted] += sign
    tally.sum_high[account.counted] += sign * (account.share >> LOW_BITS)
    tally.sum_low[account.counted] += sign * (account.share & ((1 << LOW_BITS) - 1))


@inline
def share_of(graph: Graph, task: int, is_tight: bool) -> tuple[int, int]:
    """How the task counts towards the totals, and with what amount."""
    state = graph.vertices[task]
    if state.status == CLOSED:
        return UNCOUNTED, 0
    if state.mate == NOBODY:
        return (UNSERVED, 0) if state.floor == -MUST_SERVE else (PENALISED, -state.floor)
    if state.status == LOCKED:
        return HELD, min(stored_cost(graph, task, state.mate), NO_ARC)
    if is_tight:  # then the potentials give the cost, without a look at the arc
        return SERVED, -slack(graph, task, state.mate, 0)
    return SERVED, stored_cost(graph, task, state.mate)


@helper
def _recount(graph: Graph, task: int) -> None:
    account = graph.accounts[task]
    _count(graph, task, -1)
    account.counted, account.share = share_of(graph, task, graph.tally[0].dirty == 0)
    _count(graph, task, 1)
    graph.vertices[task].recount = graph.vertices[task].announce = False


@inline
def _was_touched(graph: Graph, vertex: int) -> bool:
    return vertex != NOBODY and bool(graph.vertices[vertex].touched)


@helper
def _publish_chain(graph: Graph, first: int, region: int, changes: Array, count: int) -> int:
    task = first
    while task != NOBODY:
        state, change = graph.vertices[task], changes[count]
        _recount(graph, task)
        change.task, change.agent, change.previous = task, state.mate, state.published
        change.cost = NO_ARC if state.mate == NOBODY else graph.accounts[task].share
        change.region, change.locked = region, state.status == LOCKED
        change.task_touched = state.touched
        change.agent_touched = _was_touched(graph, state.mate)
        change.previous_touched = _was_touched(graph, state.published)
        if NOBODY != state.mate != state.published and is_open(graph, task) and not state.dirty:
            # The new pair earns the discount. Passing it to the potential keeps the arc tight.
            state.potential += graph.tally[0].switch_cost
        state.published = state.mate
        count += 1
        task = next_in_chain(graph, task, first)
    return count


@helper
def publish(graph: Graph, changes: Array) -> int:
    """Adopt the matching as the published plan. Returns how many CHANGE records it wrote."""
    tally, count, regions = graph.tally[0], 0, 0
    visited = graph.visited[: tally.visited]
    for vertex in visited:
        state = graph.vertices[vertex]
        if state.side != TASK:
            continue
        if (
            state.mate != state.published
            or state.announce
            or (state.recount and (state.status == LOCKED) != (graph.accounts[vertex].counted == HELD))
        ):
            count = _publish_chain(graph, first_of_chain(graph, vertex), regions, changes, count)
            regions += 1
        elif state.recount:
            _recount(graph, vertex)
    for vertex in visited:
        state = graph.vertices[vertex]
        state.published, state.visited, state.touched = state.mate, False, False
    tally.visited = 0
    return count


@inline
def take_work(graph: Graph) -> tuple[int, int, int, int]:
    """Since the last call: arcs changed, those that cost no search, searches, and vertices scanned."""
    tally = graph.tally[0]
    work = tally.changed_arcs, max(0, tally.changed_arcs - tally.searched_arcs), tally.searches, tally.scanned
    tally.changed_arcs = tally.searched_arcs = tally.searches = tally.scanned = 0
    return work
