"""What the core needs of a source. Each function calls its namesake in the `index.py` of the graph's source.

The index holds the open, located vertices that have a potential, each with its guard. A query finds the
neighbours of one vertex whose cost plus guard may be below a bound. It may find more, but never fewer.
"""

import math

from matchstream.solver.jit import helper, inline

from ..layout import NO_ARC, Graph
from .dice import seed_dice
from .geometry import straight_line
from .layout import LINES, MATRIX, ROADS
from .lines import index as lines
from .matrix import index as matrix
from .roads import index as roads
from .rules import ALLOWED, NO_LOCATION, apply_times, rule_before_trip, speed_on, trip_cost


@inline
def _seconds(graph: Graph, agent: int, task: int, straight_line: float) -> float:
    """Of the trip at the usual speed, or inf if the source cannot place its ends."""
    if graph.tally[0].source == ROADS:
        return roads.seconds(graph, agent, task)
    return lines.seconds(graph, agent, task, straight_line)


@inline
def _measure(graph: Graph, agent: int, task: int) -> tuple[int, float]:
    """A rule against the trip, times apart, or else its seconds."""
    here, there = graph.space.locations[agent], graph.space.locations[task]
    distance = straight_line(here.geometry, here, there)
    rule = rule_before_trip(graph, agent, task, distance)
    seconds = _seconds(graph, agent, task, distance) if rule == ALLOWED else math.inf
    return roads.why_unplaced(graph, agent) if rule == ALLOWED and seconds == math.inf else rule, seconds


@helper
def estimate(graph: Graph, agent: int, task: int) -> int:
    """In ticks, or NO_ARC. It knows nothing of arcs, nor whether the agent is late for `decide_by`."""
    if not (graph.vertices[agent].located and graph.vertices[task].located):
        return NO_ARC
    if graph.tally[0].source == MATRIX:
        return matrix.cost(graph, agent, task)
    rule, seconds = _measure(graph, agent, task)
    return trip_cost(graph, agent, task, seconds) if rule == ALLOWED else NO_ARC


@helper
def examine_trip(graph: Graph, agent: int, task: int) -> tuple[int, float]:
    """The rule that leaves the pair without an estimate or ALLOWED, and its travel time if that is known."""
    if graph.tally[0].gives_arcs or not (graph.vertices[agent].located and graph.vertices[task].located):
        return NO_LOCATION, math.inf
    rule, seconds = _measure(graph, agent, task)
    if rule == ALLOWED and graph.tally[0].has_terms:
        rule, seconds, _ = apply_times(graph, graph.space.times[agent], graph.space.times[task], seconds)
    return rule, seconds


@inline
def distance_to_network(graph: Graph, vertex: int) -> float:
    """Of a located vertex: 0 without a network, and inf if it cannot stand on it."""
    return float(
        graph.space.indexes.roads.atlas.ends[vertex].approach if graph.tally[0].source == ROADS else 0.0
    )


@helper
def put(graph: Graph, vertex: int) -> None:
    """Add the vertex to the index, or bring it up to date there. It may take effect only with `flush`."""
    if graph.tally[0].source == MATRIX:
        matrix.put(graph, vertex)
    elif graph.tally[0].source == ROADS:
        roads.put(graph, vertex)
    else:
        lines.put(graph, vertex)


@helper
def remove(graph: Graph, vertex: int) -> None:
    """From the index, if it is there."""
    if graph.tally[0].source == MATRIX:
        matrix.remove(graph, vertex)
    elif graph.tally[0].source == ROADS:
        roads.remove(graph, vertex)
    else:
        lines.remove(graph, vertex)


@inline
def flush(graph: Graph, side: int) -> None:
    """Make that side's index ready for queries. It must be quick when there is nothing to do."""
    if graph.tally[0].source == LINES:
        lines.flush(graph, side)
    elif graph.tally[0].source == ROADS:
        roads.flush(graph, side)


@helper
def set_guard(graph: Graph, vertex: int, guard: int) -> None:
    """The vertex need not be in the index."""
    graph.space.locations[vertex].guard = guard
    if graph.tally[0].source == MATRIX:
        matrix.guard_changed(graph, vertex)
    elif graph.tally[0].source == ROADS:
        roads.guard_changed(graph, vertex)
    else:
        lines.guard_changed(graph, vertex)


@inline
def guard_holds(graph: Graph, vertex: int) -> bool:
    """After its costs have changed. A source may say so, and raise it, if that is quicker than pricing."""
    if graph.tally[0].source == ROADS:
        return roads.guard_holds(graph, vertex)
    return graph.tally[0].source == MATRIX and matrix.guard_holds(graph, vertex)


@helper
def start_query(graph: Graph, vertex: int) -> None:
    query = graph.space.query[0]
    query.vertex, query.side = vertex, graph.vertices[vertex].side
    seed_dice(graph, vertex)
    if graph.tally[0].source == MATRIX:
        matrix.start_query(graph)
    elif graph.tally[0].source == ROADS:
        roads.start_query(graph)
    else:
        lines.start_query(graph, speed_on(graph, graph.space.locations[vertex].geometry))


@inline
def is_unfinished(graph: Graph) -> bool:
    return bool(graph.space.query[0].left > 0)


@inline
def next_hits(graph: Graph, bound: int) -> int:
    """List in `space.hits` some more neighbours, of which none comes twice in a query. Says how many.

    The bound may fall from call to call, but not rise. It falls soonest if the cheapest come first.
    """
    if graph.tally[0].source == MATRIX:
        return matrix.next_hits(graph, bound)
    if graph.tally[0].source == ROADS:
        return roads.next_hits(graph, bound)
    return lines.next_hits(graph, bound)


@inline
def random_hit(graph: Graph, bound: int) -> int:
    """After a query: a neighbour at random, if possible one that passes the bound; or NOBODY."""
    if graph.tally[0].source == MATRIX:
        return matrix.random_hit(graph)
    if graph.tally[0].source == ROADS:
        return roads.random_hit(graph)
    return lines.random_hit(graph, bound)
