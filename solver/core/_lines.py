"""Straight lines for callers in Python, measured exactly as the kernels measure them."""

import numpy as np

from matchstream.solver.jit import Array

from ._kernels.travel.geometry import measure_lines


def straight_lines(geometry: int, starts: Array, ends: Array) -> Array:
    """Between pairs of coordinates, which broadcast. On the globe they are great circles, in metres."""
    starts, ends = (np.array(points, np.float64, order="C") for points in np.broadcast_arrays(starts, ends))
    lengths = np.empty(len(starts))
    measure_lines(geometry, starts, ends, lengths)
    return lengths
