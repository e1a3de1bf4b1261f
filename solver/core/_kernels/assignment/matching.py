"""Who is paired with whom.

A task has at most one mate, and so have most agents. An agent marked `several` has a linked list of them, and
every agent has another of its committed tasks. A task is in at most one list, so both use the same links.
"""

from matchstream.solver.jit import CHECKED, helper, inline

from ..layout.graph import AGENT, NOBODY, Graph
from .marks import mark_dirty, visit


@inline
def as_agent_and_task(graph: Graph, one: int, other: int) -> tuple[int, int]:
    return (one, other) if graph.vertices[one].side == AGENT else (other, one)


@inline
def places_of(graph: Graph, agent: int) -> int:
    """How many mates it may have, beside its committed tasks."""
    places = int(graph.details[agent].max_tasks - graph.details[agent].locked)
    return min(places, 1) if graph.vertices[agent].has_route else places


@inline
def has_room(graph: Graph, vertex: int) -> bool:
    """Whether an open vertex could take another mate."""
    return bool((graph.vertices[vertex].mate == NOBODY) | graph.vertices[vertex].has_more_room)


@inline
def count_mates(graph: Graph, agent: int, more: int) -> None:
    state, details = graph.vertices[agent], graph.details[agent]
    details.mates += more
    state.has_more_room = state.several and details.mates < places_of(graph, agent)


@inline
def are_mates(graph: Graph, one: int, other: int) -> bool:
    return bool((graph.vertices[one].mate == other) | (graph.vertices[other].mate == one))


@inline
def next_mate(graph: Graph, vertex: int, mate: int) -> int:
    return int(graph.details[mate].next) if graph.vertices[vertex].several else NOBODY


@helper
def prepend(graph: Graph, first: int, task: int) -> None:
    """Make the task the first of a list."""
    graph.details[task].previous, graph.details[task].next = NOBODY, first
    if first != NOBODY:
        visit(graph, first)
        graph.details[first].previous = task


@helper
def take_out(graph: Graph, first: int, task: int) -> int:
    """Take the task out of a list, and return the list's first."""
    before, after = int(graph.details[task].previous), int(graph.details[task].next)
    if after != NOBODY:
        visit(graph, after)
        graph.details[after].previous = before
    if before == NOBODY:
        return after
    visit(graph, before)
    graph.details[before].next = after
    return first


@inline
def pair(graph: Graph, one: int, other: int) -> None:
    """Both must have room, and have been visited."""
    if CHECKED:
        assert has_room(graph, one) and has_room(graph, other), "a vertex was given a mate too many"
        assert graph.vertices[one].visited and graph.vertices[other].visited, "a write without a visit"
    if graph.vertices[one].several | graph.vertices[other].several:
        agent, task = as_agent_and_task(graph, one, other)
        prepend(graph, graph.vertices[agent].mate, task)
        count_mates(graph, agent, 1)
    graph.vertices[one].mate, graph.vertices[other].mate = other, one


@inline
def part(graph: Graph, one: int, other: int) -> None:
    """Both must have been visited."""
    if CHECKED:
        assert are_mates(graph, one, other), "two vertices were parted that were no pair"
        assert graph.vertices[one].visited and graph.vertices[other].visited, "a write without a visit"
    if graph.vertices[one].several | graph.vertices[other].several:
        agent, task = as_agent_and_task(graph, one, other)
        graph.vertices[agent].mate = take_out(graph, graph.vertices[agent].mate, task)
        graph.vertices[task].mate = NOBODY
        count_mates(graph, agent, -1)
    else:
        graph.vertices[one].mate = graph.vertices[other].mate = NOBODY


@helper
def unmatch(graph: Graph, vertex: int) -> None:
    """Part an open vertex from all its mates, and have them repaired."""
    while graph.vertices[vertex].mate != NOBODY:
        mate = graph.vertices[vertex].mate
        visit(graph, vertex)
        mark_dirty(graph, mate)
        part(graph, vertex, mate)
