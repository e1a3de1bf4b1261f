"""A vertex's *terms* are its times and its skills. An index sums them up for a group, to rule it out whole.

Skills are summed up in a *mask* of 64 bits, and a pair is possible only if its two masks share a bit. A task
has the bit of one skill that it requires, and an agent those of all its skills. The last bit is for tasks
that require nothing, so every agent has it.
"""

from typing import Any

from matchstream.solver.jit import Array, helper, inline

from ..layout.graph import AGENT, EARLIEST, LATEST, Graph

_SKILL_BITS = 63
_NO_SKILL_NEEDED = -(2**63)


@inline
def clear_times(graph: Graph, vertex: int) -> None:
    times = graph.space.times[vertex]
    times.start_time, times.limit, times.speed_factor = graph.details[vertex].start_time, LATEST, 1.0
    times.first_ready_at = times.last_ready_at = EARLIEST
    times.duration = times.delay_cost = times.overrun = 0.0


@helper
def start_using_terms(graph: Graph) -> None:
    """Until a graph needs them, they cost it neither time nor memory."""
    if not graph.tally[0].has_terms:
        graph.tally[0].has_terms, state = True, graph.space.state[0]
        state.last_start, state.last_limit = graph.tally[0].latest_start, EARLIEST
        for vertex in range(graph.tally[0].vertices):
            clear_times(graph, vertex)


@inline
def set_skill_mask(graph: Graph, vertex: int, numbers: Array) -> None:
    # Skills are numbered as they first appear, so the last is likely the rarest.
    every, last = 0, -1
    for number in numbers:
        every, last = every | 1 << (number % _SKILL_BITS), max(last, number)
    is_whole = graph.vertices[vertex].side == AGENT or last < 0
    graph.space.skill_masks[vertex] = every if is_whole else 1 << (last % _SKILL_BITS)


@inline
def skill_mask(graph: Graph, vertex: int) -> int:
    mask = int(graph.space.skill_masks[vertex])
    return mask | _NO_SKILL_NEEDED if mask == 0 or graph.vertices[vertex].side == AGENT else mask


@inline
def widen_times(side: int, group: Any, member: Any) -> None:
    """Make the group's TIMES as favourable as the member's."""
    starts = group.start_time, member.start_time
    group.start_time = min(starts) if side == AGENT else max(starts)
    group.limit, group.overrun = max(group.limit, member.limit), max(group.overrun, member.overrun)
    group.speed_factor = max(group.speed_factor, member.speed_factor)
    group.first_ready_at = min(group.first_ready_at, member.first_ready_at)
    group.last_ready_at = max(group.last_ready_at, member.last_ready_at)
    group.duration = min(group.duration, member.duration)
    group.delay_cost = min(group.delay_cost, member.delay_cost)


@helper
def are_alike(graph: Graph, one: int, other: int) -> bool:
    """Whether two agents are sure to have the same estimates."""
    here, there, tally = graph.space.locations[one], graph.space.locations[other], graph.tally[0]
    if not (tally.has_coordinates and graph.vertices[one].located and graph.vertices[other].located):
        return False
    if (here.x, here.y, here.z) != (there.x, there.y, there.z):
        return False
    is_same = here.extra == there.extra and here.geometry == there.geometry
    for word in range(graph.space.skills.shape[1]):
        is_same &= graph.space.skills[one, word] == graph.space.skills[other, word]
    if tally.has_terms:
        mine, theirs = graph.space.times[one], graph.space.times[other]
        is_same &= mine.limit == theirs.limit and mine.last_ready_at == theirs.last_ready_at
        is_same &= mine.speed_factor == theirs.speed_factor and mine.duration == theirs.duration
        is_same &= mine.delay_cost == theirs.delay_cost
    if tally.has_routes:
        routes = graph.space.routes
        is_same &= routes.stops[one].next == routes.stops[other].next  # which means that both have none
        is_same &= routes.routing[one].capacity == routes.routing[other].capacity
    return bool(is_same and graph.details[one].start_time == graph.details[other].start_time)
