"""The slow and the closed streets in one view of the map. As there, x is the longitude."""

import numpy as np

from matchstream.solver.core import SPHERE
from matchstream.solver.network import InTraffic

from ._streets import MOST_STREETS, in_view


def traffic_around(traffic: InTraffic | None, x: float, y: float, radius: float) -> dict[str, object]:
    """Each direction comes by itself, with its `seconds` (null if it is closed) and its `usual_seconds`.

    The closed ones come first, and then those that are slowed the most. A view may hold too many.
    """
    if traffic is None:
        return {"ends": [], "seconds": [], "usual_seconds": [], "complete": True}
    coordinates, ends, seconds, usual = traffic.slower_edges()
    nodes = coordinates[:, ::-1] if traffic.network.geometry == SPHERE else coordinates
    inside = in_view(traffic.network, nodes, ends, x, y, radius)
    shown = inside[np.argsort(usual[inside] / seconds[inside] - np.isinf(seconds[inside]))[:MOST_STREETS]]
    return {
        "ends": nodes[ends[shown]].reshape(-1, 4).tolist(),
        "seconds": [None if time == np.inf else time for time in seconds[shown].tolist()],
        "usual_seconds": usual[shown].tolist(),
        "complete": len(shown) == len(inside),
    }
