"""What the core shares about networks: the form in which it reads one, and what it finds wrong with ends."""

from ._kernels.sources.geometry import EARTH_RADIUS, straight_line, to_point
from ._kernels.sources.roads.network import (
    ARC,
    BOX,
    FACTS,
    FAR,
    POINT,
    Lists,
    Places,
    Roads,
    listed,
    nearest_point,
)
from ._kernels.sources.roads.placing import FAR_OFF, FAR_OFF_DISTANCE, MAX_APPROACH_KM, OTHER_KIND, TOO_FAR

__all__ = [
    "ARC",
    "BOX",
    "EARTH_RADIUS",
    "FACTS",
    "FAR",
    "FAR_OFF",
    "FAR_OFF_DISTANCE",
    "MAX_APPROACH_KM",
    "OTHER_KIND",
    "POINT",
    "TOO_FAR",
    "Lists",
    "Places",
    "Roads",
    "listed",
    "nearest_point",
    "straight_line",
    "to_point",
]
