"""Computes the margins that are kept, a slice at a time.

The dearest pairs go first, as the likeliest to go.
"""

from matchstream.solver.jit import Array, drop_first, helper, inline, kernel, push

from ..assignment.adjacency import arcs_of
from ..assignment.potentials import is_open
from ..layout.graph import AGENT, MARGIN, NOBODY, UNBOUNDED, Graph
from .margin_search import Workspace
from .margins import find_margins, list_rivals

# Longer rows keep the trivial interval: one of them would outlast a slice.
MAX_ROW = 256
_ARCS_PER_SLICE = 100_000
_VERTICES_PER_SLICE = 20_000


@inline
def _is_eligible(graph: Graph, vertex: int) -> bool:
    state = graph.vertices[vertex]
    is_single_agent = state.side == AGENT and not state.several
    return bool(is_single_agent and is_open(graph, vertex) and 0 < state.degree <= MAX_ROW)


@helper
def _keep_margins(graph: Graph, work: Workspace, agent: int) -> int:
    """Returns the number of vertices scanned."""
    tally, state, arcs = graph.tally[0], graph.vertices[agent], arcs_of(graph, agent)
    count = list_rivals(graph, work, agent, 0)
    scans, least, index = find_margins(graph, work, agent, count, count), UNBOUNDED, 1
    for rival in work.rivals[:count]:
        least = min(least, rival.margin)
    for position in range(len(arcs)):
        margin = least if arcs[position].other == state.mate else 0
        if index < count and arcs[position].other == work.rivals[index].other:
            margin, index = work.rivals[index].margin, index + 1
        graph.notes[state.start + position, MARGIN] = margin
    graph.details[agent].margins_epoch, tally.margins_kept = tally.margins_epoch, True
    return scans


@kernel
def work_slice(graph: Graph, work: Workspace, agenda: Array, size: int, cursor: int) -> tuple[int, int]:
    """List the agents from `cursor` on in the heap `agenda`; once all are listed, work it off.

    Returns the new size and cursor.
    """
    end = min(graph.tally[0].vertices, cursor + _VERTICES_PER_SLICE)
    if cursor < end:
        for agent in range(cursor, end):
            if _is_eligible(graph, agent):
                mate = graph.vertices[agent].mate
                size = push(agenda, size, UNBOUNDED if mate == NOBODY else -graph.details[mate].share, agent)
        return size, end
    budget = _ARCS_PER_SLICE
    while size > 0 and budget > 0:
        agent = agenda[0].item
        size = drop_first(agenda, size)
        if _is_eligible(graph, agent):
            degree = graph.vertices[agent].degree
            work.options[0].max_scans, work.options[0].spent = 1 + _ARCS_PER_SLICE // degree**2, 0
            budget -= degree * (1 + _keep_margins(graph, work, agent))
    return size, cursor
