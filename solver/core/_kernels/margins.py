"""An arc's *margin* is the least that the objective loses if the arc is forced into the plan.

Forcing in the arc from a vertex to a *rival* costs its slack, and each end without room must let a mate go.
Either one alternating path joins the two ends, or each escapes on its own: to a vertex with room, or by
leaving somebody unmatched. One search from the vertex finds the joining paths for all its rivals. Escapes do
not depend on the vertex, so they are remembered.
"""

from dataclasses import dataclass

from matchstream.solver.jit import Array, Bundle, helper, inline, kernel, record, window

from .adjacency import arcs_of, kind_of
from .arcs import is_late
from .layout import ESTIMATE, NO_ARC, NOBODY, UNBOUNDED, UNREACHED, Graph
from .matching import are_mates, as_agent_and_task, has_room
from .potentials import is_open, is_usable, slack, surplus
from .pricing.cheapest import list_unstored
from .search import advance, enqueue, forget_search, reach, scan, set_distance, start_search
from .totals import pair_cost

# `other` is NOBODY for giving up a mate and taking none. On the way in, `margin` is the most worth knowing.
RIVAL = record(cost="i8", slack="i8", margin="i8", other="i4", estimated="?")
ESCAPE = record(at_least="i8", is_exact="?")
OPTIONS = record(
    max_scans="i8",  # of one search. One that is cut short gives margins that are too small, never too large.
    spent="i8",  # scans on single escapes
    with_unstored="?",  # searches also follow the estimates that are not stored
)


@dataclass(frozen=True)
class Workspace(Bundle):
    """Valid until the graph next changes."""

    options: Array  # one OPTIONS
    rivals: Array
    escapes: Array  # by vertex


@helper
def _expand(graph: Graph, work: Workspace, vertex: int, bound: int) -> int:
    """Scan the vertex. Returns the distance to the nearest neighbour with room, or `bound`."""
    state, nearest = graph.vertices[vertex], bound
    for unstored in range(1 + work.options[0].with_unstored):
        count = 0
        if unstored:
            base = state.distance + state.potential
            for found in window(graph.closer, 0, list_unstored(graph, vertex, bound - base)):
                graph.closer[count].key, graph.closer[count].item = found.key + base, found.item
                count += graph.closer[count].key < graph.vertices[found.item].distance
        else:
            count = scan(graph, state.side, vertex, bound)
        for found in window(graph.closer, 0, count):
            nearest = min(nearest, found.key) if has_room(graph, found.item) else nearest
        enqueue(graph, vertex, count, bound)
    graph.tally[0].scanned += 1
    return nearest


@helper
def _next(graph: Graph, side: int, last: int, bound: int) -> int:
    return advance(graph, side, last, bound)


@helper
def _start_at(graph: Graph, vertex: int, bound: int) -> int:
    """Begin a search at a vertex without room. Returns the first of its mates, which is to be scanned."""
    start_search(graph)
    reach(graph, vertex, 0, NOBODY)
    return _next(graph, 1 - graph.vertices[vertex].side, NOBODY, bound)


@helper
def _all_escapes(graph: Graph, work: Workspace, side: int, bound: int) -> None:
    """Of every vertex on that side, by one search backwards from where paths can end."""
    vertices = window(graph.vertices, 0, graph.tally[0].vertices)
    start_search(graph)
    for vertex in range(len(vertices)):
        if is_open(graph, vertex) and vertices[vertex].side != side and surplus(graph, vertex) < bound:
            reach(graph, vertex, surplus(graph, vertex), NOBODY)
    for vertex in range(len(vertices)):
        if is_open(graph, vertex) and vertices[vertex].side == side and has_room(graph, vertex):
            set_distance(graph, vertex, 0, NOBODY)
            _expand(graph, work, vertex, bound)
    last = _next(graph, side, NOBODY, bound)
    while last != NOBODY:
        _expand(graph, work, last, bound)
        last = _next(graph, side, last, bound)
    for vertex in range(len(vertices)):
        known, distance = work.escapes[vertex], vertices[vertex].distance
        if vertices[vertex].side == side and not known.is_exact:
            known.at_least, known.is_exact = min(distance, bound), distance < bound
    forget_search(graph)


