"""What `pricing/index.py` asks of straight lines. A tiny graph has no trees, and a query finds everybody."""

from matchstream.solver.jit import helper, inline

from ...layout.graph import AGENT, NO_POTENTIAL, NOBODY, Graph
from . import tree_query
from .tree import put_point, remove_point, set_key
from .tree_building import add_pending, is_due


@inline
def _has_trees(graph: Graph) -> bool:
    return len(graph.space.indexes.lines.trees[AGENT].entry_of) > 0


@inline
def put(graph: Graph, vertex: int) -> None:
    if _has_trees(graph):
        put_point(graph, graph.space.indexes.lines.trees[graph.vertices[vertex].side], vertex)


@inline
def remove(graph: Graph, vertex: int) -> None:
    if _has_trees(graph):
        remove_point(graph.space.indexes.lines.trees[graph.vertices[vertex].side], vertex)


@inline
def flush(graph: Graph, side: int) -> None:
    tree = graph.space.indexes.lines.trees[side]
    if _has_trees(graph) and (tree.state[0].pending or is_due(graph, tree)):
        add_pending(graph, tree)


@inline
def excess_reads(graph: Graph) -> int:
    excess = graph.space.indexes.lines.descent[0].excess
    return int(excess[0] + excess[1])


@inline
def guard_changed(graph: Graph, vertex: int) -> None:
    where, tree = graph.space.locations[vertex], graph.space.indexes.lines.trees[graph.vertices[vertex].side]
    if _has_trees(graph):
        set_key(tree, vertex, where.guard + where.least_own_cost)


@inline
def start_query(graph: Graph) -> None:
    if _has_trees(graph):
        tree_query.start_query(graph)
    else:
        graph.space.query[0].left = 1


@helper
def _hit_everybody(graph: Graph) -> int:
    query, count = graph.space.query[0], 0
    for vertex in range(graph.tally[0].vertices):
        state, graph.space.hits[count] = graph.vertices[vertex], vertex
        count += state.side != query.side and state.located and state.potential != NO_POTENTIAL
    query.left = 0
    return count


@inline
def next_hits(graph: Graph, bound: int) -> int:
    return tree_query.next_hits(graph, bound) if _has_trees(graph) else _hit_everybody(graph)


@inline
def random_hit(graph: Graph, bound: int) -> int:
    return tree_query.random_hit(graph, bound) if _has_trees(graph) else NOBODY
