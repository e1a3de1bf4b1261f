"""Computes stability intervals a slice at a time, dearest pairs first, since they are likeliest to go."""

from matchstream.solver.core import AGENT, NOBODY, UNBOUNDED, Graph, is_open, note_margins
from matchstream.solver.jit import Array, drop_first, kernel, push

# Longer rows keep the trivial interval: one of them would outlast a slice.
MAX_ROW = 256
_ARCS_PER_SLICE = 100_000
_VERTICES_PER_SLICE = 20_000


@kernel
def work_slice(
    graph: Graph, agenda: Array, size: int, cursor: int, margins: Array, escapes: Array
) -> tuple[int, int]:
    """List the agents from `cursor` on in the heap `agenda`; once all are listed, work it off.

    Returns the new size and cursor.
    """
    end = min(graph.tally[0].vertices, cursor + _VERTICES_PER_SLICE)
    if cursor < end:
        for agent in range(cursor, end):
            state = graph.vertices[agent]
            if state.side == AGENT and is_open(graph, agent) and 0 < graph.vertices[agent].degree <= MAX_ROW:
                key = UNBOUNDED if state.mate == NOBODY else -graph.accounts[state.mate].share
                size = push(agenda, size, key, agent)
        return size, end
    budget = _ARCS_PER_SLICE
    while size > 0 and budget > 0:
        agent = agenda[0].item
        size = drop_first(agenda, size)
        degree = graph.vertices[agent].degree
        if is_open(graph, agent) and 0 < degree <= MAX_ROW:
            budget -= degree * (
                1 + note_margins(graph, agent, margins, escapes, 1 + _ARCS_PER_SLICE // degree**2)
            )
    return size, cursor
