"""Prices one vertex: stores the estimates to its cheapest neighbours, and drops some that have become dear.

All the others then have slack to spare, which their two ends share between their guards.
"""

from matchstream.solver.jit import CHECKED, helper, inline, window

from ..assignment.adjacency import MISSING, arcs_of, find, has_space, kind_of, link, write_cost
from ..assignment.adjust import least_potential
from ..assignment.arcs import is_harmless, is_late, is_pair, remove_arc, set_cost
from ..assignment.marks import mark_dirty, visit
from ..assignment.potentials import is_open
from ..costs.pairs import pair_cost, usable_estimate
from ..layout.graph import ESTIMATE, NO_ARC, NO_LIMIT, NO_POTENTIAL, NOBODY, TASK, UNBOUNDED, Graph
from . import index as guards
from .cheapest import add_samples, mark_neighbours, nearly_tie, rank_cheapest


@inline
def _leave_out(graph: Graph, other: int, spare: int) -> None:
    """An estimate to `other` is not stored, and has that much slack left for it."""
    # Using all of it would be safe. But a guard that is only just high enough is raised again by the next
    # neighbour that is priced, and each change costs an update of the index.
    guard = graph.vertices[other].potential - spare + spare // 4
    if graph.space.locations[other].guard < guard:
        guards.set_guard(graph, other, guard)


@inline
def _set_potential(graph: Graph, vertex: int, ranked: int) -> None:
    """A new or stale vertex gets the least that its arcs allow. Those priced later rank it as it will be."""
    state = graph.vertices[vertex]
    if state.potential != NO_POTENTIAL and (state.several or not graph.space.locations[vertex].stale):
        return
    least, matched_cost = least_potential(graph, vertex)
    if ranked:
        least = max(least, -graph.space.cheapest[0].key)
    if state.mate != NOBODY:
        least = max(least, -matched_cost - graph.vertices[state.mate].potential)
    if least != state.potential:
        state.potential = least
        mark_dirty(graph, vertex)


@inline
def _choose_guard(graph: Graph, vertex: int, ranked: int, bound: int) -> int:
    """Half of the slack that is left goes to this end."""
    state, cheapest = graph.vertices[vertex], graph.space.cheapest
    # With a neighbour so cheap that its arc has a negative slack, a potential is about to rise.
    expected = max(state.potential, -cheapest[0].key) if ranked else state.potential
    guard = expected - (expected + cheapest[ranked - 1].key) // 2 if ranked else expected
    # If there are no more neighbours, the floor would do. Without a penalty it would draw every query here.
    if ranked < graph.space.state[0].width and expected - state.floor < UNBOUNDED:
        guard = state.floor
    return int(max(min(guard, state.potential), -bound))


@inline
def _drop_dear(graph: Graph, vertex: int, bound: int, older: int, allowance: int) -> None:
    """Of its first `older` arcs. Each end may keep `allowance` more than usual."""
    arcs, guard, estimates = arcs_of(graph, vertex), graph.space.locations[vertex].guard, 0
    for half in arcs:
        estimates += kind_of(half) == ESTIMATE
    has_many = estimates > graph.tuning[0].many_estimates + allowance
    for position in range(older - 1 if has_many else -1, -1, -1):
        other = arcs[position].other
        net_cost = arcs[position].cost + graph.vertices[other].potential
        has_few = graph.vertices[other].degree <= graph.tuning[0].few_arcs + allowance
        is_wanted = net_cost <= bound or has_few or is_pair(graph, vertex, other)
        if kind_of(arcs[position]) == ESTIMATE and not is_wanted:
            remove_arc(graph, vertex, position)
            _leave_out(graph, other, net_cost + guard)


@helper
def _can_store(graph: Graph, vertex: int, count: int) -> bool:
    """Arcs to the first `count` of `chosen`. In a trial, the log must also take a change to each arc."""
    tally = graph.tally[0]
    logged = tally.saved_arcs + graph.vertices[vertex].degree + 2 * count
    fits_log = not tally.in_trial or logged <= len(graph.undo.arcs)
    return fits_log and has_space(graph, vertex, window(graph.space.chosen, 0, count), ESTIMATE)


