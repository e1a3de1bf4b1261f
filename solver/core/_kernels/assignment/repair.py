"""Restores the certificate: by moving one or two potentials, and only where that fails by searching.

The smaller side plays the rows. Work on the whole graph happens only after as much has gone into the change.
"""

from matchstream.solver.jit import CHECKED, helper, inline, kernel

from ..layout.graph import AGENT, NO_LIMIT, NO_POTENTIAL, TASK, UNBOUNDED, Graph
from ..layout.tuning import AUCTION, COLUMNS_FIRST, FRESH_START, SHORT_SEARCHES
from .adjust import adjust_dirty
from .auction import MAX_FIRST_STEP, hold_auction
from .augment import augment
from .marks import mark_dirty, visit
from .matching import has_room, unmatch
from .potentials import is_open, surplus
from .shortcuts import takes
from .ties import undo_needless_changes

_LATEST_PATHS = 32
"""The typical length of a path is a moving average over about so many."""


@inline
def side_of_rows(graph: Graph) -> int:
    return AGENT if graph.tally[0].places[AGENT] < graph.tally[0].places[TASK] else TASK


@inline
def _is_balanced(graph: Graph) -> bool:
    places = graph.tally[0].places
    return bool(abs(places[AGENT] - places[TASK]) <= graph.tuning[0].balanced_within)


@inline
def _is_root(graph: Graph, vertex: int) -> bool:
    return is_open(graph, vertex) and surplus(graph, vertex) > 0 and has_room(graph, vertex)


@helper
def _count_roots(graph: Graph, side: int) -> int:
    count = 0
    for vertex in graph.dirty[: graph.tally[0].dirty]:
        count += graph.vertices[vertex].side == side and _is_root(graph, vertex)
    return count


@inline
def _has_more_roots(graph: Graph, rows: int, percent: int) -> bool:
    return bool(100 * _count_roots(graph, rows) > percent * graph.tally[0].places[rows])


