"""Reads the three columns of a call to `set_arcs`."""

import math
from dataclasses import dataclass

from matchstream.solver.core import AGENT, TASK, Graph, ops
from matchstream.solver.jit import Array, Bundle, inline, kernel, window

from .ids import IdTable
from .lookup import look_up

_EXACT = 2.0**53
"""A float holds every whole number below this."""


@dataclass(frozen=True)
class Staged(Bundle):
    """Arcs by slot and in ticks."""

    agents: Array
    tasks: Array
    ticks: Array


@inline
def _repeat_first(column: Array, given: int, count: int) -> None:
    for index in range(given, count):
        column[index] = column[0]


@kernel
def stage(
    graph: Graph, table: IdTable, agents: Array, tasks: Array, costs: Array, sign: int, to: Staged
) -> int:
    """Says how many arcs it wrote. That is 0 if they do not fit, or need a closer look."""
    count, tally = max(len(agents), len(tasks), len(costs)), graph.tally[0]
    for length in (len(agents), len(tasks), len(costs)):
        if length not in (1, count) or length > len(to.ticks):
            return 0
    if (
        max(look_up(graph, table, AGENT, agents, to.agents), look_up(graph, table, TASK, tasks, to.tasks))
        >= 0
    ):
        return 0
    may_be_rounded = False
    for cost in costs:
        may_be_rounded |= (abs(cost) >= _EXACT) & (abs(cost) < math.inf)
    if may_be_rounded or max(ops.convert(costs, sign, tally.resolution, tally.per_unit, to.ticks)) >= 0:
        return 0
    _repeat_first(to.agents, len(agents), count)
    _repeat_first(to.tasks, len(tasks), count)
    _repeat_first(to.ticks, len(costs), count)
    return count


@kernel
def grid_width(rows: Array, columns: Array, least: int) -> int:
    """Of the matrix whose entries these ids list row by row. It is 0 if there is none of `least` a side."""
    width = 1
    while width < len(rows) and rows[width] == rows[0]:
        width += 1
    if len(rows) % width or min(width, len(rows) // width) < least:
        return 0
    for start in range(0, len(rows), width):
        row, its_columns, differences = window(rows, start, width), window(columns, start, width), 0
        for index in range(width):
            differences |= (row[index] ^ row[0]) | (its_columns[index] ^ columns[index])
        if differences:
            return 0
    return width
