"""Changes to agents and tasks. Like those to arcs, they only mark what they break."""

import math

from matchstream.solver.jit import CHECKED, helper, inline

from ..assignment.adjacency import arcs_of, give_up_list, kind_of
from ..assignment.arcs import review_block
from ..assignment.kept_margins import demand_repair
from ..assignment.marks import mark_dirty, mark_recount, mark_stale, visit
from ..assignment.matching import count_mates, has_room, part, places_of, prepend, take_out, unmatch
from ..assignment.potentials import is_open, surplus
from ..layout.graph import (
    AGENT,
    CLOSED,
    EARLIEST,
    LATEST,
    LOCKED,
    NO_POTENTIAL,
    NOBODY,
    OPEN,
    SENT,
    TASK,
    UNREACHED,
    Graph,
)
from .locations import estimates_changed, forget_location, withdraw
from .stops import drop_stops_of, note_edit
from .times import start_time_changed


@helper
def create(graph: Graph, vertex: int, side: int) -> None:
    """Make a closed vertex in a new slot, or in one whose vertex is closed, in no pair and without arcs."""
    tally, state, details = graph.tally[0], graph.vertices[vertex], graph.details[vertex]
    if CHECKED:
        assert state.status == CLOSED and state.degree == details.locked == 0, "a slot was reused too soon"
    for skipped in range(tally.vertices, vertex):
        graph.vertices[skipped].mate = graph.vertices[skipped].published = NOBODY
        graph.details[skipped].first_locked = NOBODY
    tally.vertices = max(tally.vertices, vertex + 1)
    if state.side != side:
        give_up_list(graph, vertex)
    state.side, state.floor, state.mate, state.published = side, 0, NOBODY, NOBODY
    state.potential, state.distance, state.has_route = NO_POTENTIAL, UNREACHED, False
    details.max_tasks, details.first_locked, details.margins_epoch = 1, NOBODY, 0
    details.start_time = EARLIEST if side == AGENT else LATEST
    if len(graph.space.locations):
        forget_location(graph, vertex)


@helper
def _set_status(graph: Graph, vertex: int, status: int) -> None:
    """An opened vertex has no potential, and so disturbs nobody, until it is repaired."""
    state = graph.vertices[vertex]
    if state.status == status:
        return
    demand_repair(graph)
    mark_recount(graph, vertex)
    was_open, state.status, state.potential = state.status == OPEN, status, NO_POTENTIAL
    if state.side == TASK:
        graph.tally[0].places[TASK] += int(status == OPEN) - int(was_open)
    if was_open:
        unmatch(graph, vertex)
        if state.located:
            withdraw(graph, vertex)
    if status == OPEN:
        mark_dirty(graph, vertex)
        mark_stale(graph, vertex)


@helper
def _set_several(graph: Graph, agent: int, several: bool) -> None:
    state = graph.vertices[agent]
    graph.tally[0].several += int(several) - int(state.several)
    state.several, graph.details[agent].mates = several, int(state.mate != NOBODY)
    if several and state.mate != NOBODY:
        visit(graph, state.mate)
        prepend(graph, NOBODY, state.mate)
    if several and state.dirty and state.potential != NO_POTENTIAL:
        # From now on, its tasks are the ends that answer for its arcs. Its mate's arc may be gone.
        if state.mate != NOBODY:
            mark_dirty(graph, state.mate)
        for half in arcs_of(graph, agent):
            if is_open(graph, half.other):
                mark_dirty(graph, half.other)


@helper
def _update_agent(
    graph: Graph, agent: int, is_wanted: bool, max_tasks: int, locked: int, has_route: bool
) -> None:
    """Give an agent these four attributes, and the status and the mates that follow from them."""
    state, details, tally = graph.vertices[agent], graph.details[agent], graph.tally[0]
    visit(graph, agent)
    places = min(max(max_tasks - locked, 0), 1 if has_route else max_tasks) * is_wanted
    tally.places[AGENT] += places - places_of(graph, agent) * is_open(graph, agent)
    while state.several and details.mates > places:
        mark_dirty(graph, state.mate)
        part(graph, agent, state.mate)
    details.max_tasks, details.locked, state.has_route = max_tasks, locked, has_route
    if state.several != (places > 1):
        _set_several(graph, agent, places > 1)
    count_mates(graph, agent, 0)
    _set_status(graph, agent, OPEN if places else LOCKED if is_wanted else CLOSED)
    if places and has_room(graph, agent) and surplus(graph, agent) > 0:
        mark_dirty(graph, agent)


