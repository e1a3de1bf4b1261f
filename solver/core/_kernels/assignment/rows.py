"""Sets a whole row of sent arcs: many that share an end.

The result is that of `put_arc` for each. But most rows come for a new vertex, or again in the order in which
they are stored, and most of their arcs leave the certificate as it is. Those need nothing but to be written.
"""

from matchstream.solver.jit import Array, helper, inline, prefetch

from ..layout.graph import EARLIEST, FORBID, NO_POTENTIAL, SENT, Graph
from .adjacency import MISSING, SHORT_LIST, arcs_of, find, kind_of, likely_twin, link, prepare_row, write_cost
from .arcs import is_harmless, is_pair, put_arc
from .kept_margins import demand_repair


@inline
def _has_only_costs(graph: Graph, vertex: int) -> bool:
    """Whether nothing can block, order or estimate the vertex's arcs, and no change need be logged."""
    tally = graph.tally[0]
    has_rules = tally.arcs[FORBID] > 0 or tally.latest_start != EARLIEST or graph.notes.shape[1] > 0
    return not (has_rules or tally.in_trial or graph.vertices[vertex].located)


@inline
def _rewrite(graph: Graph, vertex: int, others: Array, costs: Array, cell: int) -> int:
    """From `cell` on, write the costs of arcs that are stored at their own cell and break nothing.

    Returns the first cell that is left.
    """
    arcs = arcs_of(graph, vertex)
    while cell < min(len(arcs), len(others)):
        is_stored_here = (arcs[cell].other == others[cell]) & (kind_of(arcs[cell]) == SENT)
        if not (is_stored_here and is_harmless(graph, vertex, others[cell], costs[cell])):
            break
        write_cost(graph, vertex, cell, costs[cell])
        cell += 1
    return cell


@inline
def _append(graph: Graph, vertex: int, others: Array, costs: Array, cell: int) -> int:
    """As `_rewrite`, for new arcs of a vertex that has no potential yet."""
    state, tally, first = graph.vertices[vertex], graph.tally[0], cell
    lowest, highest = tally.lowest_cost, tally.highest_cost
    if cell == 0:
        for other in others:
            prefetch(graph.halves[1 - state.side], graph.vertices[other].start + graph.vertices[other].degree)
    while cell < len(others) and lowest <= costs[cell] <= highest:
        if find(graph, vertex, others[cell], SENT) != MISSING or is_pair(graph, vertex, others[cell]):
            break
        link(graph, vertex, others[cell], SENT, costs[cell])
        cell += 1
    state.suspects += state.dirty * (cell - first)
    return cell


@inline
def _is_in_stored_order(graph: Graph, vertex: int, others: Array) -> bool:
    """If so, it starts loading the arcs' other halves."""
    arcs, twins = arcs_of(graph, vertex), graph.halves[1 - graph.vertices[vertex].side]
    matches = 0
    for cell in range(min(len(arcs), len(others))):
        matches += arcs[cell].other == others[cell]
        prefetch(twins, graph.vertices[others[cell]].start + likely_twin(arcs[cell]))
    return matches == len(others)


@helper
def put_row(graph: Graph, vertex: int, others: Array, costs: Array) -> None:
    """Ask `has_space` first."""
    is_plain, is_new = _has_only_costs(graph, vertex), graph.vertices[vertex].potential == NO_POTENTIAL
    is_in_order = is_plain and not is_new and _is_in_stored_order(graph, vertex, others)
    # Rows in order need `find` only for the few arcs that break something, which in a short list is cheap.
    if not is_in_order or len(others) > SHORT_LIST:
        prepare_row(graph, vertex, others)
    if is_plain:
        demand_repair(graph)
    cell = 0
    while cell < len(others):
        if is_in_order:
            cell = _rewrite(graph, vertex, others, costs, cell)
        elif is_plain and is_new:
            cell = _append(graph, vertex, others, costs, cell)
        if cell < len(others):
            put_arc(graph, vertex, others[cell], costs[cell], 0)
            cell += 1
