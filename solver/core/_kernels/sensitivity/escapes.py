"""An *escape* makes room at a vertex by a path to another with room, or by leaving somebody unmatched.

Escapes do not depend on the arc in question, so they are remembered.
"""

from matchstream.solver.jit import helper, window

from ..assignment.matching import has_room
from ..assignment.potentials import is_open, surplus
from ..assignment.search import reach, set_distance, start_search
from ..layout.graph import NOBODY, Graph
from .margin_search import Workspace, end_search, expand, next_to_scan, start_at


@helper
def find_all_escapes(graph: Graph, work: Workspace, side: int, bound: int) -> None:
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
def escape(graph: Graph, work: Workspace, vertex: int, bound: int, max_scans: int) -> tuple[int, bool]:
    """A lower bound on what it costs, and whether that is either exact or at least `bound`."""
    if vertex == NOBODY or has_room(graph, vertex):
        return 0, True
    known, options, side = work.escapes[vertex], work.options[0], 1 - graph.vertices[vertex].side
    if known.is_exact or known.at_least >= bound or max_scans == 0:
        return int(known.at_least), bool(known.is_exact or known.at_least >= bound)
    last, length, end, scans = start_at(graph, vertex, bound), bound, NOBODY, 0
    while last != NOBODY and scans < max_scans:
        distance, onward = graph.vertices[last].distance, work.escapes[graph.vertices[last].parent]
        if distance + onward.at_least < length:
            nearest = expand(graph, work, last, min(length, distance + surplus(graph, last)))
            length, end = nearest, last if nearest < length else end
        last, scans = next_to_scan(graph, side, last, length), scans + 1
    length = length if last == NOBODY else graph.vertices[last].distance
    for other in window(graph.reached, 0, graph.search[0].reached):
        # If it could escape for less, so could the vertex through it.
        passed = work.escapes[other]
        if graph.vertices[other].side != side and not passed.is_exact:
            passed.at_least = max(passed.at_least, length - graph.vertices[other].distance)
    is_settled = last == NOBODY or scans == options.max_scans
    while last == NOBODY and end != NOBODY:  # Each vertex on the path escapes by the rest of it.
        work.escapes[graph.vertices[end].parent].is_exact = True
        end = graph.vertices[graph.vertices[end].parent].parent
    known.is_exact, options.spent = is_settled and length < bound, options.spent + scans
    end_search(graph, work)
    return int(known.at_least), bool(is_settled)
