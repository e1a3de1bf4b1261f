"""Stores the estimates that could matter.

A neighbour's *price* is the estimate plus its potential, so the cheapest neighbours are those with the least
slack. Pricing a vertex stores its few cheapest. All others then have slack to spare, which the two ends share
between their guards. A vertex is priced again only when it moves, or its potential falls below its guard.
"""

from matchstream.solver.jit import helper, inline, kernel, window

from ..adjacency import MISSING, arcs_of, find, has_space, kind_of, link
from ..adjust import least_potential
from ..arcs import is_late, is_pair, remove_arc, set_cost
from ..layout import ESTIMATE, FORBID, NO_ARC, NO_POTENTIAL, NOBODY, UNBOUNDED, Graph
from ..marks import mark_unpriced, visit
from ..matching import as_agent_and_task
from ..potentials import is_open
from ..repair import side_of_rows
from ..totals import pair_cost
from .estimates import estimate
from .query import is_unfinished, next_hits, start_query
from .tree import put_point, set_key
from .tree_building import add_pending

CHEAPEST = 10
"""How many estimates one pricing stores."""
# A vertex with more estimates than the first drops the dear ones, but for those to ends with few arcs.
_MANY_ESTIMATES = 2 * CHEAPEST
_FEW_ARCS = CHEAPEST + 2
# Dropping and storing arcs could alternate for ever, so later rounds only store.
_ROUNDS_THAT_DROP = 20

NEEDS_SPACE, NEEDS_REPAIR, OPTIMAL = 0, 1, 2


@inline
def usable_estimate(graph: Graph, vertex: int, other: int) -> int:
    agent, task = as_agent_and_task(graph, vertex, other)
    return NO_ARC if is_late(graph, agent, task) else estimate(graph, agent, task)


@inline
def _mark_neighbours(graph: Graph, vertex: int, mark: bool) -> None:
    """Mark those that need no estimate from the tree: it is stored, or something takes its place."""
    for half in arcs_of(graph, vertex):
        if half.cost < NO_ARC or kind_of(half) == FORBID:
            graph.space.marks[half.other] = mark


@helper
def list_unstored(graph: Graph, vertex: int, bound: int) -> int:
    """List in `graph.closer` the neighbours with a price below `bound` whose estimates are not stored."""
    state, count = graph.vertices[vertex], 0
    if not state.located or bound <= -graph.space.locations[vertex].guard:
        return 0
    tree = graph.space.trees[1 - state.side]
    _mark_neighbours(graph, vertex, True)
    start_query(graph, tree, vertex)
    while is_unfinished(tree):
        for hit in window(tree.hits, 0, next_hits(tree, bound)):
            cost = NO_ARC if graph.space.marks[hit.item] else usable_estimate(graph, vertex, hit.item)
            graph.closer[count].key, graph.closer[count].item = (
                cost + graph.vertices[hit.item].potential,
                hit.item,
            )
            count += cost != NO_ARC and graph.closer[count].key < bound
    _mark_neighbours(graph, vertex, False)
    return count


@inline
def _set_guard(graph: Graph, vertex: int, guard: int) -> None:
    where = graph.space.locations[vertex]
    where.guard = guard
    set_key(graph.space.trees[graph.vertices[vertex].side], vertex, guard + where.least_extra)


@helper
def plant(graph: Graph, vertex: int) -> None:
    """Put the vertex into its tree, once `add_pending` follows."""
    where, tree = graph.space.locations[vertex], graph.space.trees[graph.vertices[vertex].side]
    put_point(tree, vertex, where.x, where.y, where.z, where.guard + where.least_extra)


@inline
def _leave_out(graph: Graph, other: int, spare: int) -> None:
    """An estimate to `other` is not stored, and has that much slack left for it."""
    guard = graph.vertices[other].potential - spare + spare // 4
    if graph.space.locations[other].guard < guard:
        _set_guard(graph, other, guard)


@inline
def _rank(graph: Graph, ranked: int, price: int, other: int) -> int:
    """Insert it into the sorted list `cheapest`, whose last entry drops out if that is full."""
    cheapest, hole = graph.space.cheapest, min(ranked, CHEAPEST - 1)
    while hole > 0 and cheapest[hole - 1].key > price:
        cheapest[hole].key, cheapest[hole].item = cheapest[hole - 1].key, cheapest[hole - 1].item
        hole -= 1
    cheapest[hole].key, cheapest[hole].item = price, other
    return min(ranked + 1, CHEAPEST)


