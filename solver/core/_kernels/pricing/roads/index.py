"""What `pricing/index.py` asks of a network.

The hubs' keys know nothing of reach, skills and limits in time, so where those bar most pairs, a descent
finds many in vain. The tree of straight lines knows them, but only a rough bound on a route's time. Under
such rules the two take turns. Each finds every neighbour that matters, so the first to finish ends the query.
"""

from matchstream.solver.jit import helper, inline, window

from ...assignment.shortcuts import takes
from ...layout.graph import NO_LIMIT, NOBODY, Graph
from ...layout.network import FAR
from ...layout.roads import NO_HUB
from ...layout.tuning import SECOND_INDEX
from ..dice import roll
from ..lines import index as lines
from . import hubs
from .descent import UNSTARTED, descend, has_descended, start_descent
from .drift import guard_holds

__all__ = [
    "flush",
    "guard_changed",
    "guard_holds",
    "next_hits",
    "put",
    "random_hit",
    "remove",
    "settle",
    "start_query",
]

_TRIES = 4


@inline
def _uses_lines(graph: Graph) -> bool:
    return bool(graph.space.indexes.roads.index.rates[0].uses_lines)


@inline
def put(graph: Graph, vertex: int) -> None:
    hubs.join(graph, vertex)
    if _uses_lines(graph):
        lines.put(graph, vertex)


@inline
def remove(graph: Graph, vertex: int) -> None:
    hubs.leave(graph.space.indexes.roads, vertex)
    if _uses_lines(graph):
        lines.remove(graph, vertex)


@helper
def flush(graph: Graph, side: int) -> None:
    if _uses_lines(graph):
        lines.flush(graph, side)


@inline
def settle(graph: Graph, side: int) -> None:
    hubs.update_hubs(graph, side)


@inline
def guard_changed(graph: Graph, vertex: int) -> None:
    hubs.guard_changed(graph, vertex)
    if _uses_lines(graph):
        lines.guard_changed(graph, vertex)


@inline
def start_query(graph: Graph) -> None:
    roads, query = graph.space.indexes.roads, graph.space.query[0]
    search, tuning = roads.index.search[0], graph.tuning[0]
    start_descent(graph, query.vertex)
    first_turn = tuning.hub_steps_per_turn if search.lines_won[query.side] else tuning.hub_head_start
    # A descent ends at `arrive_by`, and each far hit of the straight lines would cost it an insertion.
    is_bounded = graph.tally[0].has_routes and search.longest < FAR
    search.steps = first_turn if _uses_lines(graph) and not is_bounded else NO_LIMIT
    search.left_of_lines, query.left = UNSTARTED, roads.labelling.ends[query.vertex].hub != NO_HUB


@inline
def _turn_of_lines(graph: Graph, bound: int) -> int:
    roads, query, count = graph.space.indexes.roads, graph.space.query[0], 0
    search, query.left = roads.index.search[0], roads.index.search[0].left_of_lines
    if search.left_of_lines == UNSTARTED:
        lines.start_query(graph)
    for vertex in window(graph.space.hits, 0, lines.next_hits(graph, bound)):
        graph.space.hits[count] = vertex
        count += roads.index.found[vertex] != search.stamp
        roads.index.found[vertex] = search.stamp
    search.left_of_lines, search.steps = query.left, graph.tuning[0].hub_steps_per_turn
    return count


@helper
def next_hits(graph: Graph, bound: int) -> int:
    search, query = graph.space.indexes.roads.index.search[0], graph.space.query[0]
    search.lines_won[query.side] = search.steps <= 0
    if search.steps <= 0 and takes(graph, SECOND_INDEX):
        return _turn_of_lines(graph, bound)
    count = descend(graph, bound)
    query.left = not has_descended(graph)
    return count


@helper
def random_hit(graph: Graph) -> int:
    for _ in range(_TRIES):
        vertex = roll(graph, graph.tally[0].vertices)
        member = graph.space.indexes.roads.index.members[vertex]
        if member.hub != NO_HUB and member.side != graph.space.query[0].side:
            return vertex
    return NOBODY
