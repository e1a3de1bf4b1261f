"""The entry points behind `Solver`: each applies one whole array of changes."""

from matchstream.solver.jit import Array, inline, kernel, prefetch, window

from .adjacency import MISSING, find, link, prefetch_arcs, prepare_row, stored_cost
from .changes import create, remove_arc, remove_arcs_of, set_cost, set_penalty, set_status
from .ids import IdTable, delete, insert, key_of, slot_of
from .layout import CLOSED, NO_ARC, NOBODY, OPEN, TASK, Graph
from .plan import is_open, save, touch
from .publish import publish, take_work
from .repair import optimise


@kernel
def look_up(graph: Graph, table: IdTable, side: int, ids: Array, slots: Array) -> int:
    """Fill `slots`. Returns the index of the first id that is negative or not present, or -1."""
    for index in range(len(ids)):
        slots[index] = slot_of(table, key_of(ids[index], side))
        if ids[index] < 0 or slots[index] == NOBODY:
            return index
        prefetch(graph.vertices, slots[index])
    for index in range(len(ids)):
        if not is_open(graph, slots[index]):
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
def _run_length(ends: Array, start: int) -> int:
    end = start + 1
    while end < len(ends) and ends[end] == ends[start]:
        end += 1
    return end - start


@inline
def _store_row(graph: Graph, vertex: int, others: Array, costs: Array) -> bool:
    """False if a pool is full. Storing the same row again then finishes the job."""
    prepare_row(graph, vertex, others)
    for cell in range(len(others)):
        position = find(graph, vertex, others[cell])
        if costs[cell] != NO_ARC:
            if position == MISSING:
                position = link(graph, vertex, others[cell])
            if position == MISSING:
                return False
            set_cost(graph, vertex, position, costs[cell])
        elif position != MISSING:
            remove_arc(graph, vertex, position)
    touch(graph, vertex)
    if len(others) == 1:
        touch(graph, others[0])
    graph.tally[0].changed_arcs += len(others)
    return True


@kernel
def store_arcs(graph: Graph, agents: Array, tasks: Array, costs: Array, start: int) -> int:
    """Returns the index that it reached, which is short of the end if a pool is full."""
    while start < len(costs):
        # Arcs in a run share an end. That end has changed, so it is the one to repair.
        row, column = _run_length(agents, start), _run_length(tasks, start)
        ends, others, length = (tasks, agents, column) if column > row else (agents, tasks, row)
        if start + length < len(costs):
            following = ends[start + length]
            prefetch_arcs(graph, graph.vertices[following].side, following)
        if not _store_row(graph, ends[start], window(others, start, length), window(costs, start, length)):
            break
        start += length
    return start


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
        vertex = graph.saved_slots[index]
        state = graph.vertices[vertex]
        storage = state.start, state.degree, state.capacity, state.position
        graph.vertices[vertex], graph.accounts[vertex] = (
            graph.saved_vertices[index],
            graph.saved_accounts[index],
        )
        state.start, state.degree, state.capacity, state.position = storage
