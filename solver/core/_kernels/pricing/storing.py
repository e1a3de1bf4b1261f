"""Changes a vertex's stored estimates: it adds those of a quote, and drops some that have become dear."""

from typing import Any

from matchstream.solver.jit import Array, helper, inline, window

from ..assignment.adjacency import MISSING, arcs_of, find, has_space, kind_of, link, write_cost
from ..assignment.arcs import is_harmless, is_late, is_pair, remove_arc, set_cost
from ..assignment.marks import mark_dirty, visit
from ..assignment.potentials import is_open
from ..costs.pairs import pair_cost, usable_estimate
from ..layout.graph import ESTIMATE, NO_ARC, NO_LIMIT, NO_POTENTIAL, NOBODY, TASK, Graph
from . import index as guards
from .quoting import guard_to_leave_out


@inline
def _raise_guard(graph: Graph, vertex: int, guard: int) -> None:
    if graph.space.locations[vertex].guard < guard:
        guards.set_guard(graph, vertex, guard)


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
            _raise_guard(graph, other, guard_to_leave_out(graph, other, net_cost + guard))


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
def store_quote(graph: Graph, quote: Any, entries: Array) -> bool:
    """Its entries start that array. False, with nothing changed, if its arcs do not fit."""
    space, vertex, arcs = graph.space, quote.vertex, window(entries, quote.raised, quote.new)
    state, older = graph.vertices[vertex], int(graph.vertices[vertex].degree)
    for index in range(len(arcs)):
        space.chosen[index] = arcs[index].item
    if not _can_store(graph, vertex, len(arcs)):
        return False
    visit(graph, vertex)
    is_newcomer = state.potential == NO_POTENTIAL
    if quote.potential != state.potential:
        state.potential = quote.potential
        mark_dirty(graph, vertex)
    guards.set_guard(graph, vertex, quote.guard)
    for arc in arcs:
        _store(graph, vertex, arc.item, MISSING, arc.key)
    for raised in window(entries, 0, quote.raised):
        _raise_guard(graph, raised.item, raised.key)
    space.locations[vertex].unpriced = space.locations[vertex].stale = False
    if space.state[0].rounds < graph.tuning[0].rounds_that_drop:
        _drop_dear(
            graph, vertex, quote.bound, older, graph.tuning[0].near_tie_allowance * quote.are_near_ties
        )
    if is_newcomer:
        guards.put(graph, vertex)
    return True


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
