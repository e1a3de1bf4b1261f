"""Restores the certificate: by moving one or two potentials, and only where that fails by searching.

The smaller side plays the rows. Work on the whole graph happens only after as much has gone into the change.
"""

from matchstream.solver.jit import helper, inline, kernel

from .adjust import adjust_dirty
from .auction import hold_auction
from .augment import augment
from .escapes import shorten_paths
from .layout import AGENT, NO_LIMIT, NO_POTENTIAL, TASK, UNBOUNDED, Graph
from .marks import mark_dirty, visit
from .matching import has_room, unmatch
from .potentials import is_open, surplus
from .ties import undo_needless_changes

# An auction inflates the potentials of spare columns, and each then costs a search of the whole graph.
_AUCTION_MAX_SPARE = 32
_AUCTION_MIN_ROOTS = 100
_SCANS_PER_ROW_BEFORE_AUCTION = 3
_SCANS_PER_ROW_BETWEEN_UPDATES = 2
_MIN_SCANS_BETWEEN_UPDATES = 200


@inline
def side_of_rows(graph: Graph) -> int:
    return AGENT if graph.tally[0].places[AGENT] < graph.tally[0].places[TASK] else TASK


@inline
def _is_root(graph: Graph, vertex: int) -> bool:
    return is_open(graph, vertex) and surplus(graph, vertex) > 0 and has_room(graph, vertex)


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
    is_broken = 10 * _count_roots(graph, rows) > 7 * tally.places[rows]
    return bool(is_broken and _count_roots(graph, 1 - rows) > max(64, tally.vertices // 8))


@helper
def _start_afresh(graph: Graph, rows: int) -> None:
    for vertex in range(graph.tally[0].vertices):
        if is_open(graph, vertex):
            mark_dirty(graph, vertex)
            unmatch(graph, vertex)
            graph.vertices[vertex].potential = NO_POTENTIAL
    adjust_dirty(graph, rows)


@helper
def _search_from(graph: Graph, side: int, max_scans: int) -> int:
    """Serve that side's roots until `max_scans` are spent. Returns the typical length of the latest paths."""
    tally, typical = graph.tally[0], 0.0
    stop_at = tally.scanned + max_scans
    for vertex in graph.dirty[: tally.dirty]:
        while graph.vertices[vertex].side == side and _is_root(graph, vertex) and tally.scanned < stop_at:
            length = augment(graph, vertex)
            typical += (length - typical) / 32 if length < UNBOUNDED else 0.0
    return int(typical)


@helper
def _search_or_bid(graph: Graph, rows: int) -> None:
    """Search from the rows for a while, and hold an auction if many are still unserved after that."""
    row_count = graph.tally[0].places[rows]
    typical = _search_from(graph, rows, _SCANS_PER_ROW_BEFORE_AUCTION * row_count)
    if _count_roots(graph, rows) >= max(_AUCTION_MIN_ROOTS, row_count // 20):
        hold_auction(graph, rows, 4 * typical)
        adjust_dirty(graph, rows)


@helper
def _serve_roots(graph: Graph, side: int) -> None:
    _search_from(graph, side, NO_LIMIT)
    if graph.tally[0].scanned < 0:
        shorten_paths(graph, side)


@kernel
def repair(graph: Graph) -> None:
    """Make the matching optimal over the stored arcs, and the certificate valid for them."""
    tally, rows = graph.tally[0], side_of_rows(graph)
    adjust_dirty(graph, rows)
    for vertex in graph.dirty[: tally.dirty]:
        tally.searched_arcs += graph.vertices[vertex].suspects * _is_root(graph, vertex)
    if _inheritance_misleads(graph, rows):
        _start_afresh(graph, rows)
    is_balanced = tally.places[1 - rows] - tally.places[rows] <= _AUCTION_MAX_SPARE
    if is_balanced and not tally.several and tally.dirty > tally.places[rows] // 10:
        _search_or_bid(graph, rows)
    _serve_roots(graph, 1 - rows)
    _serve_roots(graph, rows)
    for vertex in graph.dirty[: tally.dirty]:
        visit(graph, vertex)
        graph.vertices[vertex].dirty, graph.vertices[vertex].suspects = False, 0
    tally.dirty, tally.must_repair = 0, False
    undo_needless_changes(graph)
