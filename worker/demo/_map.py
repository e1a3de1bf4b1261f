"""The town from above, in characters."""

import numpy as np
from numpy.typing import NDArray
from rich.text import Text

from ._fleet import Fleet

_BUSY, _FREE, _RIDE = ("·", "bright_black"), ("o", "green"), ("*", "bold yellow")
LEGEND = Text.assemble(_RIDE, " ride  ", _FREE, " free cab  ", _BUSY, " busy cab")


class StreetMap:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        # A few cabs far out would shrink the rest to a dot.
        self._south_west, self._north_east = np.percentile(
            [cab.place for cab in fleet.cabs.values()], [3, 97], axis=0
        )

    def draw(self, columns: int, rows: int) -> Text:
        fleet = self._fleet
        cabs = np.array([cab.place for cab in fleet.cabs.values()])
        free = np.array([not cab.stops for cab in fleet.cabs.values()])
        pickups = np.array([ride.trip.pickup for ride in fleet.waiting()]).reshape(-1, 2)
        layers = cabs[~free], cabs[free], pickups
        counts = np.array([self._count(places, columns, rows) for places in layers])
        marks = [_BUSY, _FREE, _RIDE, (" ", "")]
        commonest = np.where(counts.any(axis=0), 2 - counts[::-1].argmax(axis=0), 3)
        lines = (Text.assemble(*(marks[mark] for mark in row)) for row in commonest[::-1].tolist())
        return Text("\n", no_wrap=True).join(lines)

    def _count(self, places: NDArray[np.float64], columns: int, rows: int) -> NDArray[np.float64]:
        (west, south), (east, north) = self._south_west, self._north_east
        return np.histogram2d(places[:, 1], places[:, 0], (rows, columns), [(south, north), (west, east)])[0]
