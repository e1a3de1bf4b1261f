"""The entry points behind `Solver`: each applies one whole array of changes."""

from .adjacency import MISSING, find, index_row, link, stored_cost
from .changes import create, remove_arc, remove_arcs_of, set_cost, set_penalty, set_status
from .compiler import inline, kernel
from .ids import IdTable, delete, insert, key_of, slot_of
from .layout import CLOSED, NO_ARC, NOBODY, OPEN, TASK, Array, Graph
from .plan import is_open, save, touch
from .publish import publish, take_work
from .repair import optimise

_LONG_RUN = 4


@kernel
def look_up(table: IdTable, vertices: Array, side: int, ids: Array, slots: Array) -> int:
    """Fill `slots`. Returns the index of the first id that is negative or not present, or -1."""
    for index in range(len(ids)):
        slots[index] = slot_of(table, key_of(ids[index], side))
        if ids[index] < 0 or slots[index] == NOBODY or vertices[slots[index]].status != OPEN:
            return index
    return -1


@kernel
def add_vertices(
    graph: Graph, table: IdTable, side: int, ids: Array, penalties: Array, free: Array, free_count: int
) -> int:
    """New ids take slots from the top of the stack `free`. Returns its new height."""
    for index in range(len(ids)):
        key = key_of(ids[index], side)
        vertex = slot_of(table, key)
        if vertex == NOBODY:
            free_count -= 1
            vertex = free[free_count]
            insert(table, key, vertex)
            create(graph, vertex, side)
        touch(graph, vertex)
        if side == TASK:
            set_penalty(graph, vertex, penalties[index])
        set_status(graph, vertex, OPEN)
    return free_count


@kernel
def remove_vertices(graph: Graph, slots: Array) -> None:
    for vertex in slots:
        touch(graph, vertex)
        set_status(graph, vertex, CLOSED)
        remove_arcs_of(graph, vertex)


@kernel
def release_slots(graph: Graph, table: IdTable, slots: Array, free: Array, free_count: int) -> int:
    """Forget the ids of those slots that are not open. Returns the new height of the stack `free`."""
    for vertex in slots:
        if not is_open(graph, vertex) and slot_of(table, table.keys[vertex]) == vertex:
            delete(table, table.keys[vertex])
            free[free_count] = vertex
            free_count += 1
    return free_count


@inline
def _repeats(ends: Array, index: int) -> bool:
    before = index > 0 and ends[index - 1] == ends[index]
    return bool(before or (index + 1 < len(ends) and ends[index + 1] == ends[index]))


@kernel
def store_arcs(graph: Graph, agents: Array, tasks: Array, costs: Array, start: int) -> int:
    """Returns the index that it reached, which is short of the end if a pool is full."""
    for index in range(start, len(costs)):
        # A run of arcs that share an end is a row or a column: that end has changed, and is the one repaired.
        in_row, in_column = _repeats(agents, index), _repeats(tasks, index)
        ends, others = (tasks, agents) if in_column and not in_row else (agents, tasks)
        vertex, other = ends[index], others[index]
        if index + _LONG_RUN < len(ends) and ends[index + _LONG_RUN] == vertex == ends[index + 1]:
            index_row(graph, vertex)
        position = find(graph, vertex, other)
        if costs[index] != NO_ARC:
            if position == MISSING:
                position = link(graph, vertex, other)
            if position == MISSING:
                return index
            set_cost(graph, vertex, position, costs[index])
        elif position != MISSING:
            remove_arc(graph, vertex, position)
        touch(graph, vertex)
        if not (in_row or in_column):
            touch(graph, other)
        graph.tally[0].changed_arcs += 1
    return len(costs)


@kernel
def read_costs(graph: Graph, agents: Array, tasks: Array, costs: Array) -> None:
    for index in range(len(costs)):
        costs[index] = stored_cost(graph, agents[index], tasks[index])


@kernel
def solve(graph: Graph, changes: Array) -> tuple[int, int, tuple[int, int, int, int]]:
    """Returns how many changes it wrote, how many of `graph.visited` it reconsidered, and the work done."""
    optimise(graph)
    reconsidered = graph.tally[0].visited
    return publish(graph, changes), reconsidered, take_work(graph)


@kernel
def save_visited(graph: Graph) -> None:
    """`visit` saves a vertex once a cycle, so a trial that opens in mid-cycle must save those it missed."""
    for vertex in graph.visited[: graph.tally[0].visited]:
        save(graph, vertex)


@kernel
def restore_saved(graph: Graph, down_to: int) -> None:
    for index in range(graph.tally[0].saved - 1, down_to - 1, -1):
        vertex = graph.saved[index].vertex
        graph.vertices[vertex] = graph.saved_vertices[index]
        graph.duals[vertex].potential = graph.saved[index].potential
