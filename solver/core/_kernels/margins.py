"""An arc's *margin* is the least that the objective loses if the arc is forced into the plan.

Forcing in the arc from a vertex to a *rival* costs its slack, and each end without room must let a mate go.
Either one alternating path joins the two ends, or each escapes on its own: to a vertex with room, or by
leaving somebody unmatched. One search from the vertex finds the joining paths for all its rivals. Escapes do
not depend on the vertex, so they are remembered.
"""

from matchstream.solver.jit import Array, drop_first, helper, inline, kernel, push, window

from .adjacency import arcs_of, kind_of
from .arcs import is_late
from .layout import ESTIMATE, NO_ARC, NOBODY, UNBOUNDED, UNREACHED, Graph
from .margin_search import Workspace, end_search, expand, next_to_scan, start_at
from .matching import are_mates, as_agent_and_task, has_room
from .potentials import is_open, is_usable, slack, surplus
from .pricing.cheapest import list_unstored
from .search import reach, set_distance, start_search
from .totals import pair_cost

_LONG_ESCAPE = 200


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
            expand(graph, work, vertex, bound)
    last = next_to_scan(graph, side, NOBODY, bound)
    while last != NOBODY:
        expand(graph, work, last, bound)
        last = next_to_scan(graph, side, last, bound)
    for vertex in range(len(vertices)):
        known, distance = work.escapes[vertex], vertices[vertex].distance
        if vertices[vertex].side == side and not known.is_exact:
            known.at_least, known.is_exact = max(known.at_least, min(distance, bound)), distance < bound
    end_search(graph, work)


@helper
def _escape(graph: Graph, work: Workspace, vertex: int, bound: int) -> int:
    """What it costs to make room at the vertex, or at least `bound`."""
    if vertex == NOBODY or has_room(graph, vertex):
        return 0
    known, options, side = work.escapes[vertex], work.options[0], 1 - graph.vertices[vertex].side
    if known.is_exact or known.at_least >= bound:
        return int(known.at_least)
    last, length, scans = start_at(graph, vertex, bound), bound, 0
    while last != NOBODY and scans < options.max_scans:
        distance, onward = graph.vertices[last].distance, work.escapes[graph.vertices[last].parent]
        if onward.is_exact:
            length = min(length, distance + onward.at_least)
        elif distance + onward.at_least < length:
            length = expand(graph, work, last, min(length, distance + surplus(graph, last)))
        last, scans = next_to_scan(graph, side, last, length), scans + 1
    length = length if last == NOBODY else graph.vertices[last].distance
    for other in window(graph.reached, 0, graph.search[0].reached):
        # If it could escape for less, so could the vertex through it.
        passed = work.escapes[other]
        if graph.vertices[other].side != side and not passed.is_exact:
            passed.at_least = max(passed.at_least, length - graph.vertices[other].distance)
    known.is_exact, options.spent = length < bound, options.spent + scans
    end_search(graph, work)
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


@inline
def _rank(work: Workspace, ranked: int, wanted: int, margin: int, enough: int) -> tuple[int, int]:
    """Offer a margin to a heap of the least. Returns its size, and one that `wanted` rivals are within."""
    ranked = push(work.least, ranked, -margin, 0)
    ranked = drop_first(work.least, ranked) if ranked > wanted else ranked
    return ranked, min(enough, -work.least[0].key) if ranked == wanted else enough


@helper
def _join(graph: Graph, work: Workspace, vertex: int, count: int, wanted: int, enough: int, most: int) -> int:
    """Lower the margins to those of joining paths, within `most` scans. Returns the new `enough`."""
    rivals, radius, ranked, scans = window(work.rivals, 0, count), 0, 0, 0
    for rival in rivals:
        radius = max(radius, min(rival.margin, enough) - rival.slack)
    last, side = start_at(graph, vertex, radius), 1 - graph.vertices[vertex].side
    for rival in rivals:
        if rival.other != NOBODY and not has_room(graph, rival.other):
            target, rest = graph.vertices[rival.other], min(rival.margin, enough) - rival.slack
            while last != NOBODY and target.distance == UNREACHED and scans < most:
                if graph.vertices[last].distance >= rest:
                    break
                expand(graph, work, last, min(radius, enough))
                last, scans = next_to_scan(graph, side, last, min(radius, enough)), scans + 1
            is_cut_short = last != NOBODY and scans == work.options[0].max_scans
            path = min(target.distance, graph.vertices[last].distance if is_cut_short else UNBOUNDED)
            rival.margin = min(rival.margin, rival.slack + path)
        ranked, enough = _rank(work, ranked, wanted, rival.margin, enough)
    end_search(graph, work)
    return enough


@kernel
def find_margins(graph: Graph, work: Workspace, vertex: int, count: int, wanted: int) -> int:
    """Lower the `margin` of each listed rival to its true one, if that is among the `wanted` least.

    It needs a valid certificate, and is quickest if the least slacks come first. Returns the scans.
    """
    rivals, options, scanned, most = window(work.rivals, 0, count), work.options[0], graph.tally[0].scanned, 0
    for rival in rivals:
        most = max(most, rival.margin - rival.slack)
    # Over stored arcs alone, a whole escape costs little more than a part, and serves later rows too.
    bound, enough, ranked = most if options.with_unstored else UNBOUNDED, UNBOUNDED, 0
    own_escape = _escape(graph, work, vertex, bound)
    if wanted < count and graph.tally[0].scanned - scanned > _LONG_ESCAPE:
        # The way out of a crowd is long for the rivals too, but paths within it are cheap, and bound them.
        enough = _join(graph, work, vertex, count, wanted, enough, 2 * (graph.tally[0].scanned - scanned))
    for rival in rivals:
        if options.spent > graph.tally[0].vertices and options.max_scans > graph.tally[0].vertices:
            for side in range(2):
                _all_escapes(graph, work, side, bound)
            options.spent = 0
        rest = min(rival.margin, enough) - rival.slack - own_escape
        if rest > 0:
            escape = _escape(graph, work, rival.other, rest if options.with_unstored else UNBOUNDED)
            rival.margin = rival.slack + own_escape + escape if escape < rest else rival.margin
        ranked, enough = _rank(work, ranked, wanted, rival.margin, enough)
    if not has_room(graph, vertex):
        _join(graph, work, vertex, count, wanted, enough, options.max_scans)
    scans, graph.tally[0].scanned = graph.tally[0].scanned - scanned, scanned
    return int(scans)
