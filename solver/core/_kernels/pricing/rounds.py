"""One round of pricing: every vertex that has moved, or whose potential has fallen below its guard."""

from matchstream.solver.jit import helper, inline, kernel, window

from ..assignment.marks import mark_unpriced
from ..assignment.potentials import is_open
from ..assignment.repair import side_of_rows
from ..assignment.shortcuts import takes
from ..costs.terms import start_using_terms
from ..layout.graph import EARLIEST, NO_POTENTIAL, Graph
from ..layout.tuning import BATCHES, HIDING_MOVERS
from . import index as guards
from .quoting import make_quote
from .storing import refresh, store_quote

NEEDS_SPACE, NEEDS_BATCHES, NEEDS_REPAIR, OPTIMAL = range(4)
# These are a round's stages. As in `adjust_dirty`, newcomers go last, and of them the rows.
_REFRESHING, _OLD_COLUMNS, _OLD_ROWS, _NEW_COLUMNS, _NEW_ROWS = range(5)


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


@inline
def _list_due(graph: Graph, side: int, newcomers: bool) -> int:
    """In `graph.reached`. One that was marked again is in `space.unpriced` twice, but is listed once."""
    space, count = graph.space, 0
    for vertex in window(space.unpriced, 0, space.state[0].unpriced):
        state = graph.vertices[vertex]
        is_due = state.side == side and (state.potential == NO_POTENTIAL) == newcomers
        if is_due and _awaits_pricing(graph, vertex) and not space.marks[vertex]:
            graph.reached[count], space.marks[vertex], count = vertex, True, count + 1
    for vertex in window(graph.reached, 0, count):
        space.marks[vertex] = False
    return count


@helper
def _price_all(graph: Graph, side: int, newcomers: bool, least_batch: int) -> int:
    due = _list_due(graph, side, newcomers)
    if due >= least_batch and takes(graph, BATCHES):
        guards.settle(graph, 1 - side)
        graph.space.state[0].due = due
        return NEEDS_BATCHES
    for vertex in window(graph.reached, 0, due):
        guards.flush(graph, 1 - side)
        make_quote(graph, vertex)
        if not store_quote(graph, graph.space.quote[0], graph.closer):
            return NEEDS_SPACE
    guards.flush(graph, side)
    return OPTIMAL


@inline
def _start_round(graph: Graph, rounds: int) -> None:
    space = graph.space
    space.state[0].rounds, space.state[0].stage = rounds, _REFRESHING
    if graph.tally[0].latest_start != EARLIEST:
        start_using_terms(graph)
    for vertex in window(graph.visited, 0, graph.tally[0].visited):
        state = graph.vertices[vertex]
        if state.located and state.potential < space.locations[vertex].guard:
            mark_unpriced(graph, vertex)


@kernel
def price(
    graph: Graph, rounds: int, resumes: bool, width: int, width_of_new_columns: int, least_batch: int
) -> int:
    """One round of pricing, after that many in this repair. Do what it needs, and resume.

    Until the repair, a priced vertex may be below its guard. A round that started again would price it
    again, and might never get to the others.
    """
    space, state, rows, kept = graph.space, graph.space.state[0], side_of_rows(graph), 0
    if not resumes:
        _start_round(graph, rounds)
    if state.stage == _REFRESHING:
        if not _refresh_all(graph):
            return NEEDS_SPACE
        _hide_stale(graph, rows)
        state.stage = _OLD_COLUMNS
    while state.stage <= _NEW_ROWS:
        side = rows if state.stage in (_OLD_ROWS, _NEW_ROWS) else 1 - rows
        state.width = width_of_new_columns if state.stage == _NEW_COLUMNS else width
        outcome = _price_all(graph, side, state.stage >= _NEW_COLUMNS, least_batch)
        if outcome != OPTIMAL:
            return outcome
        state.stage += 1
    for vertex in window(space.unpriced, 0, state.unpriced):
        space.unpriced[kept] = vertex
        space.locations[vertex].unpriced = _awaits_pricing(graph, vertex)
        kept += space.locations[vertex].unpriced
    state.unpriced = kept
    return NEEDS_REPAIR if graph.tally[0].dirty else OPTIMAL
