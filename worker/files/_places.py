"""Coordinates that are valid one by one, but together show a mistake."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from statistics import median

from matchstream.schemas import Location, Locations
from matchstream.schemas.entries import entries_of

from ._names import OTHER_SIDE, Side

_KEPT = 1000
_FAR_KM = 100


def look_like_degrees(xs: Sequence[float], ys: Sequence[float]) -> bool:
    """In range, with fractions, and huddled far from the origin. Either axis may be the latitude."""
    smaller, larger = sorted(max(map(abs, values)) for values in (xs, ys))
    span = max(max(values) - min(values) for values in (xs, ys))
    is_fine = any(round(value, 2) != value for value in (*xs, *ys))
    is_huddled = 2 * span < larger if is_fine else 0 < 4 * span < larger
    return smaller <= 90 and larger <= 180 and is_huddled and any(value % 1 for value in (*xs, *ys))


class Places:
    """The first locations of each side, in all the files of one command."""

    def __init__(self) -> None:
        self._kept: dict[Side, dict[str, Location]] = {"agent": {}, "task": {}}

    def add(self, location: Location) -> None:
        kept = self._kept["task" if location.agent is None else "agent"]
        if len(kept) < _KEPT:
            kept[str(location.task if location.agent is None else location.agent)] = location

    def add_all(self, locations: Locations) -> None:
        for entry in islice(entries_of(locations), _KEPT):
            self.add(entry)

    def has_degrees_on_a_plane(self) -> bool:
        places = (at for kept in self._kept.values() for at in kept.values())
        plane = [(at.x, at.y) for at in places if at.x is not None and at.y is not None]
        return bool(plane) and look_like_degrees(*zip(*plane, strict=True))

    def warnings(self) -> Iterator[str]:
        if self.has_degrees_on_a_plane():
            yield (
                "the coordinates look like degrees, but `x` and `y` are on a plane, where distances differ; "
                "if they are degrees, name them `lon` and `lat`"
            )
        globe = {
            side: {
                name: (at.lat, at.lon)
                for name, at in kept.items()
                if at.lat is not None and at.lon is not None
            }
            for side, kept in self._kept.items()
        }
        for side, other in OTHER_SIDE.items() if all(globe.values()) else ():
            centre = [median(values) for values in zip(*globe[other].values(), strict=True)]
            for name, point in globe[side].items():
                if (distance := _kilometres(point, centre)) > max(
                    _FAR_KM, 5 * _kilometres(point[::-1], centre)
                ):
                    yield (
                        f"the {side} {name[:60]!r} is {distance:,.0f} km from the {other}s, and would be "
                        "near them if `lat` and `lon` were swapped; check the order on both sides"
                    )
                    return


def _kilometres(first: Sequence[float], second: Sequence[float]) -> float:
    lat1, lon1, lat2, lon2 = map(math.radians, (*first, *second))
    cosine = math.sin(lat1) * math.sin(lat2) + math.cos(lat1) * math.cos(lat2) * math.cos(lon1 - lon2)
    return 6371 * math.acos(max(-1, min(cosine, 1)))
