"""Finds a vertex's cheapest neighbours. A neighbour's *net cost* is the estimate plus its potential."""

from matchstream.solver.jit import helper, inline, window

from ..assignment.adjacency import arcs_of, kind_of
from ..assignment.arcs import takes_precedence
from ..assignment.shortcuts import takes
from ..costs.pairs import usable_estimate
from ..layout.graph import ESTIMATE, FORBID, NO_ARC, NO_LIMIT, NO_POTENTIAL, NOBODY, Graph
from ..layout.tuning import NEAR_TIES, SAMPLES
from .index import is_unfinished, next_hits, random_hit, start_query


@helper
def mark_neighbours(graph: Graph, vertex: int, mark: bool) -> None:
    """Mark those that need no new estimate: it is stored, or something takes its place."""
    for half in arcs_of(graph, vertex):
        if takes_precedence(graph, half.cost) or kind_of(half) == FORBID:
            graph.space.marks[half.other] = mark


@inline
def _unstored_cost(graph: Graph, vertex: int, other: int, bound: int) -> int:
    """It may be only a lower bound if the net cost is not below `bound`."""
    if graph.space.marks[other]:
        return NO_ARC
    return usable_estimate(graph, vertex, other, bound - graph.vertices[other].potential)


@helper
def list_unstored(graph: Graph, vertex: int, bound: int) -> int:
    """List in `graph.closer` the neighbours with a net cost below `bound` whose estimates are not stored."""
    count = 0
    if not graph.vertices[vertex].located or bound <= -graph.space.locations[vertex].guard:
        return 0
    mark_neighbours(graph, vertex, True)
    start_query(graph, vertex)
    while is_unfinished(graph):
        for hit in window(graph.space.hits, 0, next_hits(graph, bound)):
            cost, found = _unstored_cost(graph, vertex, hit, bound), graph.closer[count]
            found.key, found.item = cost + graph.vertices[hit].potential, hit
            count += cost != NO_ARC and found.key < bound
    mark_neighbours(graph, vertex, False)
    return count


@inline
def _rank(graph: Graph, ranked: int, bound: int, net_cost: int, other: int) -> tuple[int, int]:
    """Offer a neighbour to the sorted list `cheapest`. Returns its length, and the net cost to beat."""
    if net_cost >= bound:
        return ranked, bound
    cheapest, width = graph.space.cheapest, graph.space.state[0].width
    hole = min(ranked, width - 1)
    while hole > 0 and cheapest[hole - 1].key > net_cost:
        cheapest[hole].key, cheapest[hole].item = cheapest[hole - 1].key, cheapest[hole - 1].item
        hole -= 1
    cheapest[hole].key, cheapest[hole].item = net_cost, other
    return (ranked + 1, bound) if ranked + 1 < width else (int(width), int(cheapest[width - 1].key))


@inline
def rank_cheapest(graph: Graph, vertex: int) -> tuple[int, int, int]:
    """Rank the cheapest neighbours, stored or not, and list in `graph.closer` the unstored ones that it saw.

    Returns the lengths of the two lists, and a net cost that no other neighbour is below. Needs the marks.
    """
    bound, ranked, seen = -graph.vertices[vertex].floor, 0, 0
    for half in arcs_of(graph, vertex):
        if kind_of(half) == ESTIMATE:
            ranked, bound = _rank(
                graph, ranked, bound, half.cost + graph.vertices[half.other].potential, half.other
            )
    start_query(graph, vertex)
    while is_unfinished(graph):
        for hit in window(graph.space.hits, 0, next_hits(graph, bound)):
            cost = _unstored_cost(graph, vertex, hit, bound)
            if cost != NO_ARC:
                net_cost = cost + graph.vertices[hit].potential
                graph.closer[seen].key, graph.closer[seen].item = net_cost, hit
                ranked, bound = _rank(graph, ranked, bound, net_cost, hit)
                seen += 1
    return ranked, seen, bound


@inline
def nearly_tie(graph: Graph, ranked: int) -> bool:
    """Whether the ranked neighbours have far more alike net costs than costs, as along the way to a crowd."""
    cheapest, lowest, highest = graph.space.cheapest, NO_ARC, -NO_ARC
    # Knowing it is of use only if a sample can then be drawn from just behind the ranking.
    if ranked < graph.space.state[0].width or not graph.tally[0].samples_below_bound:
        return False
    for found in window(cheapest, 0, ranked):
        cost = found.key - graph.vertices[found.item].potential
        lowest, highest = min(lowest, cost), max(highest, cost)
    span = cheapest[ranked - 1].key - cheapest[0].key
    return bool(span < (highest - lowest) // graph.tuning[0].near_tie_ratio and takes(graph, NEAR_TIES))


@inline
def add_samples(graph: Graph, vertex: int, ranked: int, are_near_ties: bool) -> int:
    """Add a few random neighbours behind a ranking that is a poor choice. Returns the list's length.

    Where the two sides lie far apart, everybody ranks the same few first, and a round would serve only those.
    Where many tie, those ranked are close together, and would offer a search no way out.

    Among near ties, a small change shifts the plan past all who are ranked, and a repair that had only those
    would overshoot. One neighbour from much further down the ranking prevents that.
    """
    if ranked < graph.space.state[0].width:
        return ranked
    cheapest, potential, listed = graph.space.cheapest, graph.vertices[vertex].potential, ranked
    dearest = cheapest[ranked - 1].key
    span, all_offend = dearest - cheapest[0].key, dearest < -potential and potential != NO_POTENTIAL
    samples, bound, tuning = 0, 0, graph.tuning[0]
    if (all_offend or span == 0) and takes(graph, SAMPLES):
        samples = tuning.samples if span == 0 and are_near_ties else tuning.samples // 2
        bound = max(-potential, dearest + 1)
    elif are_near_ties and graph.vertices[vertex].degree <= tuning.many_estimates:  # or it has some already
        samples, bound = 1, dearest + tuning.near_tie_spans * span
    for _ in range(samples):
        other = random_hit(graph, bound)
        cost = NO_ARC if other == NOBODY else _unstored_cost(graph, vertex, other, NO_LIMIT)
        if cost != NO_ARC:
            cheapest[listed].key, cheapest[listed].item = cost + graph.vertices[other].potential, other
            listed += 1
    return listed