@inline
def _count_locked(graph: Graph, agent: int, more: int) -> None:
    state, details = graph.vertices[agent], graph.details[agent]
    _update_agent(
        graph, agent, state.status != CLOSED, details.max_tasks, details.locked + more, state.has_route
    )
    if state.has_route:
        note_edit(graph, agent, 0)


@helper
def set_max_tasks(graph: Graph, agent: int, max_tasks: int) -> None:
    """It ends no commitment."""
    if graph.details[agent].max_tasks != max_tasks:
        demand_repair(graph)
        state, locked = graph.vertices[agent], graph.details[agent].locked
        _update_agent(graph, agent, state.status != CLOSED, max_tasks, locked, state.has_route)


@helper
def set_capacity(graph: Graph, agent: int, capacity: float) -> None:
    """Any but inf gives the agent a route. Needs `Store.reserve_routes`."""
    routing, details = graph.space.routes.routing[agent], graph.details[agent]
    if routing.capacity != capacity:
        routing.capacity, is_wanted = capacity, graph.vertices[agent].status != CLOSED
        demand_repair(graph)
        _update_agent(graph, agent, is_wanted, details.max_tasks, details.locked, capacity < math.inf)
        estimates_changed(graph, agent)


@helper
def pick_up(graph: Graph, task: int) -> None:
    """Note that a committed task's pickup is done. That lasts until the commitment ends."""
    visit(graph, task)
    graph.details[task].picked_up = True
    if graph.tally[0].has_routes:
        estimates_changed(graph, task)


@inline
def is_locked(graph: Graph, task: int) -> bool:
    return bool(graph.vertices[task].status == LOCKED)


@helper
def lock(graph: Graph, agent: int, task: int) -> None:
    """Commit the task, which takes it out of the problem. It must not be committed to another agent."""
    if is_locked(graph, task):
        return
    visit(graph, agent)
    visit(graph, task)
    if graph.vertices[task].mate == agent:
        part(graph, agent, task)  # the agent has no more room than before, so it needs no repair
    _set_status(graph, task, LOCKED)
    prepend(graph, graph.details[agent].first_locked, task)
    graph.vertices[task].mate, graph.details[agent].first_locked = agent, task
    _count_locked(graph, agent, 1)


@helper
def unlock(graph: Graph, task: int) -> None:
    """Open the task again, if it is committed."""
    if is_locked(graph, task):
        agent = graph.vertices[task].mate
        visit(graph, agent)
        _set_status(graph, task, OPEN)
        graph.details[agent].first_locked = take_out(graph, graph.details[agent].first_locked, task)
        graph.vertices[task].mate, graph.details[task].picked_up = NOBODY, False
        if graph.tally[0].has_routes:
            drop_stops_of(graph, agent, task)
        _count_locked(graph, agent, -1)


@helper
def set_open(graph: Graph, vertex: int, is_wanted: bool) -> None:
    """Put the vertex into the problem as far as commitments allow, or take it out.

    An agent keeps its commitments either way. A task that is taken out loses its own.
    """
    state, details = graph.vertices[vertex], graph.details[vertex]
    if (state.status != CLOSED) == is_wanted:
        return
    if state.side == AGENT:
        _update_agent(graph, vertex, is_wanted, details.max_tasks, details.locked, state.has_route)
    else:
        unlock(graph, vertex)
        _set_status(graph, vertex, OPEN if is_wanted else CLOSED)


@helper
def set_penalty(graph: Graph, task: int, penalty: int) -> None:
    state = graph.vertices[task]
    if state.floor != -penalty:
        mark_recount(graph, task)
        state.floor = -penalty
        if state.status == OPEN:
            demand_repair(graph)
            mark_dirty(graph, task)
            state.potential = max(state.potential, state.floor)


@helper
def set_start_time(graph: Graph, vertex: int, time: int) -> None:
    """An agent's earliest start, or a task's latest. A pair whose agent starts later than that is blocked."""
    if graph.details[vertex].start_time == time:
        return
    visit(graph, vertex)
    graph.details[vertex].start_time = time
    if graph.vertices[vertex].side == AGENT:
        graph.tally[0].latest_start = max(graph.tally[0].latest_start, time)
    arcs = arcs_of(graph, vertex)
    for position in range(len(arcs)):
        if kind_of(arcs[position]) == SENT:
            review_block(graph, vertex, position)
    start_time_changed(graph, vertex)
    mark_stale(graph, vertex)


@helper
def set_switch_cost(graph: Graph, switch_cost: int) -> None:
    if graph.tally[0].switch_cost != switch_cost:
        graph.tally[0].switch_cost = switch_cost
        demand_repair(graph)
        for task in range(graph.tally[0].vertices):
            if is_open(graph, task) and graph.vertices[task].published != NOBODY:
                mark_dirty(graph, task)
