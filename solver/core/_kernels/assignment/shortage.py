"""Finds the rows that are too many for the columns that they can reach, whatever the costs.

Once a matching is as large as it can be, they are those that alternating paths lead to from an unmatched row
(Dulmage and Mendelsohn). This is for a graph in which nobody is `several`, and every open vertex is dirty.
"""

from matchstream.solver.jit import helper, inline, window

from ..layout.graph import NO_POTENTIAL, NOBODY, UNREACHED, Graph
from .adjacency import arcs_of
from .potentials import is_open


@inline
def _flip(graph: Graph, column: int) -> None:
    while column != NOBODY:
        row = graph.vertices[column].parent
        graph.vertices[column].mate = row
        graph.vertices[row].mate, column = column, graph.vertices[row].mate


@helper
def _grow_trees(graph: Graph, rows: int) -> int:
    """Search breadth first from all unmatched rows at once, and match each whose tree meets a free column.

    Returns how many it matched. Lists in `graph.reached` the rows that it reached, each with its root as its
    `parent`. Their mates have a distance.
    """
    vertices, queue, length, matched = graph.vertices, graph.reached, 0, 0
    for row in range(graph.tally[0].vertices):
        vertices[row].distance = UNREACHED if is_open(graph, row) else 0
        if vertices[row].side == rows and vertices[row].mate == NOBODY and is_open(graph, row):
            queue[length], vertices[row].parent, length = row, row, length + 1
    index = 0
    while index < length:
        row, root = queue[index], vertices[queue[index]].parent
        index += 1
        if vertices[root].mate != NOBODY:
            continue
        for half in arcs_of(graph, row):
            column = vertices[half.other]
            if column.distance == UNREACHED and half.cost + column.floor + vertices[row].floor < 0:
                column.distance, column.parent = 0, row
                if column.mate == NOBODY:
                    _flip(graph, half.other)
                    matched += 1
                    break
                queue[length], vertices[column.mate].parent, length = column.mate, root, length + 1
    graph.search[0].reached = length
    return matched


@helper
def reverse_shortage(graph: Graph, rows: int) -> None:
    """Unmatch the rows that are too many, at their floors, so that their columns must choose among them."""
    while _grow_trees(graph, rows):
        pass
    for state in window(graph.vertices, 0, graph.tally[0].vertices):
        state.distance = UNREACHED
    for row in window(graph.reached, 0, graph.search[0].reached):
        state = graph.vertices[row]
        if state.mate != NOBODY:
            graph.vertices[state.mate].mate, graph.vertices[state.mate].potential = NOBODY, NO_POTENTIAL
        state.mate, state.potential = NOBODY, state.floor
