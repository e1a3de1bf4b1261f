"""Works out what pricing a vertex will change. It only reads the graph, so two threads can do it at once.

The vertex gets arcs to its cheapest neighbours. All the others then have slack to spare, which their two ends
share between their guards. A quote stays right while others of its side are priced, since they only raise the
other side's guards.
"""

from matchstream.solver.jit import CHECKED, helper, inline, window

from ..assignment.adjust import least_potential
from ..layout.graph import NO_POTENTIAL, NOBODY, UNBOUNDED, Graph
from .cheapest import add_samples, mark_neighbours, nearly_tie, rank_cheapest


@inline
def guard_to_leave_out(graph: Graph, other: int, spare: int) -> int:
    """What `other` needs, if an estimate to it is not stored and has that much slack left for it."""
    # Using all of it would be safe. But a guard that is only just high enough is raised again by the next
    # neighbour that is priced, and each change costs an update of the index.
    return int(graph.vertices[other].potential - spare + spare // 4)


@inline
def _choose_potential(graph: Graph, vertex: int, ranked: int) -> int:
    """A new or stale vertex gets the least that its arcs allow. Those priced later rank it as it will be."""
    state = graph.vertices[vertex]
    if state.potential != NO_POTENTIAL and (state.several or not graph.space.locations[vertex].stale):
        return int(state.potential)
    least, matched_cost = least_potential(graph, vertex)
    if ranked:
        least = max(least, -graph.space.cheapest[0].key)
    if state.mate != NOBODY:
        least = max(least, -matched_cost - graph.vertices[state.mate].potential)
    return least


@inline
def _choose_guard(graph: Graph, potential: int, floor: int, ranked: int, bound: int) -> int:
    """Half of the slack that is left goes to this end."""
    cheapest = graph.space.cheapest
    # With a neighbour so cheap that its arc has a negative slack, a potential is about to rise.
    expected = max(potential, -cheapest[0].key) if ranked else potential
    guard = expected - (expected + cheapest[ranked - 1].key) // 2 if ranked else expected
    # If there are no more neighbours, the floor would do. Without a penalty it would draw every query here.
    if ranked < graph.space.state[0].width and expected - floor < UNBOUNDED:
        guard = floor
    return int(max(min(guard, potential), -bound))


@helper
def make_quote(graph: Graph, vertex: int) -> int:
    """Into `space.quote` and `graph.closer`. Says how many neighbours the query met."""
    space, entries, quote, raised, new = graph.space, graph.closer, graph.space.quote[0], 0, 0
    mark_neighbours(graph, vertex, True)
    ranked, seen, bound = rank_cheapest(graph, vertex)
    are_near_ties, potential = nearly_tie(graph, ranked), _choose_potential(graph, vertex, ranked)
    guard = _choose_guard(graph, potential, graph.vertices[vertex].floor, ranked, bound)
    if CHECKED:
        assert guard + bound >= 0, "a guard vouches for neighbours that the query did not see"
    for found in window(space.cheapest, 0, add_samples(graph, vertex, ranked, are_near_ties)):
        space.cheapest[new].key, space.cheapest[new].item = found.key, found.item
        new, space.marks[found.item] = new + (not space.marks[found.item]), True
    for found in window(entries, 0, seen):
        other, needed = found.item, guard_to_leave_out(graph, found.item, found.key + guard)
        entries[raised].key, entries[raised].item = needed, other
        raised += (not space.marks[other]) & (space.locations[other].guard < needed)
    for index in range(new):
        other, arc = space.cheapest[index].item, entries[raised + index]
        arc.key, arc.item = space.cheapest[index].key - graph.vertices[other].potential, other
        space.marks[other] = False
    mark_neighbours(graph, vertex, False)
    quote.vertex, quote.potential, quote.guard, quote.bound = vertex, potential, guard, bound
    quote.raised, quote.new, quote.are_near_ties = raised, new, are_near_ties
    return seen
