"""The state of one solve, and the two steps that every search ends with.

Each row and each column has a *potential*. A pair's *net cost* is its cost minus its column's potential, and
its *slack* is the net cost minus its row's potential. Between searches:

1. no matched row has a negative slack, and its own pair has none;
2. if there are more columns than rows, free columns have the potential 0 and no column has more.

So the matching is optimal for the rows that it holds. A search adds one row, and only lowers columns'
potentials, so net costs never fall.
"""

from dataclasses import dataclass

import numpy as np

from matchstream.solver.jit import Array, Bundle, helper, inline, record, zeros

FREE = -1
NARROW, WIDE = 8, 32
"""Lanes of a vector. A matrix has at least `NARROW` columns, and one with shortlists at least `WIDE`."""
LISTED = 16
"""Places on a shortlist, which is one vector."""

_QUEUED = record(key="f8", item="i8")


def _for_vectors(length: int, kind: type = np.float64) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    return zeros((length,), np.dtype(kind))


@dataclass(frozen=True)
class Work(Bundle):
    row_potentials: Array
    column_potentials: Array
    column_of: Array
    row_of: Array
    vacancies: Array
    """By column, 0 if it is free and otherwise infinite: `row_of` as a vector can use it."""
    distances: Array
    """By column, from the root of the search. NaN once the column is settled, so that nothing is less."""
    reached_from: Array
    """By column, the row before it on its path, as a float so that a vector can write it."""
    settled: Array
    """The columns that the search has settled, with their distances."""
    listed_columns: Array
    """Each row's shortlist: the columns of least net cost when the row was last *priced*."""
    listed_costs: Array
    """Their costs. An unused place costs infinity."""
    bounds: Array
    """By row, a net cost that no pair off its shortlist is below. Without a shortlist, minus infinity."""
    offsets: Array
    """By row that the search has reached, what turns its net costs into distances."""
    heap: Array
    columns: Array
    """Scratch space for a list of columns."""
    rows: Array
    """Scratch space for a list of rows."""
    marks: Array
    """Scratch space for a number on each row."""

    @classmethod
    def sized(cls, rows: int, columns: int, shortlists: bool) -> "Work":
        listed = rows if shortlists else 0
        return cls(
            row_potentials=np.empty(rows),
            column_potentials=_for_vectors(columns),
            column_of=np.empty(rows, np.int64),
            row_of=np.empty(columns, np.int64),
            vacancies=_for_vectors(columns),
            distances=_for_vectors(columns),
            reached_from=_for_vectors(columns),
            settled=np.empty(rows, _QUEUED),
            listed_columns=_for_vectors(listed * LISTED, np.int32),
            listed_costs=_for_vectors(listed * LISTED),
            bounds=np.full(rows, -np.inf),
            offsets=np.empty(listed),
            heap=np.empty(listed * LISTED + 4 * columns * shortlists, _QUEUED),
            columns=np.empty(columns, np.int64),
            rows=np.empty(rows, np.int64),
            marks=np.empty(rows, np.int64),
        )


@inline
def settle(work: Work, count: int, column: int) -> float:
    """Returns the offset of the column's row."""
    distance: float = work.distances[column]
    work.settled[count].key, work.settled[count].item = distance, column
    work.distances[column] = np.nan
    return distance - float(work.row_potentials[work.row_of[column]])


@inline
def pair(work: Work, row: int, column: int) -> None:
    work.column_of[row], work.row_of[column], work.vacancies[column] = column, row, np.inf


@helper
def augment(work: Work, root: int, settled: int, end: int, length: float) -> None:
    """Make the path from `root` to the free column `end` tight, and swap the pairs along it."""
    for index in range(settled):
        column, gain = work.settled[index].item, max(0.0, length - work.settled[index].key)
        work.column_potentials[column] -= gain
        work.row_potentials[work.row_of[column]] += gain
    work.row_potentials[root] = length
    column = end
    while column != FREE:
        row = int(work.reached_from[column])
        given_up = work.column_of[row]
        pair(work, row, column)
        column = given_up
