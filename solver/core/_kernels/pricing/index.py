"""What pricing needs of an index of guards. Each function calls its namesake for the graph's source.

The index holds the open, located vertices that have a potential, each with its guard. A query finds the
neighbours of one vertex whose cost plus guard may be below a bound. It may find more, but never fewer.
"""

from matchstream.solver.jit import helper, inline

from ..layout.graph import Graph
from ..layout.sources import LINES, MATRIX, ROADS
from . import matrix
from .dice import seed_dice
from .lines import index as lines
from .roads import index as roads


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
def settle(graph: Graph, side: int) -> None:
    """As `flush`, but leave nothing for the next query to do, so that queries then only read the index."""
    flush(graph, side)
    if graph.tally[0].source == ROADS:
        roads.settle(graph, side)


@inline
def excess_reads(graph: Graph) -> int:
    """It rises as this thread's queries read more of an index than is usual."""
    return lines.excess_reads(graph)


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
        lines.start_query(graph)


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
