"""Pricing a row: listing its few pairs of least net cost, with a bound for all the others."""

import numpy as np

from matchstream.solver.jit import Array, helper, inline, kernel, window
from matchstream.solver.jit.lanes import (
    Lanes,
    bits,
    count_bits,
    first_bit,
    full,
    gather,
    lane,
    least,
    lesser,
    load,
)

from .start import least_if_usable
from .work import LISTED, WIDE, Work

_RANK = 9
"""About 13 pairs reach the ninth lowest of the lanes' minima, which seldom overfills a shortlist."""


@inline
def listed_net_costs(work: Work, row: int) -> Lanes:
    potentials = gather(work.column_potentials, work.listed_columns, row * LISTED, LISTED)
    return load(work.listed_costs, row * LISTED, LISTED) - potentials


@inline
def net_costs(costs: Array, work: Work, start: int) -> Lanes:
    return load(costs, start, WIDE) - load(work.column_potentials, start, WIDE)


@inline
def _first_bound(costs: Array, work: Work) -> float:
    """A net cost that a shortlist's worth of pairs reach, found by ranking only the least of each lane."""
    minima = full(np.inf, LISTED)
    for block in range(0, len(costs), LISTED):
        start = min(block, len(costs) - LISTED)
        minima = lesser(load(costs, start, LISTED) - load(work.column_potentials, start, LISTED), minima)
    bound = np.inf
    for index in range(LISTED):
        value = lane(minima, index)
        value = value if count_bits(bits(minima <= value)) >= _RANK else np.inf
        bound = value if value < bound else bound
    return bound


@helper
def _displace(costs: Array, work: Work, row: int, column: int) -> None:
    """Offer a column to a full shortlist. The pair that is left off lowers the bound."""
    columns, first = work.listed_columns, row * LISTED
    negated = gather(work.column_potentials, columns, first, LISTED) - gather(costs, columns, first, LISTED)
    dearest, net = -least(negated), costs[column] - work.column_potentials[column]
    work.bounds[row] = min(work.bounds[row], max(dearest, net))
    if net < dearest:
        columns[first + first_bit(bits(negated <= -dearest))] = column


@inline
def _collect(costs: Array, work: Work, row: int, first: int, stop: int, count: int) -> int:
    """List the columns below the row's bound, and those at it while there is space. Returns the new count."""
    listed = window(work.listed_columns, row * LISTED, LISTED)
    for block in range(first, stop, WIDE):
        start, bound = min(block, len(costs) - WIDE), work.bounds[row]
        nets = net_costs(costs, work, start)
        found = bits(nets <= bound) if count < LISTED and bound < np.inf else bits(nets < bound)
        found = (found >> (block - start)) & ((1 << min(WIDE, stop - block)) - 1)
        if count + 2 <= LISTED:
            # Whether a block holds a column or two cannot be predicted, so write them either way.
            for _ in range(2):
                listed[count] = block + first_bit(found)
                count, found = count + (found != 0), found & (found - 1)
        while found:
            column, found = block + first_bit(found), found & (found - 1)
            if count < LISTED:
                listed[count], count = column, count + 1
            else:
                _displace(costs, work, row, column)
    return count


@helper
def price(matrix: Array, work: Work, row: int) -> None:
    costs = matrix[row]
    work.bounds[row] = _first_bound(costs, work)
    # Each row starts at a column of its own, so that rows with many ties list different ones.
    count = _collect(costs, work, row, row, len(costs), 0)
    count = _collect(costs, work, row, 0, row, count)
    for place in range(LISTED):
        column = work.listed_columns[row * LISTED + place] * (place < count)
        work.listed_columns[row * LISTED + place] = column
        work.listed_costs[row * LISTED + place] = costs[column] + (0.0 if place < count else np.inf)


@kernel
def price_rows(matrix: Array, first: int, stop: int, work: Work, check: bool) -> bool:
    """False if `check` finds a cost that is not usable."""
    for row in range(first, stop):
        if check and np.isnan(least_if_usable(matrix[row])):
            return False
        price(matrix, work, row)
    return True
