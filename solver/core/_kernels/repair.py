"""Restores the certificate: by moving one or two potentials, and only where that fails by searching.

The smaller side plays the rows. Work on the whole graph happens only after as much has gone into the change.
"""

from matchstream.solver.jit import helper, inline, kernel

from .adjust import adjust_dirty
from .auction import hold_auction
from .chains import undo_needless_changes
from .layout import AGENT, BARRED, NOBODY, TASK, UNBOUNDED, Graph
from .plan import is_open, mark_dirty, surplus, visit
from .search import NO_LIMIT, augment

# An auction inflates the potentials of spare columns, and each then costs a search of the whole graph.
_AUCTION_MAX_SPARE = 32
_AUCTION_MIN_ROOTS = 100
_SCANS_PER_ROW_BEFORE_AUCTION = 3


@inline
def _is_root(graph: Graph, vertex: int) -> bool:
    return is_open(graph, vertex) and graph.vertices[vertex].mate == NOBODY and surplus(graph, vertex) > 0


@helper
def _count_roots(graph: Graph, side: int) -> int:
    count = 0
    for vertex in graph.dirty[: graph.tally[0].dirty]:
        count += graph.vertices[vertex].side == side and _is_root(graph, vertex)
    return count


@helper
def _inheritance_misleads(graph: Graph, rows: int) -> bool:
    """Old potentials are a head start until about seven pairs in ten are broken."""
    tally = graph.tally[0]
    is_broken = 10 * _count_roots(graph, rows) > 7 * tally.open[rows]
    return bool(is_broken and _count_roots(graph, 1 - rows) > max(64, tally.vertices // 8))


@helper
def _start_afresh(graph: Graph, rows: int) -> None:
    for vertex in range(graph.tally[0].vertices):
        if is_open(graph, vertex):
            mark_dirty(graph, vertex)
            graph.vertices[vertex].mate, graph.vertices[vertex].potential = NOBODY, BARRED
    adjust_dirty(graph, rows)


@helper
def _search_from(graph: Graph, side: int, max_scans: int) -> int:
    """Serve that side's roots until `max_scans` are spent. Returns the typical length of the latest paths."""
    tally, typical = graph.tally[0], 0.0
    stop_at = tally.scanned + max_scans
    for vertex in graph.dirty[: tally.dirty]:
        if graph.vertices[vertex].side == side and _is_root(graph, vertex) and tally.scanned < stop_at:
            length = augment(graph, vertex)
            typical += (length - typical) / 32 if length < UNBOUNDED else 0.0
    return int(typical)


@helper
def _search_or_bid(graph: Graph, rows: int) -> None:
    """Search from the rows for a while, and hold an auction if many are still unserved after that."""
    row_count = graph.tally[0].open[rows]
    typical = _search_from(graph, rows, _SCANS_PER_ROW_BEFORE_AUCTION * row_count)
    if _count_roots(graph, rows) >= max(_AUCTION_MIN_ROOTS, row_count // 20):
        hold_auction(graph, rows, 4 * typical)
        adjust_dirty(graph, rows)


@kernel
def optimise(graph: Graph) -> None:
    """Make the matching optimal and the certificate valid."""
    tally = graph.tally[0]
    rows = AGENT if tally.open[AGENT] < tally.open[TASK] else TASK
    adjust_dirty(graph, rows)
    for vertex in graph.dirty[: tally.dirty]:
        tally.searched_arcs += graph.vertices[vertex].suspects * _is_root(graph, vertex)
    if _inheritance_misleads(graph, rows):
        _start_afresh(graph, rows)
    if tally.open[1 - rows] - tally.open[rows] <= _AUCTION_MAX_SPARE and tally.dirty > tally.open[rows] // 10:
        _search_or_bid(graph, rows)
    _search_from(graph, 1 - rows, NO_LIMIT)
    _search_from(graph, rows, NO_LIMIT)
    for vertex in graph.dirty[: tally.dirty]:
        visit(graph, vertex)
        graph.vertices[vertex].dirty, graph.vertices[vertex].suspects = False, 0
    tally.dirty, tally.must_repair = 0, False
    undo_needless_changes(graph)
