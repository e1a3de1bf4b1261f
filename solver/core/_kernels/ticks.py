"""Rounds real costs to integer ticks."""

import math

import numpy as np

from matchstream.solver.jit import Array, inline, kernel

from .layout import MAX_TICKS, NO_ARC

REFUSED = -(2**63)


@inline
def to_ticks(value: float, resolution: float, per_unit: int) -> int:
    """`per_unit` is 1 / resolution if that is whole, else 0. Plus infinity gives NO_ARC."""
    if value == math.inf:
        return NO_ARC
    if not abs(value) <= 1.001 * MAX_TICKS * resolution:
        return REFUSED
    if per_unit:
        # One multiplication would lose the last digits of a large cost.
        ticks = int(value) * per_unit + int(np.rint((value - int(value)) * per_unit))
    else:
        ticks = int(np.rint(value / resolution))
    return ticks if abs(ticks) <= MAX_TICKS else REFUSED


@kernel
def convert(values: Array, sign: int, resolution: float, per_unit: int, ticks: Array) -> tuple[int, int]:
    """Fill `ticks`. Returns the index of the first refused value and of the first that vanished, or -1."""
    refused = vanished = -1
    for index in range(len(values) - 1, -1, -1):
        ticks[index] = to_ticks(sign * values[index], resolution, per_unit)
        if ticks[index] == REFUSED:
            refused = index
        elif ticks[index] == 0 and values[index] != 0:
            vanished = index
    return refused, vanished


@kernel
def multiply(values: Array, factor: int, ticks: Array) -> int:
    """Fill `ticks` from int64 costs, of which a float would lose digits. Returns the first refused, or -1."""
    limit = MAX_TICKS // abs(factor)
    for index in range(len(values)):
        if not -limit <= values[index] <= limit:
            return index
        ticks[index] = values[index] * factor
    return -1
