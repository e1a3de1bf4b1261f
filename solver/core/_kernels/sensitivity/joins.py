"""A *joining path* leads from a vertex's mate to a rival, and so makes room at both.

One search forwards finds them for all rivals. But once it enters a crowd it must scan all of it, since
nothing there has slack. Searches back from the rivals can meet it at the crowd's edge instead.
"""

from matchstream.solver.jit import Array, helper, inline, window

from ..assignment.matching import has_room
from ..layout.graph import NOBODY, UNBOUNDED, UNREACHED, Graph
from .margin_search import Workspace, end_search, expand, next_to_scan, rank_margin, start_at, worth_finding


@inline
def _may_join(graph: Graph, other: int) -> bool:
    return other != NOBODY and not has_room(graph, other)


@helper
def _search_forwards(graph: Graph, work: Workspace, vertex: int, rivals: Array, max_scans: int) -> int:
    """Returns UNBOUNDED or, if it was cut short, how far it got. It then leaves its distances as labels."""
    options, radius, ranked, scans = work.options[0], 0, 0, 0
    for rival in rivals:
        radius = max(radius, worth_finding(work, rival))
    last, side = start_at(graph, vertex, radius), 1 - graph.vertices[vertex].side
    for rival in rivals:
        if _may_join(graph, rival.other):
            target, rest = graph.vertices[rival.other], worth_finding(work, rival)
            while last != NOBODY and target.distance == UNREACHED and scans < max_scans:
                if graph.vertices[last].distance >= rest:
                    break
                expand(graph, work, last, min(radius, options.enough))
                last, scans = next_to_scan(graph, side, last, min(radius, options.enough)), scans + 1
            gives_up = last != NOBODY and scans == options.max_scans
            path = min(target.distance, graph.vertices[last].distance if gives_up else UNBOUNDED)
            rival.margin = min(rival.margin, rival.slack + path)
        ranked = rank_margin(work, ranked, rival.margin)
    covered = UNBOUNDED
    if last != NOBODY and scans == max_scans < options.max_scans:
        covered, options.labelling = graph.vertices[last].distance, options.labelling + 1
        for other in window(graph.reached, 0, graph.search[0].reached):
            work.labels[other].key, work.labels[other].item = (
                graph.vertices[other].distance,
                options.labelling,
            )
    end_search(graph, work)
    return covered


@helper
def _search_backwards(graph: Graph, work: Workspace, rivals: Array, covered: int, max_scans: int) -> bool:
    """False if the scans run out. A path not yet found passes a label of at least `covered`."""
    ranked, scans = 0, 0
    for rival in rivals:
        length, last = worth_finding(work, rival), NOBODY
        if length > covered and _may_join(graph, rival.other):
            last, side = start_at(graph, rival.other, length - covered), 1 - graph.vertices[rival.other].side
            while last != NOBODY and scans < max_scans:
                distance, label = graph.vertices[last].distance, work.labels[last]
                if label.item == work.options[0].labelling and label.key + distance < length:
                    length = label.key + distance
                    rival.margin = rival.slack + length
                if distance < length - covered:
                    expand(graph, work, last, length - covered)
                last, scans = next_to_scan(graph, side, last, length - covered), scans + 1
            end_search(graph, work)
        if last != NOBODY:
            return False
        ranked = rank_margin(work, ranked, rival.margin)
    return True


@helper
def try_joins(graph: Graph, work: Workspace, vertex: int, rivals: Array, max_scans: int) -> bool:
    """Lower the margins to those of joining paths. False if the scans were too few to be sure of them."""
    covered = _search_forwards(graph, work, vertex, rivals, max_scans)
    return covered == UNBOUNDED or _search_backwards(graph, work, rivals, covered, 2 * max_scans)
