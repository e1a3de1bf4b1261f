"""Changes to locations and to what estimates depend on.

Pricing deals with them later, once for each cycle.
"""

from matchstream.solver.jit import Array, helper, inline, kernel

from ..assignment.adjacency import arcs_of, kind_of
from ..assignment.arcs import remove_arc
from ..assignment.marks import mark_recount, mark_stale, visit
from ..assignment.matching import next_mate
from ..costs.bounds import least_own_cost
from ..costs.terms import clear_times, set_skill_mask, start_using_terms
from ..layout.graph import ESTIMATE, NOBODY, TASK, Graph
from ..layout.sources import NOWHERE, PLANE, SKILLS_PER_WORD, SPHERE
from ..pricing import index as guards
from ..travel.geometry import to_point
from ..travel.stops import dropoff_of
from .stops import clear_routing, mark_outdated


@helper
def withdraw(graph: Graph, vertex: int) -> None:
    """Take a vertex out of the index, and drop its stored estimates."""
    guards.remove(graph, vertex)
    arcs = arcs_of(graph, vertex)
    for position in range(len(arcs) - 1, -1, -1):
        if kind_of(arcs[position]) == ESTIMATE:
            remove_arc(graph, vertex, position)


@helper
def mark_estimates(graph: Graph, vertex: int) -> None:
    """Have pricing and the totals look at the vertex's pairs again."""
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


@helper
def estimates_changed(graph: Graph, vertex: int) -> None:
    if graph.tally[0].has_routes:
        mark_outdated(graph, vertex)
    else:
        mark_estimates(graph, vertex)


@inline
def set_located(graph: Graph, vertex: int, is_located: bool, geometry: int) -> None:
    state, where = graph.vertices[vertex], graph.space.locations[vertex]
    graph.space.state[0].by_geometry[where.geometry] -= state.located
    graph.space.state[0].by_geometry[geometry] += is_located
    graph.tally[0].located += int(is_located) - int(state.located)
    state.located, where.geometry = is_located, geometry


@kernel
def mixes_geometries(graph: Graph) -> bool:
    """Whether some ends are located in degrees and others on the plane."""
    counts = graph.space.state[0].by_geometry
    return bool(counts[PLANE] > 0 and counts[SPHERE] > 0)


@helper
def forget_location(graph: Graph, vertex: int) -> None:
    """For a slot that is being used again."""
    set_located(graph, vertex, False, NOWHERE)
    if graph.tally[0].has_terms:
        clear_times(graph, vertex)
        graph.space.skill_masks[vertex] = 0
    for word in range(graph.space.skills.shape[1]):
        graph.space.skills[vertex, word] = 0
    if graph.tally[0].has_routes:
        clear_routing(graph, vertex)


@helper
def locate(graph: Graph, vertex: int, geometry: int, first: float, second: float, extra: float) -> None:
    """At x and y on the PLANE, at a latitude and a longitude on the SPHERE, or NOWHERE. Ask `can_locate`."""
    state = graph.vertices[vertex]
    if geometry == NOWHERE and not state.located:
        return
    where, point = graph.space.locations[vertex], to_point(geometry, first, second)
    is_same = (where.geometry, where.extra, (where.x, where.y, where.z)) == (geometry, extra, point)
    if state.located and geometry != NOWHERE and is_same:
        return
    visit(graph, vertex)
    only_moved = state.located and where.extra == extra and (where.only_moved or not where.unpriced)
    if geometry == NOWHERE:
        withdraw(graph, vertex)
    set_located(graph, vertex, geometry != NOWHERE, geometry)
    if geometry != NOWHERE:
        where.x, where.y, where.z = point
        where.extra, where.least_own_cost = extra, least_own_cost(graph, extra)
    estimates_changed(graph, vertex)
    where.only_moved = only_moved


@helper
def set_dropoff(graph: Graph, task: int, geometry: int, first: float, second: float) -> None:
    """As `locate`, and with the task's own kind of coordinates. Needs `Store.reserve_routes`."""
    where, point = graph.space.locations[dropoff_of(graph, task)], to_point(geometry, first, second)
    if where.geometry != geometry or (geometry != NOWHERE and (where.x, where.y, where.z) != point):
        where.geometry = geometry
        where.x, where.y, where.z = point
        estimates_changed(graph, task)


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
        start_using_terms(graph)
        set_skill_mask(graph, vertex, numbers)
        estimates_changed(graph, vertex)


@kernel
def all_estimates_changed(graph: Graph) -> None:
    for vertex in range(graph.tally[0].vertices):
        if graph.vertices[vertex].located:
            estimates_changed(graph, vertex)


@helper
def set_travel(graph: Graph, reach: float, speed: float, globe_speed: float) -> bool:
    """Ask `can_travel` first. Says whether any estimate may have changed."""
    tally, counts = graph.tally[0], graph.space.state[0].by_geometry
    matters = tally.reach != reach or (tally.speed != speed and counts[PLANE] > 0)
    matters |= tally.globe_speed != globe_speed and counts[SPHERE] > 0
    tally.reach, tally.speed, tally.globe_speed = reach, speed, globe_speed
    if matters:
        all_estimates_changed(graph)
    return bool(matters)
