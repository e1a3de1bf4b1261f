"""Chooses the kernels for a matrix, and runs them in order."""

import math
import os
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from matchstream.solver.jit import Array, run_side_by_side

from ._kernels.auction import hold_round, measure_spans
from ._kernels.dense import finish, solve_small
from ._kernels.pricing import price_rows
from ._kernels.sparse import match_by_shortlists
from ._kernels.start import reduce_columns, unmatch_all
from ._kernels.work import FREE, Work

SMALL = 320
"""Up to this many rows, reading whole rows is quicker than making shortlists."""
TWO_CORES = 1_500_000
"""From this many costs, a pass over them pays for a thread."""
_INDEX = np.dtype(np.int64)
_SPARE_COLUMNS = 4000
_BIDS_PER_ROW = 32
_STEP_RATIO = 4
_LARGEST_STEP, _LAST_STEP = 2**8, 2**-8
"""As multiples of a shortlist's usual span."""
_ROUNDING_NOISE = 2**-40

_spare_work: deque[Work] = deque()
"""Making one takes longer than solving a tiny matrix."""


class UnusableCostError(Exception):
    """A cost is NaN, minus infinity, or so large that sums could overflow."""


class CrowdedError(Exception):
    """Shortlists failed for most rows. An auction would settle that, but it needs a square matrix."""


def solve(matrix: Array, may_give_up: bool = False) -> tuple[Array, Array, float]:
    """Each row's column, each column's potential, and a bound on what rounding has cost, which is usually 0.

    The matrix is C-contiguous float64, and at least as wide as it is high.
    """
    rows, columns = matrix.shape
    chosen, potentials = np.empty(rows, _INDEX), np.empty(columns)
    if rows > SMALL:
        work = Work.sized(rows, columns, shortlists=True)
        _match_large(matrix, work)
        if may_give_up and rows < columns <= 2 * rows and 2 * np.sum(work.column_of == FREE) > rows:
            raise CrowdedError
        doubt = finish(matrix, work, chosen, potentials)
    elif columns > _SPARE_COLUMNS:
        doubt = solve_small(matrix, Work.sized(rows, columns, shortlists=False), chosen, potentials)
    else:
        try:
            work = _spare_work.pop()
        except IndexError:
            work = Work.sized(SMALL, _SPARE_COLUMNS, shortlists=False)
        doubt = solve_small(matrix, work, chosen, potentials)
        _spare_work.append(work)
    if doubt < math.inf:
        return chosen, potentials, doubt
    raise UnusableCostError if math.isnan(doubt) else ValueError("cost matrix is infeasible")


@np.errstate(all="ignore")
def _match_large(matrix: Array, work: Work) -> None:
    """Match as many rows as shortlists are good for, which is nearly always all."""
    rows, columns = matrix.shape
    if rows == columns:
        _reduce_columns(matrix, work)
    unmatch_all(work, rows, columns)
    _price(matrix, work, check=rows < columns)
    least_span, most_span = 0.0, math.inf
    while rows == columns and not match_by_shortlists(matrix, work, rows / 4, 0.0):
        span = _usual_span(work, rows)
        if not least_span < span < most_span:
            break
        # Another is worth holding only if this one brings the choices much closer together. Whole numbers
        # that end up closer than 1 are ties, which no auction can part.
        most_span = span / 2 if _hold_auction(matrix, work, span) else 0.0
        least_span = float(np.array_equal(work.listed_costs, np.rint(work.listed_costs)))
        unmatch_all(work, rows, columns)
        _price(matrix, work, check=False)
    # Reading a row costs a search over shortlists more than twice what it costs the dense search.
    match_by_shortlists(matrix, work, float(rows), 0.4)


def _usual_span(work: Work, rows: int) -> float:
    """From a row's best pair to its bound. It is a power of two, so that bids keep whole numbers exact."""
    spans = np.empty(rows)
    measure_spans(work, spans)
    spans = spans[(spans > _ROUNDING_NOISE * np.abs(work.bounds)) & (spans < math.inf)]
    return 2.0 ** round(math.log2(np.median(spans))) if len(spans) else math.inf


def _hold_auction(matrix: Array, work: Work, span: float) -> bool:
    """False, with the potentials as they were, if it finds no step at which every row gets a column."""
    step, before = span, work.column_potentials.copy()

    def bid() -> bool:
        # Bids raise all prices alike for the most part, so a shortlist stays useful well past its bound.
        return hold_round(matrix, work, step, 8 * step + span, _BIDS_PER_ROW * len(matrix))

    while not bid():
        step *= _STEP_RATIO**2
        if step > _LARGEST_STEP * span:
            work.column_potentials[:] = before
            return False
    while step > _LAST_STEP * span:
        step /= _STEP_RATIO
        bid()
    return True


def _reduce_columns(matrix: Array, work: Work) -> None:
    lower = np.full(len(matrix), math.inf)
    _pass_over(
        matrix,
        lambda first, stop: reduce_columns(matrix, first, stop, lower if first else work.column_potentials),
    )
    np.minimum(work.column_potentials, lower, out=work.column_potentials)


def _price(matrix: Array, work: Work, check: bool) -> None:
    _pass_over(matrix, lambda first, stop: price_rows(matrix, first, stop, work, check))


def _pass_over(matrix: Array, visit: Callable[[int, int], bool]) -> None:
    """Visit the rows, in two halves at once where that pays. Memory would hold back more threads."""
    rows = len(matrix)
    if matrix.size < TWO_CORES or _cores() < 2:
        usable = visit(0, rows)
    else:
        usable = all(run_side_by_side(partial(visit, 0, rows // 2), partial(visit, rows // 2, rows)))
    if not usable:
        raise UnusableCostError


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
