"""Judges an assignment in whole numbers, which no rounding can reach."""

import math
from fractions import Fraction

import numpy as np


def total(matrix, pairs):
    return sum(map(Fraction, np.asarray(matrix, float)[pairs].tolist()))


def is_optimal(matrix, pairs):
    """By Bellman and Ford: no chain of rows, each taking the next one's column, lowers the total."""
    rows, columns = pairs
    if matrix.shape[0] > matrix.shape[1]:
        matrix, rows, columns = matrix.T, columns, rows
    scale = max(Fraction(cost).denominator for cost in matrix[np.isfinite(matrix)].tolist())
    moves = {}
    for costs, own in zip(matrix[rows].tolist(), columns.tolist(), strict=True):
        whole = {at: int(Fraction(cost) * scale) for at, cost in enumerate(costs) if cost < math.inf}
        moves[own] = [(at, cost - whole[own]) for at, cost in whole.items()]
    gains, changed = [0] * matrix.shape[1], set(moves)
    for _ in range(len(moves) + 1):
        sources, changed = changed, set()
        for source in sources:
            for target, extra in moves[source]:
                if gains[source] + extra < gains[target]:
                    if target not in moves:
                        return False
                    gains[target] = gains[source] + extra
                    changed.add(target)
    return not changed