@helper
def _inheritance_misleads(graph: Graph, rows: int) -> bool:
    """Old potentials are a head start until most pairs are broken."""
    tuning = graph.tuning[0]
    many = max(tuning.fresh_start_columns, graph.tally[0].vertices // tuning.fresh_start_vertices_per_column)
    return bool(
        _has_more_roots(graph, rows, tuning.fresh_start_percent) and _count_roots(graph, 1 - rows) > many
    )


@helper
def _start_afresh(graph: Graph, rows: int) -> None:
    for vertex in range(graph.tally[0].vertices):
        if is_open(graph, vertex):
            mark_dirty(graph, vertex)
            unmatch(graph, vertex)
            graph.vertices[vertex].potential = NO_POTENTIAL
    adjust_dirty(graph, rows)


@helper
def _search_from(graph: Graph, side: int, max_scans: int, earlier: int) -> int:
    """Serve that side's roots until `max_scans` are spent. Returns the typical length of the latest paths."""
    tally, typical = graph.tally[0], float(earlier)
    stop_at = min(tally.scanned + max_scans, tally.scan_limit)
    for vertex in graph.dirty[: tally.dirty]:
        while graph.vertices[vertex].side == side and _is_root(graph, vertex) and tally.scanned < stop_at:
            length = augment(graph, vertex, NO_LIMIT)
            typical += (length - typical) / _LATEST_PATHS if length < UNBOUNDED else 0.0
    return int(typical)


@inline
def _expects_long_searches(graph: Graph, rows: int) -> bool:
    """They come of balance or of near ties."""
    tally, tuning = graph.tally[0], graph.tuning[0]
    if (
        tally.several
        or tally.dirty <= tuning.short_search_dirty
        or not (tally.located or _is_balanced(graph))
    ):
        return False
    return not _has_more_roots(graph, rows, tuning.short_search_percent)


@helper
def _search_nearby(graph: Graph, rows: int) -> None:
    """Give each root one short search. Most end there, and the rest draw the other side's searches to them.

    A long search leaves a wide area without slack, which every later one that enters it must scan in full.
    """
    for side in (rows, 1 - rows):
        for vertex in graph.dirty[: graph.tally[0].dirty]:
            if graph.vertices[vertex].side == side and _is_root(graph, vertex):
                augment(graph, vertex, graph.tuning[0].short_search_scans)


@helper
def _search_unless_hopeless(graph: Graph, side: int, max_scans: int) -> None:
    """Give up early if the first searches show that the rest would pass the limit. Later ones are longer."""
    tally, samples = graph.tally[0], graph.tuning[0].patience_samples
    sample, scanned, searches = max_scans // samples, tally.scanned, tally.searches
    _search_from(graph, side, sample, 0)
    if tally.scanned - scanned >= sample:
        if _count_roots(graph, side) > samples * (tally.searches - searches):
            tally.scan_limit = tally.scanned
        _search_from(graph, side, NO_LIMIT, 0)


@helper
def _search_or_bid(graph: Graph, rows: int, may_restart: bool) -> None:
    """Search from the rows until few are left, or until an auction looks cheaper than the rest would be.

    In a balanced market the last searches are by far the longest, so the first ones say little of the rest.
    """
    tally, tuning, row_count, typical = graph.tally[0], graph.tuning[0], graph.tally[0].places[rows], 0
    is_early = (
        may_restart and _is_balanced(graph) and _has_more_roots(graph, rows, tuning.auction_early_percent)
    )
    stint, spent = 1 + row_count // 2, 0
    while True:
        searches = tally.searches
        typical = _search_from(graph, rows, stint, typical)
        waiting, spent = _count_roots(graph, rows), spent + stint
        if waiting < tuning.auction_roots or tally.scanned >= tally.scan_limit:
            return
        is_slow = waiting * stint > tuning.auction_scans_per_row * row_count * (tally.searches - searches)
        is_overdue = _is_balanced(graph) and spent >= tuning.auction_overdue_scans_per_row * row_count
        is_overdue &= waiting >= row_count // tuning.auction_overdue_rows_per_root
        # Paths without length are a matter of ties, which no step can part.
        if (is_early or is_slow or is_overdue) and typical > 1 and takes(graph, AUCTION):
            lengths = tuning.auction_early_step if is_early else tuning.auction_late_step
            hold_auction(graph, rows, min(typical, MAX_FIRST_STEP) * lengths)
            return


@kernel
def repair(graph: Graph, may_restart: bool, max_scans: int) -> bool:
    """Make the matching optimal over the stored arcs, and the certificate valid for them.

    If the old potentials mislead and it `may_restart`, it does. With a limit on scans it gives up instead, as
    it does if it would pass that limit, and returns False. The caller must then start afresh.
    """
    tally, tuning, rows = graph.tally[0], graph.tuning[0], side_of_rows(graph)
    tally.scan_limit = tally.scanned + max_scans
    adjust_dirty(graph, rows)
    for vertex in graph.dirty[: tally.dirty]:
        tally.searched_arcs += graph.vertices[vertex].suspects * _is_root(graph, vertex)
    if may_restart and _inheritance_misleads(graph, rows) and takes(graph, FRESH_START):
        if max_scans != NO_LIMIT:
            return False
        _start_afresh(graph, rows)
    if _expects_long_searches(graph, rows) and takes(graph, SHORT_SEARCHES):
        _search_nearby(graph, rows)
    many = max(tuning.auction_roots, tally.places[rows] // tuning.large_repair_rows_per_dirty)
    is_large = not tally.several and tally.dirty > many
    if is_large and not _is_balanced(graph) and takes(graph, COLUMNS_FIRST):
        _search_from(graph, 1 - rows, tuning.column_scans_per_row * tally.places[rows], 0)
    if is_large:
        _search_or_bid(graph, rows, may_restart)
    # An agent with several tasks has many arcs to scan, and a task's search may save it the trouble.
    first = TASK if tally.several else 1 - rows
    _search_unless_hopeless(graph, first, max_scans)
    _search_unless_hopeless(graph, 1 - first, max_scans)
    if tally.scanned >= tally.scan_limit:
        return False
    for vertex in graph.dirty[: tally.dirty]:
        if CHECKED:
            assert not _is_root(graph, vertex), "a repair left a vertex with both room and a surplus"
        visit(graph, vertex)
        graph.vertices[vertex].dirty, graph.vertices[vertex].suspects = False, 0
    tally.dirty, tally.must_repair = 0, False
    undo_needless_changes(graph)
    return True
