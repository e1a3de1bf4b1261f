"""An arc's *margin* is the least that the objective loses if the arc is forced into the plan.

Forcing in the arc from a vertex to a *rival* costs its slack, and each end without room must let a mate go.
Either one alternating path joins the two ends, or each escapes on its own.
"""

from matchstream.solver.jit import Array, helper, inline, kernel, window

from ..assignment.adjacency import arcs_of, kind_of
from ..assignment.arcs import is_late
from ..assignment.matching import are_mates, as_agent_and_task, has_room
from ..assignment.potentials import is_open, is_usable, slack, surplus
from ..costs.pairs import pair_cost
from ..layout.graph import ESTIMATE, NO_ARC, NOBODY, UNBOUNDED, Graph
from ..pricing.cheapest import list_unstored
from .escapes import escape, find_all_escapes
from .joins import try_joins
from .margin_search import Workspace, rank_margin, worth_finding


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


@helper
def _try_escapes(
    graph: Graph, work: Workspace, vertex: int, rivals: Array, bound: int, max_scans: int
) -> bool:
    """Lower the margins to those of two escapes. False if one that matters takes more scans than that."""
    options, ranked = work.options[0], 0
    for rival in rivals:
        if options.spent > graph.tally[0].vertices and options.max_scans > graph.tally[0].vertices:
            for side in range(2):
                find_all_escapes(graph, work, side, bound)
            options.spent = 0
        rest, (own, _) = worth_finding(work, rival), escape(graph, work, vertex, bound, 0)
        if own < rest:
            # Over stored arcs alone, a whole escape costs little more than a part, and serves later rows too.
            is_part_enough = options.with_unstored or options.wanted < len(rivals)
            theirs, is_known = escape(
                graph, work, rival.other, rest - own if is_part_enough else bound, max_scans
            )
            if is_known and own + theirs < rest:
                own, is_known = escape(graph, work, vertex, bound, max_scans)
            if own + theirs < rest:
                if not is_known:
                    return False
                rival.margin = rival.slack + own + theirs
        ranked = rank_margin(work, ranked, rival.margin)
    return True


@kernel
def find_margins(graph: Graph, work: Workspace, vertex: int, count: int, wanted: int) -> int:
    """Lower the `margin` of each listed rival to its true one, if that is among the `wanted` least.

    It needs a valid certificate, and is quickest if the least slacks come first. Returns the scans.
    """
    rivals, options, scanned, most = window(work.rivals, 0, count), work.options[0], graph.tally[0].scanned, 0
    options.wanted, options.enough = wanted, UNBOUNDED
    for rival in rivals:
        most = max(most, worth_finding(work, rival))
    bound = most if options.with_unstored else UNBOUNDED
    # Either kind of path can make a long search for the other needless, so they take turns, each longer.
    tuning = graph.tuning[0]
    max_scans = min(tuning.margin_first_scans if wanted < count else options.max_scans, options.max_scans)
    has_escapes, has_joins = False, has_room(graph, vertex)
    is_short = escape(graph, work, vertex, bound, max_scans)[1]
    while not (has_escapes and has_joins):
        if is_short and not has_escapes:
            has_escapes = _try_escapes(graph, work, vertex, rivals, bound, max_scans)
        has_joins = has_joins or try_joins(graph, work, vertex, rivals, max_scans)
        max_scans = min(tuning.margin_growth * min(max_scans, len(graph.vertices)), options.max_scans)
        is_short = True
    scans, graph.tally[0].scanned = graph.tally[0].scanned - scanned, scanned
    return int(scans)
