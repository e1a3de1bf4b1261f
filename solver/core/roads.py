"""What the core shares about networks: the form in which it reads one, and what it finds wrong with ends."""

from ._kernels.layout.network import (
    ARC,
    BOX,
    FACTS,
    FAR,
    POINT,
    SEGMENT,
    AdjacencyArray,
    ContractionHierarchy,
    KdTree,
    RoadNetwork,
    listed,
)
from ._kernels.travel.geometry import EARTH_RADIUS, line_from, straight_line, to_point
from ._kernels.travel.roads.nearest import nearest_point
from ._kernels.travel.roads.placing import FAR_OFF, FAR_OFF_DISTANCE, MAX_APPROACH_KM, OTHER_KIND, TOO_FAR
from ._lines import straight_lines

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
    "SEGMENT",
    "TOO_FAR",
    "AdjacencyArray",
    "ContractionHierarchy",
    "KdTree",
    "RoadNetwork",
    "line_from",
    "listed",
    "nearest_point",
    "straight_line",
    "straight_lines",
    "to_point",
]
