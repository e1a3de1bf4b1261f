"""A head start for large repairs of balanced markets, whose last searches would each cross the whole graph.

Bertsekas' auction with a shrinking step brings the potentials close to their final values. It is only a
guess: it may stop anywhere, and the exact repair runs on whatever it leaves.
"""

from matchstream.solver.jit import helper, inline

from .adjacency import arcs_of, prefetch_arcs
from .adjust import least_potential
from .layout import NOBODY, UNREACHED, Graph
from .marks import mark_dirty
from .matching import pair, part
from .potentials import discount, is_open, surplus

_ROUNDS = 5
_STEP_RATIO = 5
_MAX_STEP = 2**50
# A row with a single arc would otherwise bid its whole penalty.
_MAX_STEPS_PER_BID = 64


@inline
def _is_on_side(graph: Graph, vertex: int, side: int) -> bool:
    return is_open(graph, vertex) and graph.vertices[vertex].side == side


@inline
def _bid(graph: Graph, row: int, step: int) -> int:
    """Take the best column, if any beats staying unmatched, and raise its price. Returns the row outbid."""
    chosen = NOBODY
    best = second = -graph.vertices[row].floor
    for half in arcs_of(graph, row):
        price = half.cost + graph.vertices[half.other].potential - discount(graph, row, half.other)
        chosen = half.other if price < best else chosen
        best, second = min(best, price), min(second, max(best, price))
    if chosen == NOBODY:
        return NOBODY
    column = graph.vertices[chosen]
    column.potential += step + min(second - best, step * _MAX_STEPS_PER_BID)
    outbid = int(column.mate)
    if outbid != NOBODY:
        part(graph, outbid, chosen)
    pair(graph, row, chosen)
    return outbid


@helper
def _queue_bidders(graph: Graph, rows: int, step: int) -> int:
    """List in `graph.reached` the rows that are unmatched, or more than a step away from their best."""
    count = 0
    for row in range(graph.tally[0].vertices):
        state = graph.vertices[row]
        if not _is_on_side(graph, row, rows):
            continue
        if state.mate != NOBODY:
            least, cost = least_potential(graph, row)
            if -cost - graph.vertices[state.mate].potential + step >= least:
                continue
            part(graph, row, state.mate)
        graph.reached[count] = row
        count += 1
    return count


@helper
def _run_round(graph: Graph, rows: int, step: int) -> None:
    queue, waiting = graph.reached, _queue_bidders(graph, rows, step)
    bids, waited_before = 0, waiting
    while waiting > 0:
        outbid = 0
        for index in range(waiting):
            prefetch_arcs(graph, rows, queue[min(index + 2, waiting - 1)])
            queue[outbid] = _bid(graph, queue[index], step)
            outbid += queue[outbid] != NOBODY
        bids, waiting = bids + waiting, outbid
        if bids >= graph.tally[0].places[rows]:
            # Rows that cannot all be served would outbid each other for ever.
            if 10 * waiting > 9 * waited_before:
                return
            bids, waited_before = 0, waiting


@helper
def hold_auction(graph: Graph, rows: int, first_step: int) -> None:
    """For a market in which nobody is `several`. Leaves every open vertex dirty."""
    count = graph.tally[0].vertices
    for vertex in range(count):
        if is_open(graph, vertex):
            mark_dirty(graph, vertex)
    step = min(first_step, _MAX_STEP)
    for _ in range(_ROUNDS):
        _run_round(graph, rows, max(step, 1))
        step //= _STEP_RATIO

    inflation = UNREACHED
    for column in range(count):
        if _is_on_side(graph, column, 1 - rows) and graph.vertices[column].mate != NOBODY:
            inflation = min(inflation, surplus(graph, column))
    for column in range(count):
        if _is_on_side(graph, column, 1 - rows):
            graph.vertices[column].potential -= min(inflation, surplus(graph, column))
    for row in range(count):
        if _is_on_side(graph, row, rows):
            state = graph.vertices[row]
            state.potential, cost = least_potential(graph, row)
            if state.mate != NOBODY:
                state.potential = max(state.potential, -cost - graph.vertices[state.mate].potential)