@helper
def _escape(graph: Graph, work: Workspace, vertex: int, bound: int) -> int:
    """What it costs to make room at the vertex, or at least `bound`."""
    if vertex == NOBODY or has_room(graph, vertex):
        return 0
    known, options, side = work.escapes[vertex], work.options[0], 1 - graph.vertices[vertex].side
    if not known.is_exact and known.at_least < bound:
        last, length, scans = _start_at(graph, vertex, bound), bound, 0
        while last != NOBODY and scans < options.max_scans:
            length = _expand(
                graph, work, last, min(length, graph.vertices[last].distance + surplus(graph, last))
            )
            last, scans = _next(graph, side, last, length), scans + 1
        known.at_least = length if last == NOBODY else graph.vertices[last].distance
        known.is_exact, options.spent = known.at_least < bound, options.spent + scans
        forget_search(graph)
    return int(known.at_least)


@inline
def _set_rival(graph: Graph, work: Workspace, index: int, vertex: int, other: int, cost: int) -> None:
    rival = work.rivals[index]
    rival.other, rival.cost, rival.margin = other, cost, UNBOUNDED
    is_possible = is_usable(cost) and is_open(graph, vertex) and is_open(graph, other)
    rival.slack = slack(graph, vertex, other, cost) if is_possible else UNBOUNDED


@kernel
def list_rivals(graph: Graph, work: Workspace, vertex: int, unstored_below: int) -> int:
    """List NOBODY, the open vertex's stored rivals, and the others below that slack. Returns how many."""
    nobody, count = work.rivals[0], 1
    nobody.other, nobody.slack, nobody.margin = NOBODY, surplus(graph, vertex), UNBOUNDED
    for half in arcs_of(graph, vertex):
        if is_usable(half.cost) and is_open(graph, half.other) and not are_mates(graph, vertex, half.other):
            _set_rival(graph, work, count, vertex, half.other, half.cost)
            work.rivals[count].estimated = kind_of(half) == ESTIMATE
            count += 1
    if unstored_below > 0:
        bound = unstored_below - graph.vertices[vertex].potential
        for found in window(graph.closer, 0, list_unstored(graph, vertex, bound)):
            _set_rival(
                graph, work, count, vertex, found.item, found.key - graph.vertices[found.item].potential
            )
            work.rivals[count].estimated = True
            count += 1
    return count


@kernel
def name_rivals(graph: Graph, work: Workspace, vertex: int, others: Array) -> None:
    """List these as the rivals, whether or not their arcs are stored."""
    for index in range(len(others)):
        agent, task = as_agent_and_task(graph, vertex, others[index])
        cost, work.rivals[index].estimated = pair_cost(graph, agent, task)
        _set_rival(graph, work, index, vertex, others[index], NO_ARC if is_late(graph, agent, task) else cost)


@kernel
def find_margins(graph: Graph, work: Workspace, vertex: int, count: int) -> int:
    """Lower the `margin` of each listed rival to its true one. Needs a valid certificate.

    Returns the scans.
    """
    rivals, options, scanned, most = window(work.rivals, 0, count), work.options[0], graph.tally[0].scanned, 0
    for rival in rivals:
        most = max(most, rival.margin - rival.slack)
    # Over stored arcs alone, a whole escape costs little more than a part, and serves later rows too.
    bound, radius = most if options.with_unstored else UNBOUNDED, 0
    own_escape = _escape(graph, work, vertex, bound)
    for rival in rivals:
        if options.spent > graph.tally[0].vertices and options.max_scans > graph.tally[0].vertices:
            for side in range(2):
                _all_escapes(graph, work, side, bound)
            options.spent = 0
        rest = rival.margin - rival.slack - own_escape
        if rest > 0:
            escape = _escape(graph, work, rival.other, rest if options.with_unstored else UNBOUNDED)
            rival.margin -= max(rest - escape, 0)
        radius = max(radius, rival.margin - rival.slack)

    if not has_room(graph, vertex):
        last, side, scans = _start_at(graph, vertex, radius), 1 - graph.vertices[vertex].side, 0
        for rival in rivals:
            if rival.other == NOBODY or has_room(graph, rival.other):
                continue
            target = graph.vertices[rival.other]
            while last != NOBODY and target.distance == UNREACHED and scans < options.max_scans:
                if graph.vertices[last].distance >= rival.margin - rival.slack:
                    break
                _expand(graph, work, last, radius)
                last, scans = _next(graph, side, last, radius), scans + 1
            at_least = min(target.distance, radius if last == NOBODY else graph.vertices[last].distance)
            rival.margin = min(rival.margin, rival.slack + at_least)
        forget_search(graph)
    scans, graph.tally[0].scanned = graph.tally[0].scanned - scanned, scanned
    return int(scans)
