"""A head start for a square matrix whose searches grow long: Bertsekas' auction with a shrinking step.

It only guesses the columns' potentials, so it may stop anywhere, and may use a shortlist that is a little
stale.
"""

import numpy as np

from matchstream.solver.jit import Array, inline, kernel
from matchstream.solver.jit.lanes import bits, first_bit, least, where

from .pricing import listed_net_costs, price
from .work import FREE, LISTED, Work

_MAX_STEPS_PER_BID = 64
"""A row with a single pair would otherwise bid infinity."""


@inline
def _two_best(work: Work, row: int) -> tuple[int, float, float]:
    nets = listed_net_costs(work, row)
    best = least(nets)
    ties = bits(nets <= best)
    second = best if ties & (ties - 1) else least(where(nets <= best, np.inf, nets))
    return work.listed_columns[row * LISTED + first_bit(ties)], best, second


@inline
def _bid(matrix: Array, work: Work, row: int, step: float, staleness: float) -> int:
    """Take the best column, and make it a step worse than the second best. Returns the row that had it."""
    column, best, second = _two_best(work, row)
    if best > work.bounds[row] + staleness:
        price(matrix, work, row)
        column, best, second = _two_best(work, row)
    if best == np.inf:
        return FREE
    second = min(second, work.bounds[row] + staleness, best + _MAX_STEPS_PER_BID * step)
    work.column_potentials[column] -= second - best + step
    outbid: int = work.row_of[column]
    work.row_of[column] = row
    return outbid


@kernel
def hold_round(matrix: Array, work: Work, step: float, staleness: float, bids: int) -> bool:
    """Every row bids until each has a column. False if that takes more than `bids`.

    A row is priced again once its best listed pair is more than `staleness` above its bound.
    """
    queue, waiting = work.rows, len(matrix)
    for row in range(waiting):
        queue[row], work.row_of[row] = row, FREE
    while waiting > 0 and bids > 0:
        outbid = 0
        for index in range(waiting):
            queue[outbid] = _bid(matrix, work, queue[index], step, staleness)
            outbid += queue[outbid] != FREE
        bids, waiting = bids - waiting, outbid
    return waiting == 0


@kernel
def measure_spans(work: Work, spans: Array) -> None:
    """For each row, how far its bound is above its best pair."""
    for row in range(len(spans)):
        spans[row] = work.bounds[row] - least(listed_net_costs(work, row))
