"""Sets and forbids whole arrays of arcs."""

from matchstream.solver.core import FORBID, SENT, Graph, ops
from matchstream.solver.jit import Array, inline, kernel, window


@inline
def _run_length(ends: Array, start: int, end: int) -> int:
    length = 1
    while start + length < end and ends[start + length] == ends[start]:
        length += 1
    return length


@kernel
def store_arcs(graph: Graph, agents: Array, tasks: Array, ticks: Array, end: int) -> int:
    """Those before `end`. Returns how many it stored, which is fewer if a row needs more space."""
    start = 0
    while start < end:
        # Arcs in a run share an end, which is the one that has changed.
        row, column = _run_length(agents, start, end), _run_length(tasks, start, end)
        vertex, length = tasks[start] if column > row else agents[start], max(row, column)
        others = window(agents if column > row else tasks, start, length)
        if not ops.write_entries(graph, vertex, others, window(ticks, start, length)):
            if not ops.has_space(graph, vertex, others, SENT):
                break
            ops.put_row(graph, vertex, others, window(ticks, start, length))
        ops.touch(graph, vertex)
        if length == 1:
            ops.touch(graph, others[0])
        graph.tally[0].changed_arcs += length
        start += length
    return start


@kernel
def forbid_pairs(graph: Graph, agents: Array, tasks: Array, end: int) -> int:
    """Returns how many it forbade, as `store_arcs` does."""
    done = 0
    while done < end and ops.has_space(graph, agents[done], window(tasks, done, 1), FORBID):
        ops.forbid(graph, agents[done], tasks[done], 0)
        ops.touch(graph, agents[done])
        ops.touch(graph, tasks[done])
        done += 1
    return done
