"""Puts back a plan that was published earlier, and leaves the potentials to the next repair."""

from matchstream.solver.jit import Array, helper, kernel

from ..assignment.marks import announce, mark_dirty, mark_recount, mark_stale, visit
from ..assignment.matching import has_room, pair, unmatch
from ..assignment.potentials import is_open
from ..layout.graph import NOBODY, TASK, Graph
from .vertices import lock


@helper
def hint_potential(graph: Graph, vertex: int, potential: int) -> None:
    """For a vertex that has just been opened. Any value is safe, and a good one spares a cold solve."""
    state = graph.vertices[vertex]
    if is_open(graph, vertex):
        state.potential = max(potential, state.floor)


@helper
def _pair_if_possible(graph: Graph, agent: int, task: int) -> bool:
    is_possible = is_open(graph, agent) and is_open(graph, task)
    if not (is_possible and has_room(graph, agent) and has_room(graph, task)):
        return False
    mark_dirty(graph, agent)
    mark_dirty(graph, task)
    mark_stale(graph, task)
    mark_recount(graph, task)  # its agent may have moved while the two were parted
    pair(graph, agent, task)
    return True


@helper
def restore_pair(graph: Graph, agent: int, task: int, is_committed: bool) -> bool:
    """A published pair of a snapshot. False if its ends cannot hold it."""
    if graph.vertices[task].mate != NOBODY:
        return False
    visit(graph, task)
    graph.vertices[task].published = agent
    if is_committed:
        lock(graph, agent, task)
    return is_committed or _pair_if_possible(graph, agent, task)


@kernel
def adopt(graph: Graph, tasks: Array, agents: Array) -> None:
    """In place of a repair: make the matching the published plan with these changes."""
    for task in tasks:
        if is_open(graph, task):
            mark_dirty(graph, task)
            announce(graph, task)
            unmatch(graph, task)
    for task in graph.visited[: graph.tally[0].visited]:
        state = graph.vertices[task]
        if state.side == TASK and state.published != NOBODY and not graph.details[task].announce:
            _pair_if_possible(graph, state.published, task)
    for index in range(len(tasks)):
        if agents[index] != NOBODY:
            _pair_if_possible(graph, agents[index], tasks[index])
