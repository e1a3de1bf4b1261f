"""Rounds real costs to integer ticks."""

import math

import numpy as np

from matchstream.solver.jit import Array, inline, kernel

from ..layout.graph import MAX_TICKS, NO_ARC

REFUSED = -(2**63)
# Floats near this one are a unit apart, as are their bits. That converts a vector on any processor.
_UNIT_SPACING = 1.5 * 2**52
_UNIT_SPACING_BITS = int(np.float64(_UNIT_SPACING).view(np.int64))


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


@inline
def _convert_ordinary(values: Array, sign: int, per_unit: int, ticks: Array) -> bool:
    """As `to_ticks`, but in floats, so that it is vectorised. False if any value needs a closer look."""
    doubts = 0
    for index in range(len(values)):
        value = sign * values[index]
        whole = np.trunc(value)
        count = whole * per_unit + np.rint((value - whole) * per_unit)
        is_absent, is_small = value == math.inf, abs(count) < 2.0**51
        doubts |= (not (is_small | is_absent)) | ((count == 0) & (value != 0))
        exact = np.float64((count if is_small else 0.0) + _UNIT_SPACING).view(np.int64) - _UNIT_SPACING_BITS
        ticks[index] = NO_ARC if is_absent else exact
    return doubts == 0


@kernel
def convert(values: Array, sign: int, resolution: float, per_unit: int, ticks: Array) -> tuple[int, int]:
    """Fill `ticks`. Returns the index of the first refused value and of the first that vanished, or -1."""
    refused = vanished = -1
    if per_unit and _convert_ordinary(values, sign, per_unit, ticks):
        return refused, vanished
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
