"""Dijkstra's search over shortlists, which is exact although it seldom reads the matrix.

Net costs never fall, so a row's bound stays true. It enters the heap as `~row`, beside the columns, and
stands for every pair off the shortlist. If the search gets that far, the row is priced again. If it also gets
as far as the new bound, it relaxes the whole row.
"""

import numpy as np

from matchstream.solver.jit import Array, drop_first, helper, inline, kernel, push
from matchstream.solver.jit.lanes import bits, first_bit, gather, load

from .pricing import listed_net_costs, net_costs, price
from .work import FREE, LISTED, WIDE, Work, augment, settle

Frontier = tuple[int, int, float]
"""The heap's size, and the nearest free column so far with its distance."""


@inline
def _relax(work: Work, row: int, column: int, cost: float, frontier: Frontier) -> Frontier:
    """The pair must be known to shorten the way to its column."""
    size, end, length = frontier
    distance = cost - work.column_potentials[column] + work.offsets[row]
    if distance >= length:
        return frontier
    work.reached_from[column] = row
    if work.row_of[column] == FREE:
        return size, column, distance
    work.distances[column] = distance
    return push(work.heap, size, distance, column), end, length


@inline
def _relax_shortlist(work: Work, row: int, frontier: Frontier) -> Frontier:
    offered, first = listed_net_costs(work, row) + work.offsets[row], row * LISTED
    known = gather(work.distances, work.listed_columns, first, LISTED)
    found = bits(offered < known) & bits(offered < frontier[2])
    while found:
        place, found = first + first_bit(found), found & (found - 1)
        frontier = _relax(work, row, work.listed_columns[place], work.listed_costs[place], frontier)
    size, end, length = frontier
    if work.bounds[row] + work.offsets[row] < length:
        size = push(work.heap, size, work.bounds[row] + work.offsets[row], ~row)
    return size, end, length


@helper
def _relax_row(costs: Array, work: Work, row: int, frontier: Frontier) -> Frontier:
    for block in range(0, len(costs), WIDE):
        start = min(block, len(costs) - WIDE)
        offered = net_costs(costs, work, start) + work.offsets[row]
        found = bits(offered < load(work.distances, start, WIDE)) & bits(offered < frontier[2])
        while found:
            column, found = start + first_bit(found), found & (found - 1)
            frontier = _relax(work, row, column, costs[column], frontier)
    return frontier


@inline
def _forget_distances(work: Work, settled: int, size: int) -> None:
    for index in range(settled):
        work.distances[work.settled[index].item] = np.inf
    for index in range(size):
        work.distances[max(0, work.heap[index].item)] = np.inf


@helper
def _search(matrix: Array, work: Work, root: int) -> tuple[int, int]:
    """Returns how many rows it reached and read. With no path or a full heap, the root stays free."""
    heap, settled, reads = work.heap, 0, 0
    work.offsets[root] = 0.0
    size, end, length = _relax_shortlist(work, root, (0, FREE, np.inf))
    while size > 0 and heap[0].key < length:
        if size + matrix.shape[1] >= len(heap):
            return settled, reads
        item, size = heap[0].item, drop_first(heap, size)
        if item >= 0:
            if np.isnan(work.distances[item]):
                continue
            row = work.row_of[item]
            work.offsets[row], settled = settle(work, settled, item), settled + 1
        else:
            row, reads = ~item, reads + 1
            if work.marks[row] == root:
                size, end, length = _relax_row(matrix[row], work, row, (size, end, length))
                continue
            work.marks[row] = root
            price(matrix, work, row)
        size, end, length = _relax_shortlist(work, row, (size, end, length))
    if end != FREE:
        augment(work, root, settled, end, length)
    _forget_distances(work, settled, size)
    return settled + 1, reads


@kernel
def match_by_shortlists(matrix: Array, work: Work, reads: float, reads_per_row: float) -> bool:
    """Match the free rows, or give up and return False.

    It gives up after reading more rows of the matrix than `reads`, plus `reads_per_row` for each row reached.
    """
    for column in range(matrix.shape[1]):
        work.distances[column] = np.inf
    for row in range(len(matrix)):
        work.marks[row] = FREE
    for root in range(len(matrix)):
        if work.column_of[root] == FREE:
            if reads < 0:
                return False
            reached, read = _search(matrix, work, root)
            reads += reads_per_row * reached - read
            if work.column_of[root] == FREE:
                return False
    return True
