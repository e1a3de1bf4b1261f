"""Changes to locations and to what estimates depend on.

Pricing deals with them later, once for each cycle.
"""

import math

from matchstream.solver.jit import Array, helper, inline, kernel

from ..adjacency import arcs_of, kind_of
from ..arcs import remove_arc
from ..layout import AGENT, ESTIMATE, NO_POTENTIAL, NOBODY, SENT, TASK, Graph
from ..marks import mark_recount, mark_stale, visit
from ..matching import next_mate
from .estimates import in_ticks, to_point
from .layout import MATRIX, NOWHERE, PLANE, SKILLS_PER_WORD, SPHERE
from .sources import add_to_index, remove_from_index

_FLOAT_ERROR = 1e-13


@helper
def withdraw(graph: Graph, vertex: int) -> None:
    """Take a vertex out of the index, and drop its stored estimates."""
    remove_from_index(graph, vertex)
    arcs = arcs_of(graph, vertex)
    for position in range(len(arcs) - 1, -1, -1):
        if kind_of(arcs[position]) == ESTIMATE:
            remove_arc(graph, vertex, position)


@helper
def _estimates_changed(graph: Graph, vertex: int) -> None:
    mark_stale(graph, vertex)
    if graph.vertices[vertex].side == TASK:
        mark_recount(graph, vertex)
        return
    task = graph.vertices[vertex].mate
    while task != NOBODY:
        mark_recount(graph, task)
        task = next_mate(graph, vertex, task)
    task = graph.details[vertex].first_locked
    while task != NOBODY:
        mark_recount(graph, task)
        task = graph.details[task].next


@inline
def _set_geometry(graph: Graph, vertex: int, geometry: int) -> None:
    state, where, counts = (
        graph.vertices[vertex],
        graph.space.locations[vertex],
        graph.space.state[0].by_geometry,
    )
    counts[where.geometry] -= state.located
    counts[geometry] += geometry != NOWHERE
    graph.tally[0].located += int(geometry != NOWHERE) - int(state.located)
    state.located, where.geometry = geometry != NOWHERE, geometry


@kernel
def mixes_geometries(graph: Graph) -> bool:
    """Whether some ends are located in degrees and others on the plane."""
    counts = graph.space.state[0].by_geometry
    return bool(counts[PLANE] > 0 and counts[SPHERE] > 0)


@helper
def forget_location(graph: Graph, vertex: int) -> None:
    """For a slot that is being used again."""
    _set_geometry(graph, vertex, NOWHERE)
    for word in range(graph.space.skills.shape[1]):
        graph.space.skills[vertex, word] = 0


@helper
def locate(graph: Graph, vertex: int, geometry: int, first: float, second: float, extra: float) -> None:
    """At x and y on the PLANE, at a latitude and a longitude on the SPHERE, or NOWHERE. Ask `can_locate`."""
    state = graph.vertices[vertex]
    if geometry == NOWHERE and not state.located:
        return
    where, point = graph.space.locations[vertex], to_point(geometry, first, second)
    if state.located and (where.geometry, where.extra, (where.x, where.y, where.z)) == (
        geometry,
        extra,
        point,
    ):
        return
    visit(graph, vertex)
    if geometry == NOWHERE:
        withdraw(graph, vertex)
    _set_geometry(graph, vertex, geometry)
    if geometry != NOWHERE:
        where.x, where.y, where.z = point
        ticks = in_ticks(graph, extra)
        where.extra, where.least_extra = extra, math.floor(ticks) - int(abs(ticks) * _FLOAT_ERROR)
    _estimates_changed(graph, vertex)


@kernel
def join_matrix(graph: Graph) -> None:
    """After a new matrix has been put into the space. Its costs replace all sent arcs between its members."""
    members = graph.space.matrix.members
    for side in range(2):
        for line in range(len(members[side])):
            vertex = members[side][line]
            state, where = graph.vertices[vertex], graph.space.locations[vertex]
            visit(graph, vertex)
            is_new, where.line = not state.located, line
            _set_geometry(graph, vertex, MATRIX)
            # Every pair has an agent, so pricing the agents again is enough.
            if side == AGENT or is_new:
                _estimates_changed(graph, vertex)
            elif not where.stale and state.potential != NO_POTENTIAL:
                add_to_index(graph, vertex)
    for agent in members[AGENT][: len(members[AGENT]) if graph.tally[0].arcs[SENT] else 0]:
        arcs = arcs_of(graph, agent)
        for position in range(len(arcs) - 1, -1, -1):
            if kind_of(arcs[position]) == SENT and graph.vertices[arcs[position].other].located:
                remove_arc(graph, agent, position)


@helper
def set_skills(graph: Graph, vertex: int, numbers: Array) -> None:
    """The skills that an agent has, or that a task requires, by their numbers. A trial does not undo this."""
    skills, has_changed = graph.space.skills, False
    for word in range(skills.shape[1]):
        bits = 0
        for number in numbers:
            bits |= (number // SKILLS_PER_WORD == word) << (number % SKILLS_PER_WORD)
        has_changed |= skills[vertex, word] != bits
        skills[vertex, word] = bits
    if has_changed:
        _estimates_changed(graph, vertex)


@helper
def set_travel(graph: Graph, reach: float, speed: float) -> None:
    """Ask `can_travel` first."""
    tally = graph.tally[0]
    if (tally.reach, tally.speed) != (reach, speed):
        tally.reach, tally.speed = reach, speed
        for vertex in range(tally.vertices):
            if graph.vertices[vertex].located:
                _estimates_changed(graph, vertex)
