"""A head start for large repairs whose last searches would each cross much of the graph.

Bertsekas' auction with a shrinking step brings the potentials close to their final values. The rows bid for
columns, and then columns that are left with a surplus bid for rows. It is only a guess: it may stop anywhere,
and the exact repair runs on whatever it leaves. It is for a graph in which nobody is `several`.
"""

from matchstream.solver.jit import helper, inline, window

from ..layout.graph import NO_POTENTIAL, NOBODY, UNREACHED, Graph
from ..layout.tuning import SHORTAGE
from .adjacency import arcs_of, prefetch_arcs
from .adjust import adjust, least_potential
from .marks import mark_dirty
from .potentials import discount, is_open, surplus
from .shortage import reverse_shortage
from .shortcuts import takes

MAX_FIRST_STEP = 2**45


@inline
def _is_on_side(graph: Graph, vertex: int, side: int) -> bool:
    return is_open(graph, vertex) and graph.vertices[vertex].side == side


@inline
def _bid(graph: Graph, bidder: int, step: int, is_fine: bool) -> int:
    """Take the neighbour of least net cost, if any beats staying unmatched, and raise its potential.

    The rise leaves it at most `step` dearer than the second best, which is ε-complementary slackness.
    Returns the vertex that thereby loses it, or NOBODY.
    """
    state, chosen, has_discount = graph.vertices[bidder], NOBODY, graph.tally[0].switch_cost != 0
    best = second = limit = -state.floor
    for half in arcs_of(graph, bidder):
        net_cost = half.cost + graph.vertices[half.other].potential
        if has_discount:
            net_cost -= discount(graph, bidder, half.other)
        chosen = half.other if net_cost < best else chosen
        best, second = min(best, net_cost), min(second, max(best, net_cost))
    if best + step > limit:
        state.potential = state.floor
        return NOBODY
    won, lead = graph.vertices[chosen], min(second - best, step * graph.tuning[0].auction_steps_per_bid)
    rise = min(max(step, lead) if is_fine else step + lead, limit - best)
    outbid = int(won.mate)
    if outbid != NOBODY:
        graph.vertices[outbid].mate = NOBODY
    won.potential, won.mate = won.potential + rise, bidder
    state.potential, state.mate = -best - rise, chosen
    return outbid


@helper
def _queue_bidders(graph: Graph, side: int, step: int, are_rows: bool) -> int:
    """List in `graph.reached` the unmatched with a surplus, and rows that are over a step from their best."""
    count = 0
    for vertex in range(graph.tally[0].vertices):
        state = graph.vertices[vertex]
        if not _is_on_side(graph, vertex, side):
            continue
        if are_rows and state.mate != NOBODY:
            least, cost = least_potential(graph, vertex)
            state.potential = -cost - graph.vertices[state.mate].potential
            if state.potential + step < least:
                graph.vertices[state.mate].mate = NOBODY
                state.mate = NOBODY
        graph.reached[count] = vertex
        count += state.mate == NOBODY and (are_rows or surplus(graph, vertex) > 0)
    return count


@inline
def _last_bidders(graph: Graph, is_fine: bool) -> int:
    """How many a round leaves waiting."""
    places = graph.tally[0].places
    return int(min(places[0], places[1]) // graph.tuning[0].auction_rows_per_last_bidder) if is_fine else 0


@helper
def _let_bid(graph: Graph, side: int, step: int, are_rows: bool, is_fine: bool) -> int:
    """Until nobody waits, or their number stops falling. Returns how many still wait."""
    queue, waiting, tally = graph.reached, _queue_bidders(graph, side, step, are_rows), graph.tally[0]
    bids, waited_before = 0, waiting
    few = _last_bidders(graph, is_fine)
    while waiting > few:
        outbid = 0
        for index in range(waiting):
            prefetch_arcs(graph, side, queue[min(index + 4, waiting - 1)])
            queue[outbid] = _bid(graph, queue[index], step, is_fine)
            outbid += queue[outbid] != NOBODY
        bids, waiting = bids + waiting, outbid
        if bids >= min(tally.places[0], tally.places[1]):
            if 100 * waiting > graph.tuning[0].auction_stalled_percent * waited_before:
                break
            bids, waited_before = 0, waiting
    return waiting


@helper
def _deflate(graph: Graph, rows: int) -> None:
    """Where nearly all columns are taken, bids raise them all alike. Give that part back to the rows."""
    inflation = UNREACHED
    for column in range(graph.tally[0].vertices):
        if _is_on_side(graph, column, 1 - rows) and graph.vertices[column].mate != NOBODY:
            inflation = min(inflation, surplus(graph, column))
    for column in range(graph.tally[0].vertices):
        state = graph.vertices[column]
        if _is_on_side(graph, column, 1 - rows) and state.potential != NO_POTENTIAL:
            state.potential -= min(inflation, surplus(graph, column))
            if state.mate != NOBODY:
                graph.vertices[state.mate].potential += inflation


@helper
def _make_exact(graph: Graph, rows: int) -> None:
    """Make every arc feasible, and then adjust the few vertices that are not in a tight pair."""
    loose = 0
    for row in range(graph.tally[0].vertices):
        state = graph.vertices[row]
        if _is_on_side(graph, row, rows):
            state.potential, cost = least_potential(graph, row)
            if state.mate != NOBODY:
                tight = -cost - graph.vertices[state.mate].potential
                graph.reached[loose], loose = row, loose + (tight < state.potential)
                state.potential = max(state.potential, tight)
    for row in window(graph.reached, 0, loose):
        adjust(graph, row)
    for column in range(graph.tally[0].vertices):
        if _is_on_side(graph, column, 1 - rows) and graph.vertices[column].mate == NOBODY:
            adjust(graph, column)


@helper
def hold_auction(graph: Graph, rows: int, first_step: int) -> None:
    """Leaves every open vertex dirty, and adjusted."""
    tally, tuning, step, is_checked = graph.tally[0], graph.tuning[0], first_step, False
    fine_rounds, ratio = tuning.auction_fine_rounds, tuning.auction_step_ratio
    for vertex in range(tally.vertices):
        if is_open(graph, vertex):
            mark_dirty(graph, vertex)
    for rounds_left in range(tuning.auction_rounds, 0, -1):
        is_fine = rounds_left <= fine_rounds or step < 2 * ratio ** (fine_rounds - 1)
        waiting = _let_bid(graph, rows, max(step, 1), True, is_fine)
        are_many_left = waiting > max(tuning.shortage_bidders, _last_bidders(graph, is_fine))
        if are_many_left and not is_checked and takes(graph, SHORTAGE):
            # Rows that cannot all be served would outbid each other until their penalties were spent.
            reverse_shortage(graph, rows)
            is_checked = True
        _deflate(graph, rows)
        _let_bid(graph, 1 - rows, max(step, 1), False, is_fine)
        if step <= 1:
            break
        step //= ratio
    _make_exact(graph, rows)