@helper
def _store(graph: Graph, vertex: int, other: int, position: int, cost: int) -> None:
    """At that position, or as a new arc if it is MISSING."""
    if position == MISSING:
        position = link(graph, vertex, other, ESTIMATE, NO_ARC)
    set_cost(graph, vertex, position, cost)


@helper
def price_vertex(graph: Graph, vertex: int) -> bool:
    """False, with nothing changed, if its arcs do not fit."""
    state, space, new = graph.vertices[vertex], graph.space, 0
    mark_neighbours(graph, vertex, True)
    ranked, seen, bound = rank_cheapest(graph, vertex)
    are_near_ties, older = nearly_tie(graph, ranked), int(state.degree)
    wanted = window(space.cheapest, 0, add_samples(graph, vertex, ranked, are_near_ties))
    for found in wanted:
        space.chosen[new] = found.item
        new += not space.marks[found.item]
    fits = _can_store(graph, vertex, new)
    if fits:
        visit(graph, vertex)
        _set_potential(graph, vertex, ranked)
        guard = _choose_guard(graph, vertex, ranked, bound)
        if CHECKED:
            assert guard + bound >= 0, "a guard vouches for neighbours that the query did not see"
        guards.set_guard(graph, vertex, guard)
        for found in wanted:
            if not space.marks[found.item]:
                _store(graph, vertex, found.item, MISSING, found.key - graph.vertices[found.item].potential)
                space.marks[found.item] = True
        for found in window(graph.closer, 0, seen):
            if not space.marks[found.item]:
                _leave_out(graph, found.item, found.key + guard)
        space.locations[vertex].unpriced = space.locations[vertex].stale = False
    mark_neighbours(graph, vertex, False)
    if fits and space.state[0].rounds < graph.tuning[0].rounds_that_drop:
        _drop_dear(graph, vertex, bound, older, graph.tuning[0].near_tie_allowance * are_near_ties)
    return fits


@helper
def leave_to_others(graph: Graph, vertex: int) -> None:
    """Count the vertex as priced without a query. Every vertex of the other side must be priced after it."""
    visit(graph, vertex)
    _set_potential(graph, vertex, 0)
    where = graph.space.locations[vertex]
    where.guard, where.unpriced, where.stale = graph.vertices[vertex].potential, False, False
    guards.put(graph, vertex)


@helper
def refresh(graph: Graph, vertex: int) -> bool:
    """Work a stale vertex's stored estimates out again. False, with nothing changed, if they do not fit."""
    state, where = graph.vertices[vertex], graph.space.locations[vertex]
    # A task's pairs are stored however dear: the published one, since a source knows nothing of the discount,
    # and the present one, which may have been made without an arc.
    partners = 0
    for partner in (state.published, state.mate):
        graph.space.chosen[partners] = partner
        partners += state.side == TASK and partner != NOBODY
    if not _can_store(graph, vertex, partners):
        return False
    visit(graph, vertex)
    arcs = arcs_of(graph, vertex)
    for position in range(len(arcs) - 1, -1, -1):
        if kind_of(arcs[position]) == ESTIMATE:
            other = arcs[position].other
            cost = usable_estimate(graph, vertex, other, NO_LIMIT)
            if not graph.tally[0].in_trial and is_harmless(graph, vertex, other, cost):
                write_cost(graph, vertex, position, cost)
            elif cost == NO_ARC:
                remove_arc(graph, vertex, position)
            elif cost != arcs[position].cost:
                _store(graph, vertex, other, position, cost)
    for agent in window(graph.space.chosen, 0, partners):
        if is_open(graph, agent) and find(graph, vertex, agent, ESTIMATE) == MISSING:
            cost, is_estimate = pair_cost(graph, agent, vertex)
            if is_estimate and not is_late(graph, agent, vertex):
                _store(graph, vertex, agent, MISSING, cost)
    is_guarded = where.guard <= state.potential != NO_POTENTIAL
    if is_guarded and (where.only_dearer or guards.guard_holds(graph, vertex)):
        where.unpriced = where.stale = False
    else:
        where.guard = state.potential
    if state.potential != NO_POTENTIAL:
        guards.put(graph, vertex)
    return True