@helper
def _find_cheapest(graph: Graph, vertex: int) -> tuple[int, int, int]:
    """Rank the cheapest neighbours, stored or not, and list in `graph.closer` the unstored ones that it saw.

    Returns the lengths of the two lists, and a price that no other neighbour is below.
    """
    state, space = graph.vertices[vertex], graph.space
    tree, bound, ranked, seen = space.trees[1 - state.side], -state.floor, 0, 0
    for half in arcs_of(graph, vertex):
        price = half.cost + graph.vertices[half.other].potential
        if kind_of(half) == ESTIMATE and price < bound:
            ranked = _rank(graph, ranked, price, half.other)
            bound = space.cheapest[ranked - 1].key if ranked == CHEAPEST else bound
    start_query(graph, tree, vertex)
    while is_unfinished(tree):
        for hit in window(tree.hits, 0, next_hits(tree, bound)):
            is_candidate = hit.key < bound and not space.marks[hit.item]
            cost = usable_estimate(graph, vertex, hit.item) if is_candidate else NO_ARC
            if cost != NO_ARC:
                price = cost + graph.vertices[hit.item].potential
                graph.closer[seen].key, graph.closer[seen].item = price, hit.item
                seen += 1
                if price < bound:
                    ranked = _rank(graph, ranked, price, hit.item)
                    bound = space.cheapest[ranked - 1].key if ranked == CHEAPEST else bound
    return ranked, seen, bound


@inline
def _choose_guard(graph: Graph, vertex: int, ranked: int, bound: int) -> int:
    """Half of the slack that is left goes to this end."""
    state, cheapest = graph.vertices[vertex], graph.space.cheapest
    # With a neighbour so cheap that its arc has a negative slack, a potential is about to rise.
    expected = max(state.potential, -cheapest[0].key) if ranked else state.potential
    if ranked < CHEAPEST:
        # There are no more, but a guard at the floor would draw every query to a task without a penalty.
        is_near = expected - state.floor < UNBOUNDED
        spare = max(expected + cheapest[ranked - 1].key, 0) if ranked else 0
        guard = state.floor if is_near else expected - spare // 2
    else:
        guard = expected - (bound + expected) // 2
    return int(max(min(guard, state.potential), -bound))


@helper
def _drop_dear(graph: Graph, vertex: int, bound: int) -> None:
    arcs, guard, estimates = arcs_of(graph, vertex), graph.space.locations[vertex].guard, 0
    for half in arcs:
        estimates += kind_of(half) == ESTIMATE
    for position in range(len(arcs) - 1 if estimates > _MANY_ESTIMATES else -1, -1, -1):
        other = arcs[position].other
        price, is_wanted = (
            arcs[position].cost + graph.vertices[other].potential,
            is_pair(graph, vertex, other),
        )
        is_wanted |= price <= bound or graph.vertices[other].degree <= _FEW_ARCS
        if kind_of(arcs[position]) == ESTIMATE and not is_wanted:
            remove_arc(graph, vertex, position)
            _leave_out(graph, other, price + guard)


@inline
def _can_store(graph: Graph, vertex: int, count: int) -> bool:
    """Arcs to the first `count` of `chosen`. In a trial, the log must also take a change to each arc."""
    tally = graph.tally[0]
    logged = tally.saved_arcs + graph.vertices[vertex].degree + 2 * count
    fits_log = not tally.in_trial or logged <= len(graph.undo.arcs)
    return fits_log and has_space(graph, vertex, window(graph.space.chosen, 0, count), ESTIMATE)


@helper
def _store(graph: Graph, vertex: int, other: int, cost: int) -> None:
    set_cost(graph, vertex, link(graph, vertex, other, ESTIMATE), cost)


