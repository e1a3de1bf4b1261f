"""One round of pricing: every vertex that has moved, or whose potential has fallen below its guard."""

from matchstream.solver.jit import helper, inline, kernel, window

from ..assignment.marks import mark_unpriced
from ..assignment.potentials import is_open
from ..assignment.repair import side_of_rows
from ..assignment.shortcuts import takes
from ..costs.terms import start_using_terms
from ..layout.graph import AGENT, EARLIEST, NO_POTENTIAL, TASK, Graph
from ..layout.tuning import HIDING_MOVERS, TASKS_ALONE
from . import index as guards
from .storing import leave_to_others, price_vertex, refresh

NEEDS_SPACE, NEEDS_REPAIR, OPTIMAL = 0, 1, 2


@inline
def _awaits_pricing(graph: Graph, vertex: int) -> bool:
    state = graph.vertices[vertex]
    return bool(graph.space.locations[vertex].unpriced and state.located and is_open(graph, vertex))


@helper
def _refresh_all(graph: Graph) -> bool:
    space, index, fits = graph.space, 0, True
    while fits and index < space.state[0].unpriced:  # the list can grow meanwhile
        vertex = space.unpriced[index]
        if _awaits_pricing(graph, vertex) and space.locations[vertex].stale:
            fits = refresh(graph, vertex)
        index += 1
    for side in range(2):
        guards.flush(graph, side)
    return fits


@helper
def _hide_stale(graph: Graph, side: int) -> None:
    """Keep that side's stale vertices out of the other's rankings, until they are priced in their turn.

    A potential from an old place can make an end look far cheaper than any real neighbour.
    """
    unpriced, is_other_due = window(graph.space.unpriced, 0, graph.space.state[0].unpriced), False
    for vertex in unpriced:
        is_other_due |= graph.vertices[vertex].side != side and _awaits_pricing(graph, vertex)
    for vertex in window(unpriced, 0, len(unpriced) * is_other_due):
        is_stale = _awaits_pricing(graph, vertex) and graph.space.locations[vertex].stale
        if is_stale and graph.vertices[vertex].side == side and takes(graph, HIDING_MOVERS):
            guards.set_guard(graph, vertex, NO_POTENTIAL)


@helper
def _price_tasks_alone(graph: Graph) -> None:
    """Pricing all of one side covers every pair. Where routes keep changing, the open tasks are far fewer."""
    tally, unpriced, agents, tasks = graph.tally[0], graph.space.unpriced, 0, 0
    for vertex in window(unpriced, 0, graph.space.state[0].unpriced):
        agents += graph.vertices[vertex].side == AGENT and _awaits_pricing(graph, vertex)
        tasks += graph.vertices[vertex].side == TASK and _awaits_pricing(graph, vertex)
    others = tally.places[TASK] - tasks
    is_worth_it = agents > others and (
        others == 0 or agents * graph.tuning[0].scans_per_query > tally.vertices
    )
    if not (is_worth_it and takes(graph, TASKS_ALONE)):
        return
    for vertex in window(unpriced, 0, graph.space.state[0].unpriced):
        if graph.vertices[vertex].side == AGENT and _awaits_pricing(graph, vertex):
            leave_to_others(graph, vertex)
    for vertex in range(tally.vertices if others else 0):
        if graph.vertices[vertex].side == TASK and graph.vertices[vertex].located and is_open(graph, vertex):
            mark_unpriced(graph, vertex)


@helper
def _price_all(graph: Graph, side: int, newcomers: bool) -> bool:
    space, fits = graph.space, True
    for vertex in window(space.unpriced, 0, space.state[0].unpriced):
        state = graph.vertices[vertex]
        is_due = state.side == side and (state.potential == NO_POTENTIAL) == newcomers
        if fits and is_due and _awaits_pricing(graph, vertex):
            guards.flush(graph, 1 - side)
            fits = price_vertex(graph, vertex)
            if fits and newcomers:
                guards.put(graph, vertex)
    guards.flush(graph, side)
    return fits


@kernel
def price(graph: Graph, rounds: int, resumes: bool, width: int, width_of_new_columns: int) -> int:
    """One round of pricing, after that many in this repair. After NEEDS_SPACE, reserve it and resume.

    Until the repair, a priced vertex may be below its guard. A round that started again would price it
    again, and might never get to the others.
    """
    space, rows, kept = graph.space, side_of_rows(graph), 0
    space.state[0].rounds = rounds
    if graph.tally[0].latest_start != EARLIEST:
        start_using_terms(graph)
    for vertex in window(graph.visited, 0, 0 if resumes else graph.tally[0].visited):
        state = graph.vertices[vertex]
        if state.located and state.potential < space.locations[vertex].guard:
            mark_unpriced(graph, vertex)
    fits = _refresh_all(graph)
    if fits and graph.tally[0].has_routes:
        _price_tasks_alone(graph)
    if fits:
        _hide_stale(graph, rows)
    # As in `adjust_dirty`, newcomers go last, and of them the rows.
    for newcomers in (False, True):
        for side in (1 - rows, rows):
            space.state[0].width = width_of_new_columns if newcomers and side != rows else width
            fits = fits and _price_all(graph, side, newcomers)
    for vertex in window(space.unpriced, 0, space.state[0].unpriced):
        space.unpriced[kept] = vertex
        space.locations[vertex].unpriced = _awaits_pricing(graph, vertex)
        kept += space.locations[vertex].unpriced
    space.state[0].unpriced = kept
    return NEEDS_SPACE if not fits else NEEDS_REPAIR if graph.tally[0].dirty else OPTIMAL
