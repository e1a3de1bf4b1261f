"""Ends a solve, and writes down what it changed while slots still have their ids."""

from dataclasses import dataclass

from matchstream.solver.core import (
    CHANGE,
    NOBODY,
    Graph,
    ops,
)
from matchstream.solver.jit import Array, Bundle, kernel, window

from .ids import IdTable

WORDS_PER_CHANGE = CHANGE.itemsize // 8
SUMMARY_WORDS = 5


@dataclass(frozen=True)
class Report(Bundle):
    """One solve's changes, then the keys of each change's three members, then those of the visited vertices.

    It ends with a summary: the number of changes, and the work. Both arrays are views of the same bytes, so
    that one copy takes it all.
    """

    changes: Array
    keys: Array


@kernel
def finish(graph: Graph, table: IdTable, report: Report) -> tuple[int, bool]:
    """Publish, and write the report. Returns its bytes, and whether a servable task may be left out."""
    visited = window(graph.visited, 0, graph.tally[0].visited)
    count = ops.publish(graph, False)
    length = count * WORDS_PER_CHANGE
    for index in range(count):
        change = report.changes[index] = graph.changes[index]
        for member in (change.task, change.agent, change.previous):
            report.keys[length] = 0 if member == NOBODY else table.keys[member]
            length += 1
    for vertex in visited:
        report.keys[length] = table.keys[vertex]
        length += 1
    report.keys[length] = count
    for index, amount in enumerate(ops.take_work(graph)):
        report.keys[length + 1 + index] = amount
    return 8 * (length + SUMMARY_WORDS), ops.may_leave_out(graph)
