"""What `pricing/index.py` asks of straight lines."""

from matchstream.solver.jit import inline

from ...layout.graph import Graph
from .tree import put_point, remove_point, set_key
from .tree_building import add_pending, is_due
from .tree_query import next_hits, random_hit, start_query

__all__ = ["flush", "guard_changed", "next_hits", "put", "random_hit", "remove", "start_query"]


@inline
def put(graph: Graph, vertex: int) -> None:
    put_point(graph, graph.space.indexes.lines.trees[graph.vertices[vertex].side], vertex)


@inline
def remove(graph: Graph, vertex: int) -> None:
    remove_point(graph.space.indexes.lines.trees[graph.vertices[vertex].side], vertex)


@inline
def flush(graph: Graph, side: int) -> None:
    tree = graph.space.indexes.lines.trees[side]
    if tree.state[0].pending or is_due(graph, tree):
        add_pending(graph, tree)


@inline
def guard_changed(graph: Graph, vertex: int) -> None:
    where, tree = graph.space.locations[vertex], graph.space.indexes.lines.trees[graph.vertices[vertex].side]
    set_key(tree, vertex, where.guard + where.least_own_cost)
