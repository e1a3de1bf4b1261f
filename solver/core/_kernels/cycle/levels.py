"""Takes vertices out of the problem and lets them back in, for a solve from coarse to fine."""

from matchstream.solver.jit import Array, kernel

from ..assignment.marks import mark_dirty, mark_stale
from ..assignment.matching import has_room, pair, part
from ..assignment.potentials import is_open
from ..costs.terms import are_alike
from ..layout.graph import AGENT, NO_POTENTIAL, NOBODY, TASK, Graph
from ..pricing import index as guards
from .vertices import set_max_tasks, set_open


@kernel
def set_places(graph: Graph, vertices: Array, places: Array) -> None:
    """Let each have that many mates, beside its committed tasks."""
    for index in range(len(vertices)):
        vertex = vertices[index]
        if graph.vertices[vertex].side == AGENT:
            set_max_tasks(graph, vertex, graph.details[vertex].locked + places[index])
        else:
            set_open(graph, vertex, places[index] > 0)
    for vertex in vertices:
        # A published pair's estimate must be stored, and it is the task that sees to that.
        agent = graph.vertices[vertex].published
        if agent != NOBODY and is_open(graph, agent) and graph.vertices[agent].potential == NO_POTENTIAL:
            mark_stale(graph, vertex)


@kernel
def share_out(graph: Graph, twins: Array, leaders: Array, places: Array) -> None:
    """Let agents in with the potentials of their leaders, and with as many of their tasks as they can hold.

    That is only a guess, so every task is then priced and adjusted. It covers every pair, and is far quicker
    than pricing the twins, for each of which all those tasks would tie.
    """
    for index in range(len(twins)):
        twin, leader = twins[index], leaders[index]
        set_max_tasks(graph, twin, graph.details[twin].locked + places[index])
        state, where = graph.vertices[twin], graph.space.locations[twin]
        where.guard = state.potential = graph.vertices[leader].potential
        where.stale = where.unpriced = False
        guards.put(graph, twin)
        mark_dirty(graph, leader)
        while has_room(graph, twin) and graph.vertices[leader].mate != NOBODY:
            task = graph.vertices[leader].mate
            part(graph, leader, task)
            pair(graph, twin, task)
    for task in range(graph.tally[0].vertices):
        if graph.vertices[task].side == TASK and is_open(graph, task):
            mark_dirty(graph, task)
            mark_stale(graph, task)


@kernel
def mark_alike(graph: Graph, agents: Array, is_like_last: Array) -> None:
    """Say of each agent but the first whether it is alike to the one before it."""
    for index in range(1, len(agents)):
        is_like_last[index] = are_alike(graph, agents[index - 1], agents[index])
