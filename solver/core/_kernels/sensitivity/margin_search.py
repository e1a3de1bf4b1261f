"""The search behind margins, which can also follow the estimates that are not stored."""

from dataclasses import dataclass
from typing import Any

from matchstream.solver.jit import Array, Bundle, drop_first, helper, inline, push, record, window

from ..assignment.adjacency import arcs_of, kind_of
from ..assignment.matching import has_room
from ..assignment.search import advance, enqueue, forget_search, reach, scan, start_search
from ..costs.terms import are_alike
from ..layout.graph import ESTIMATE, NO_POTENTIAL, NOBODY, Graph
from ..pricing.cheapest import list_unstored
from ..pricing.index import set_guard

# `other` is NOBODY for giving up a mate and taking none. On the way in, `margin` is the most worth knowing.
RIVAL = record(cost="i8", slack="i8", margin="i8", other="i4", estimated="?")
ESCAPE = record(at_least="i8", is_exact="?")
OPTIONS = record(
    max_scans="i8",  # of one search. One that is cut short gives margins that are too small, never too large.
    wanted="i8",  # how many of the least margins must be exact
    enough="i8",  # a margin that so many rivals are known to be within
    labelling="i8",  # counts the searches that have left labels
    spent="i8",  # scans on single escapes
    with_unstored="?",  # searches also follow the estimates that are not stored
    hidden="i8",
    last_listed="i8",  # the vertex whose unstored estimates this search last listed, or NOBODY
)
_MANY_FOUND = 32


@dataclass(frozen=True)
class Workspace(Bundle):
    """Valid until the graph next changes."""

    options: Array  # one OPTIONS
    rivals: Array
    least: Array  # a heap of the least margins, negated
    escapes: Array  # by vertex
    labels: Array  # by vertex: a distance, and the `labelling` that it belongs to
    hidden: Array  # the vertices that this search has hidden from the source, with their guards


@inline
def worth_finding(work: Workspace, rival: Any) -> int:
    """Paths matter to the rival only if they are shorter than this."""
    return int(min(rival.margin, work.options[0].enough) - rival.slack)


@inline
def rank_margin(work: Workspace, ranked: int, margin: int) -> int:
    """Offer a margin to the heap of the least, which may lower `enough`. Returns the heap's size."""
    options, ranked = work.options[0], push(work.least, ranked, -margin, 0)
    if ranked > options.wanted:
        ranked = drop_first(work.least, ranked)
    if ranked == options.wanted:
        options.enough = min(options.enough, -work.least[0].key)
    return ranked


@inline
def _repeats_last(graph: Graph, work: Workspace, vertex: int) -> bool:
    """Whether the vertex's estimates could lead nowhere sooner than those that were last listed."""
    last, state = work.options[0].last_listed, graph.vertices[vertex]
    if last == NOBODY or not are_alike(graph, last, vertex):
        return False
    for half in arcs_of(graph, last):
        if kind_of(half) != ESTIMATE:
            return False
    earlier = graph.vertices[last]
    return bool(earlier.distance + earlier.potential <= state.distance + state.potential)


@inline
def _scan_unstored(graph: Graph, work: Workspace, vertex: int, bound: int) -> int:
    """As `scan`. In a crowd, each scan would find again all that the first has, unless that is prevented."""
    if _repeats_last(graph, work, vertex):
        return 0
    state, options, count = graph.vertices[vertex], work.options[0], 0
    base, options.last_listed = state.distance + state.potential, vertex
    listed = window(graph.closer, 0, list_unstored(graph, vertex, bound - base))
    for found in listed:
        other, distance = found.item, found.key + base
        is_settled = min(distance, graph.vertices[other].distance) <= state.distance
        if is_settled and len(listed) >= _MANY_FOUND and graph.space.locations[other].guard != NO_POTENTIAL:
            hidden, options.hidden = work.hidden[options.hidden], options.hidden + 1
            hidden.item, hidden.key = other, graph.space.locations[other].guard
            set_guard(graph, other, NO_POTENTIAL)
        graph.closer[count].key, graph.closer[count].item = distance, other
        count += distance < graph.vertices[other].distance
    return count


@helper
def expand(graph: Graph, work: Workspace, vertex: int, bound: int) -> int:
    """Scan the vertex. Returns the least known escape by way of a neighbour, or `bound`."""
    nearest = bound
    for unstored in range(1 + work.options[0].with_unstored):
        if unstored:
            count = _scan_unstored(graph, work, vertex, bound)
        else:
            count = scan(graph, graph.vertices[vertex].side, vertex, bound)
        for found in window(graph.closer, 0, count):
            if has_room(graph, found.item):
                nearest = min(nearest, found.key)
            elif work.escapes[found.item].is_exact:
                nearest = min(nearest, found.key + work.escapes[found.item].at_least)
        enqueue(graph, vertex, count, bound)
    graph.tally[0].scanned += 1
    return nearest


@helper
def next_to_scan(graph: Graph, side: int, last: int, bound: int) -> int:
    return advance(graph, side, last, bound)


@helper
def start_at(graph: Graph, vertex: int, bound: int) -> int:
    """Begin a search at a vertex without room. Returns the first of its mates, which is to be scanned."""
    start_search(graph)
    reach(graph, vertex, 0, NOBODY)
    return next_to_scan(graph, 1 - graph.vertices[vertex].side, NOBODY, bound)


@helper
def end_search(graph: Graph, work: Workspace) -> None:
    for hidden in window(work.hidden, 0, work.options[0].hidden):
        set_guard(graph, hidden.item, hidden.key)
    work.options[0].hidden, work.options[0].last_listed = 0, NOBODY
    forget_search(graph)
