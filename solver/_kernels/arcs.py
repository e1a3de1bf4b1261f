"""Sets and forbids whole arrays of arcs."""

from dataclasses import dataclass

from matchstream.solver.core import (
    AGENT,
    FORBID,
    NOBODY,
    SENT,
    TASK,
    Graph,
    ops,
)
from matchstream.solver.jit import Array, Bundle, MaybeFloats, MaybeIntegers, inline, kernel, window

from .ids import IdTable, key_of
from .lookup import look_up


@dataclass(frozen=True)
class Arcs(Bundle):
    agents: Array  # slots
    tasks: Array
    ticks: Array


@inline
def _run_length(ends: Array, start: int, end: int) -> int:
    length = 1
    while start + length < end and ends[start + length] == ends[start]:
        length += 1
    return length


@inline
def _row_at(arcs: Arcs, start: int, end: int) -> tuple[int, bool, int]:
    """Arcs in a run share an end, which is the one that has changed.

    Returns it, if it is a task, and how many.
    """
    if start == end:
        return NOBODY, False, 0
    row, column = _run_length(arcs.agents, start, end), _run_length(arcs.tasks, start, end)
    return (int(arcs.tasks[start]), True, column) if column > row else (int(arcs.agents[start]), False, row)


@kernel
def store_arcs(graph: Graph, arcs: Arcs, start: int, end: int) -> int:
    """Returns the index that it reached, which is short of `end` if a row needs more space."""
    following = _row_at(arcs, start, end)
    while start < end:
        vertex, is_task, length = following
        following = _row_at(arcs, start + length, end)
        if following[0] != NOBODY:
            ops.prefetch_arcs(graph, int(following[1]), following[0])
        others = window(arcs.agents if is_task else arcs.tasks, start, length)
        if not ops.has_space(graph, vertex, others, SENT):
            break
        ops.put_row(graph, vertex, others, window(arcs.ticks, start, length))
        ops.touch(graph, vertex)
        if length == 1:
            ops.touch(graph, others[0])
        graph.tally[0].changed_arcs += length
        start += length
    return start


@inline
def _round_costs(graph: Graph, integers: Array, floats: Array, sign: int, ticks: Array) -> bool:
    """From the array that is not empty. False if a cost needs a closer look."""
    tally = graph.tally[0]
    if len(floats):
        return ops.convert(floats, sign, tally.resolution, tally.per_unit, ticks) == (-1, -1)
    return bool(tally.per_unit != 0 and ops.multiply(integers, sign * tally.per_unit, ticks) < 0)


@kernel
def set_plain(
    graph: Graph,
    table: IdTable,
    agents: MaybeIntegers,
    tasks: MaybeIntegers,
    integer_costs: MaybeIntegers,
    float_costs: MaybeFloats,
    sign: int,
    arcs: Arcs,
) -> int:
    """Fill the start of `arcs` and `store_arcs`. Returns how many are left for want of space.

    If anything is unusual, it stores none and returns -1.
    """
    count = len(integer_costs) + len(float_costs)
    is_staged = (
        0 < len(agents) == len(tasks) == count <= len(arcs.ticks)
        and look_up(graph, table, AGENT, agents, arcs.agents) < 0
        and look_up(graph, table, TASK, tasks, arcs.tasks) < 0
        and _round_costs(graph, integer_costs, float_costs, sign, arcs.ticks)
    )
    return count - store_arcs(graph, arcs, 0, count) if is_staged else -1


@kernel
def forbid_pairs(graph: Graph, arcs: Arcs, start: int, end: int) -> int:
    """Returns the index that it reached, as `store_arcs` does."""
    while start < end and ops.has_space(graph, arcs.agents[start], window(arcs.tasks, start, 1), FORBID):
        ops.forbid(graph, arcs.agents[start], arcs.tasks[start], 0)
        ops.touch(graph, arcs.agents[start])
        ops.touch(graph, arcs.tasks[start])
        start += 1
    return start


@inline
def _are_lines(graph: Graph, table: IdTable, side: int, ids: Array) -> bool:
    members = graph.space.matrix.members[side]
    if len(ids) != len(members):
        return False
    for line in range(len(ids)):
        vertex = members[line]
        if (
            ids[line] < 0
            or table.keys[vertex] != key_of(ids[line], side)
            or not graph.vertices[vertex].located
        ):
            return False
    return True


@kernel
def is_whole_matrix(graph: Graph, table: IdTable, agents: MaybeIntegers, tasks: MaybeIntegers) -> bool:
    """Whether these are the ids of the present matrix's rows and columns, and all are still in it."""
    return _are_lines(graph, table, AGENT, agents) and _are_lines(graph, table, TASK, tasks)


@kernel
def touch_matrix(graph: Graph) -> None:
    agents, tasks = graph.space.matrix.members
    for agent in agents:
        ops.touch(graph, agent)
    graph.tally[0].changed_arcs += len(agents) * len(tasks)
