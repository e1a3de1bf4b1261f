"""Decides whether a file's x and y are degrees or lie on a plane."""

import warnings

import numpy as np

from matchstream.solver.core import PLANE, SPHERE
from matchstream.solver.jit import Array

_LONGEST_USUAL_EDGE = 0.25  # in degrees, which is about 25 km


def _is_geographic(crs: str) -> bool | None:
    """None if it names no known system."""
    from pyproj import CRS, exceptions

    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # of the old `+init=` form
        try:
            return CRS(crs).is_geographic
        except (exceptions.CRSError, UnicodeError):
            return None


def find_geometry(crs: str, points: Array, steps: Array) -> tuple[int, list[int], tuple[str, ...]]:
    """The geometry, the order in which it has x and y, and a note. `steps` are the edges' extents."""
    outside = points[(np.abs(points) > (180, 90)).any(1)]
    in_degrees = _is_geographic(crs) if crs else None
    if in_degrees is None:
        is_short = np.abs(steps).max(1) < _LONGEST_USUAL_EDGE
        in_degrees = not len(outside) and bool(2 * is_short.sum() >= len(is_short))
    if not in_degrees:
        system = f" ({crs[:60]})" if crs else ""
        return PLANE, [0, 1], (f"the coordinates lie on a plane{system}, so ends need x and y",)
    if len(outside):
        raise ValueError(
            f"x {outside[0, 0]:g} and y {outside[0, 1]:g} are not degrees, as the `crs` {crs[:60]} says "
            "they are; correct it"
        )
    return SPHERE, [1, 0], ()
