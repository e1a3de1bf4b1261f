"""Puts back a plan that was published earlier, and leaves the potentials to the next repair."""

from matchstream.solver.jit import Array, helper, inline, kernel, window

from ..assignment.marks import announce, mark_dirty, mark_recount, mark_stale, visit
from ..assignment.matching import has_room, pair, unmatch
from ..assignment.potentials import discount, is_open
from ..costs.pairs import pair_cost
from ..layout.graph import AGENT, MAX_TICKS, MUST_SERVE, NO_POTENTIAL, NOBODY, TASK, Graph
from ..pricing import index as guards
from .vertices import lock

_MOST_SURPLUS = MUST_SERVE + 2 * MAX_TICKS


@helper
def _hint_surplus(graph: Graph, vertex: int, surplus: int) -> None:
    state = graph.vertices[vertex]
    if is_open(graph, vertex):
        # No surplus is more than the weight of a pair, and a greater one could overflow.
        most = _MOST_SURPLUS if state.side == AGENT else 2 * MAX_TICKS - min(state.floor, 0)
        state.potential = state.floor + max(0, min(surplus, most))


@kernel
def hint_surpluses(graph: Graph, vertices: Array, surpluses: Array) -> None:
    """Before a graph's first repair. Any values are safe, and good ones spare a cold solve."""
    for index in range(len(vertices)):
        _hint_surplus(graph, vertices[index], surpluses[index])


@inline
def _guard_at_potential(graph: Graph, agent: int) -> None:
    state, where = graph.vertices[agent], graph.space.locations[agent]
    if state.mate != NOBODY and not state.several:
        # It may have moved since its hint was stored, and would then mislead every task's ranking.
        cost = pair_cost(graph, agent, state.mate)[0] - discount(graph, agent, state.mate)
        if graph.vertices[state.mate].potential != NO_POTENTIAL:
            _hint_surplus(graph, agent, -cost - graph.vertices[state.mate].potential)
    where.guard, where.stale = state.potential, False
    guards.put(graph, agent)


@kernel
def leave_to_tasks(graph: Graph, vertices: Array) -> None:
    """Before a graph's first pricing: price only the tasks, in this order of all open vertices.

    That covers every pair. Agents without a hint are still priced, since that gives them their potentials.
    """
    space = graph.space
    for vertex in window(space.unpriced, 0, space.state[0].unpriced):
        space.locations[vertex].unpriced = False
    space.state[0].unpriced = 0
    for vertex in vertices:
        state = graph.vertices[vertex]
        if state.side == AGENT and state.located and state.potential != NO_POTENTIAL:
            _guard_at_potential(graph, vertex)
        else:
            mark_stale(graph, vertex)
    guards.flush(graph, AGENT)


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
