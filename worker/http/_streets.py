"""The part of a network that one view of the map needs. As there, x is the longitude."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from matchstream.solver import Network
from matchstream.solver.core import SPHERE

MOST_STREETS = 20_000
_METRES_PER_DEGREE = 111_195


class _Streets(NamedTuple):
    """The fastest first, and a two-way street only once."""

    nodes: NDArray[np.float64]
    ends: NDArray[np.int32]
    one_way: NDArray[np.bool_]


def streets_around(network: Network, x: float, y: float, radius: float) -> dict[str, object]:
    """Those that may cross the square around this place. In degrees, its radius is in metres.

    Of too many, only the fastest are given, which on most networks are the main roads.
    """
    streets = _streets_of(network)
    inside = in_view(network, streets.nodes, streets.ends, x, y, radius)
    shown = inside[:MOST_STREETS]
    return {
        "ends": streets.nodes[streets.ends[shown]].reshape(-1, 4).tolist(),
        "one_way": streets.one_way[shown].tolist(),
        "complete": len(shown) == len(inside),
    }


def in_view(
    network: Network, nodes: NDArray[np.float64], ends: NDArray[np.int32], x: float, y: float, radius: float
) -> NDArray[np.intp]:
    """The rows of `ends` whose streets may cross the square."""
    east, north = nodes[:, 0] - x, nodes[:, 1] - y
    across = up = radius
    if network.geometry == SPHERE:
        east, up = (east + 180) % 360 - 180, radius / _METRES_PER_DEGREE
        across = up / math.cos(math.radians(min(abs(y) + abs(up), 90)))
    # A street misses the square if both its ends lie beyond the same side.
    beyond = np.packbits([east < -across, east > across, north < -up, north > up], axis=0)[0]
    return np.flatnonzero(beyond[ends[:, 0]] & beyond[ends[:, 1]] == 0)


@functools.lru_cache(maxsize=4)
def _streets_of(network: Network) -> _Streets:
    coordinates, tails, heads, seconds = network.edge_list()
    nodes = coordinates[:, ::-1] if network.geometry == SPHERE else coordinates
    pairs = np.minimum(tails, heads).astype(np.int64) * len(nodes) + np.maximum(tails, heads)
    _, edges, ways = np.unique(pairs, return_index=True, return_counts=True)
    ends = np.column_stack((tails[edges], heads[edges]))
    east, north = (nodes[ends[:, 1]] - nodes[ends[:, 0]]).T
    if network.geometry == SPHERE:
        east = east * np.cos(np.radians(nodes[ends[:, 0], 1]))
    order = np.argsort(-np.hypot(east, north) / np.maximum(seconds[edges], 1e-9), kind="stable")
    return _Streets(nodes, ends[order], ways[order] == 1)
