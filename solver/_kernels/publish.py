"""Ends a cycle: lists the changes region by region, and keeps the totals by increments."""

from .adjacency import stored_cost
from .compiler import helper, inline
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
    Array,
    Graph,
)
from .plan import is_open
from .repair import first_of_chain, next_in_chain

LOW_BITS = 32


@inline
def _count(graph: Graph, task: int, sign: int) -> None:
    tally, state = graph.tally[0], graph.vertices[task]
    tally.count[state.counted] += sign
    tally.sum_high[state.counted] += sign * (state.share >> LOW_BITS)
    tally.sum_low[state.counted] += sign * (state.share & ((1 << LOW_BITS) - 1))


@helper
def share_of(graph: Graph, task: int) -> tuple[int, int]:
    """How the task counts towards the totals, and with what amount."""
    state = graph.vertices[task]
    if state.status == CLOSED:
        return UNCOUNTED, 0
    if state.mate != NOBODY:
        return HELD if state.status == LOCKED else SERVED, stored_cost(graph, task, state.mate)
    if state.floor == -MUST_SERVE:
        return UNSERVED, 0
    return PENALISED, -state.floor


@helper
def _recount(graph: Graph, task: int) -> None:
    state = graph.vertices[task]
    _count(graph, task, -1)
    state.counted, state.share = share_of(graph, task)
    _count(graph, task, 1)
    state.recount = state.announce = False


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
        change.cost = NO_ARC if state.mate == NOBODY else state.share
        change.region, change.locked = region, state.status == LOCKED
        change.task_touched = state.touched
        change.agent_touched = _was_touched(graph, state.mate)
        change.previous_touched = _was_touched(graph, state.published)
        if NOBODY != state.mate != state.published and is_open(graph, task) and not state.dirty:
            # The new pair earns the discount. Passing it to the potential keeps the arc tight.
            graph.duals[task].potential += graph.tally[0].switch_cost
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
            or (state.status == LOCKED) != (state.counted == HELD)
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
