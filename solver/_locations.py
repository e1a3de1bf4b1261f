"""Checks the coordinates that callers pass to `Solver`, and words what is wrong with them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import as_floats
from ._kernels import vertices as kernels
from ._registry import Registry, unknown_id
from ._warnings import Warnings
from .core import NOWHERE, PLANE, SIDE_NAMES, SPHERE, Scale, Store
from .core.roads import FAR_OFF, FAR_OFF_DISTANCE, MAX_APPROACH_KM, OTHER_KIND, TOO_FAR
from .jit import Array, unchecked

_check = unchecked(kernels.check_locations)
_ZERO = np.zeros(1)
_NAMES = {PLANE: ("x", "y", "extra"), SPHERE: ("lat", "lon", "extra")}

Coordinate = ArrayLike | None


def as_locations(
    count: int, lat: Coordinate, lon: Coordinate, x: Coordinate, y: Coordinate, extra: ArrayLike
) -> tuple[int, Array, Array, Array]:
    """The geometry, the two coordinates, and `extra`."""
    extras = _ZERO if type(extra) is int and extra == 0 else as_floats(extra, "extra", count)
    if lat is None and lon is None:
        if x is not None and y is not None:
            return PLANE, as_floats(x, "x", count), as_floats(y, "y", count), extras
        if x is None and y is None:
            return NOWHERE, _ZERO, _ZERO, extras
    elif lat is not None and lon is not None and x is None and y is None:
        return SPHERE, as_floats(lat, "lat", count), as_floats(lon, "lon", count), extras
    given = [name for name, value in (("lat", lat), ("lon", lon), ("x", x), ("y", y)) if value is not None]
    raise ValueError(f"pass both lat and lon, or both x and y, or none of them, not {' and '.join(given)}")


def _why_refused(fault: int, index: int, locations: tuple[int, Array, Array, Array], scale: Scale) -> str:
    if fault == kernels.AT_ZERO:
        return "lat and lon are both 0, which means no GPS fix; leave it out to keep its last location"
    geometry, *columns = locations
    values = {
        name: float(column[index % len(column)])
        for name, column in zip(_NAMES[geometry], columns, strict=True)
    }
    for name, value in values.items():
        if not math.isfinite(value):
            return f"{name} must be finite, not {value}"
    found = ", ".join(f"{name} {value:g}" for name, value in values.items())
    if fault == kernels.OFF_THE_GLOBE:
        return f"lat must be from -90 to 90 and lon from -180 to 180, not {found.rpartition(',')[0]}"
    return (
        f"{found} could make a cost larger than the limit of {scale.limit:g} (1e17 ticks); "
        "set a reach, a higher speed or a coarser resolution, or make the numbers smaller"
    )


def check_locations(
    store: Store, registry: Registry, side: int, ids: Array, locations: tuple[int, Array, Array, Array]
) -> None:
    """Raises `ValueError` for the first that is refused."""
    outcome, index = _check(store.graph, registry.table, side, ids, *locations)
    if outcome == kernels.UNKNOWN_ID:
        raise unknown_id(side, ids[index])
    if outcome != kernels.ACCEPTED:
        who = f"{SIDE_NAMES[side]} {ids[index]}"
        raise ValueError(f"{who}: {_why_refused(outcome, index, locations, store.scale)}")


def warn_of_network(faults: int, warnings: Warnings) -> None:
    if faults & OTHER_KIND:
        kinds = "the network has lat and lon, and some ends x and y, or the other way round"
        warnings.once("other kind", f"{kinds}; those ends get no estimates")
    if faults & TOO_FAR:
        far = f"an end is over {MAX_APPROACH_KM} km from the network"
        warnings.once("too far", f"{far}, and gets no estimates; is this the right network?")
    if faults & FAR_OFF:
        far = f"an end is over {FAR_OFF_DISTANCE} m from its node of the network"
        warnings.once("far off", f"{far}, and covers that in a straight line; is this the right network?")