@helper
def _price_vertex(graph: Graph, vertex: int) -> bool:
    """False, with nothing changed, if its arcs do not fit."""
    state, space, new = graph.vertices[vertex], graph.space, 0
    _mark_neighbours(graph, vertex, True)
    ranked, seen, bound = _find_cheapest(graph, vertex)
    for found in window(space.cheapest, 0, ranked):
        space.chosen[new] = found.item
        new += not space.marks[found.item]
    fits = _can_store(graph, vertex, new)
    if fits:
        visit(graph, vertex)
        if state.potential == NO_POTENTIAL:
            least = least_potential(graph, vertex)[0]
            state.potential = max(least, -space.cheapest[0].key) if ranked else least
        guard = _choose_guard(graph, vertex, ranked, bound)
        _set_guard(graph, vertex, guard)
        for found in window(space.cheapest, 0, ranked):
            if not space.marks[found.item]:
                _store(graph, vertex, found.item, found.key - graph.vertices[found.item].potential)
                space.marks[found.item] = True
        for found in window(graph.closer, 0, seen):
            if not space.marks[found.item]:
                _leave_out(graph, found.item, found.key + guard)
        space.locations[vertex].unpriced = space.locations[vertex].stale = False
    _mark_neighbours(graph, vertex, False)
    if fits and space.state[0].rounds < _ROUNDS_THAT_DROP:
        _drop_dear(graph, vertex, bound)
    return fits


@helper
def _refresh(graph: Graph, vertex: int) -> bool:
    """Work a stale vertex's stored estimates out again. False, with nothing changed, if they do not fit."""
    state, where = graph.vertices[vertex], graph.space.locations[vertex]
    # The tree knows nothing of the discount, so a published pair's estimate is always stored.
    published = graph.space.chosen[0] = state.published
    if not _can_store(graph, vertex, int(published != NOBODY)):
        return False
    visit(graph, vertex)
    arcs = arcs_of(graph, vertex)
    for position in range(len(arcs) - 1, -1, -1):
        if kind_of(arcs[position]) == ESTIMATE:
            cost = usable_estimate(graph, vertex, arcs[position].other)
            if cost == NO_ARC:
                remove_arc(graph, vertex, position)
            elif cost != arcs[position].cost:
                _update(graph, vertex, position, cost)
    if (
        published != NOBODY
        and is_open(graph, published)
        and find(graph, vertex, published, ESTIMATE) == MISSING
    ):
        cost, is_estimate = pair_cost(graph, published, vertex)
        if is_estimate and not is_late(graph, published, vertex):
            _store(graph, vertex, published, cost)
    where.stale, where.guard = False, state.potential
    if state.potential != NO_POTENTIAL:
        plant(graph, vertex)
    return True


@helper
def _update(graph: Graph, vertex: int, position: int, cost: int) -> None:
    set_cost(graph, vertex, position, cost)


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
            fits = _refresh(graph, vertex)
        index += 1
    add_pending(space.trees[0])
    add_pending(space.trees[1])
    return fits


@helper
def _price_all(graph: Graph, side: int, newcomers: bool) -> bool:
    space, fits = graph.space, True
    for vertex in window(space.unpriced, 0, space.state[0].unpriced):
        state = graph.vertices[vertex]
        is_due = state.side == side and (state.potential == NO_POTENTIAL) == newcomers
        if fits and is_due and _awaits_pricing(graph, vertex):
            fits = _price_vertex(graph, vertex)
            if fits and newcomers:
                plant(graph, vertex)
    add_pending(space.trees[side])
    return fits


@kernel
def price(graph: Graph, rounds: int) -> int:
    """One round of pricing, after that many in this repair. After NEEDS_SPACE, reserve it and call again."""
    space, rows, kept = graph.space, side_of_rows(graph), 0
    space.state[0].rounds = rounds
    for vertex in window(graph.visited, 0, graph.tally[0].visited):
        state = graph.vertices[vertex]
        if state.located and state.potential < space.locations[vertex].guard:
            mark_unpriced(graph, vertex)
    fits = _refresh_all(graph)
    # As in `adjust_dirty`, newcomers go last, and of them the rows.
    for newcomers in (False, True):
        for side in (1 - rows, rows):
            fits = fits and _price_all(graph, side, newcomers)
    for vertex in window(space.unpriced, 0, space.state[0].unpriced):
        space.unpriced[kept] = vertex
        space.locations[vertex].unpriced = _awaits_pricing(graph, vertex)
        kept += space.locations[vertex].unpriced
    space.state[0].unpriced = kept
    return NEEDS_SPACE if not fits else NEEDS_REPAIR if graph.tally[0].dirty else OPTIMAL
