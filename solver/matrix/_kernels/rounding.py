"""Finds out whether rounding may have cost the optimum.

Here a slack is measured from the row's own pair, with twice a float's precision. The *gap* adds up each row's
most negative slack, so no other matching is cheaper by more. A cheaper one can thus use only pairs whose
slack is below the gap.
"""

from matchstream.solver.jit import Array, helper, inline
from matchstream.solver.jit.lanes import Lanes, bits, first_bit, full, gather, least, lesser, load

from .pricing import listed_net_costs
from .work import FREE, LISTED, NARROW, Work

_ROUNDING = 2.0**-50


@inline
def _exact_difference(left: Lanes, right: Lanes) -> tuple[Lanes, Lanes]:
    """The rounded difference and its error, by Knuth's two-sum. It takes numbers as well as vectors."""
    rounded = left - right
    taken = left - rounded
    return rounded, (left - (rounded + taken)) + (taken - right)


@inline
def _slacks(costs: Lanes, potentials: Lanes, own: tuple[float, float]) -> Lanes:
    """Overstated a little, so that a negative one never rounds to 0. NaN where a pair is barred."""
    nets, errors = _exact_difference(costs, potentials)
    return (nets - own[0]) * (1 + _ROUNDING) + (errors - own[1])


@inline
def _least_slack(costs: Array, work: Work, row: int) -> float:
    potentials, column, first = work.column_potentials, work.column_of[row], row * LISTED
    own = _exact_difference(costs[column], potentials[column])
    if own[0] < work.bounds[row]:
        listed = gather(potentials, work.listed_columns, first, LISTED)
        return float(
            least(lesser(_slacks(load(work.listed_costs, first, LISTED), listed, own), full(0, LISTED)))
        )
    lowest = full(0, NARROW)
    for block in range(0, len(costs), NARROW):
        start = min(block, len(costs) - NARROW)
        lowest = lesser(_slacks(load(costs, start, NARROW), load(potentials, start, NARROW), own), lowest)
    return float(least(lowest))


@helper
def _list_rivals(costs: Array, work: Work, row: int, gap: float) -> int:
    """List in `work.columns` the row's other columns whose slack may be `gap` or less, and count them."""
    own, count = work.column_of[row], 0
    limit = costs[own] - work.column_potentials[own] + gap
    limit += _ROUNDING * (abs(limit) + gap)
    if limit < work.bounds[row]:
        found = bits(listed_net_costs(work, row) <= limit)
        while found:
            work.columns[count], found = (
                work.listed_columns[row * LISTED + first_bit(found)],
                found & (found - 1),
            )
            count += work.columns[count] != own
        return count
    for block in range(0, len(costs), NARROW):
        start = min(block, len(costs) - NARROW)
        nets = load(costs, start, NARROW) - load(work.column_potentials, start, NARROW)
        found = bits(nets <= limit) >> (block - start)
        while found:
            work.columns[count], found = block + first_bit(found), found & (found - 1)
            count += work.columns[count] != own
    return count


@helper
def _has_rival_matching(matrix: Array, work: Work, gap: float) -> bool:
    """Whether the pairs with a slack up to `gap` reach a free column or form a cycle, by Kahn's method."""
    rows, suitors, safe = len(matrix), work.marks, work.rows
    for row in range(rows):
        suitors[row] = 0
    for row in range(rows):
        for index in range(_list_rivals(matrix[row], work, row, gap)):
            if work.row_of[work.columns[index]] == FREE:
                return True
            suitors[work.row_of[work.columns[index]]] += 1
    # A row whose column no other row could take is on no cycle, so its own wishes do not count either.
    count = done = 0
    for row in range(rows):
        if suitors[row] == 0:
            safe[count], count = row, count + 1
    while done < count:
        row, done = safe[done], done + 1
        for index in range(_list_rivals(matrix[row], work, row, gap)):
            holder = work.row_of[work.columns[index]]
            suitors[holder] -= 1
            if suitors[holder] == 0:
                safe[count], count = holder, count + 1
    return count < rows


@helper
def doubt(matrix: Array, work: Work) -> float:
    """0 if the matching is optimal, and otherwise more than any other can be cheaper by."""
    gap = 0.0
    for row in range(len(matrix)):
        gap -= 2 * _least_slack(matrix[row], work, row)
    return gap if gap > 0 and _has_rival_matching(matrix, work, gap) else 0.0
