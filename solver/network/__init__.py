"""Reads a network of streets or lanes, and prepares it once for all who use it."""

from ._areas import as_rings
from ._cache import cache_folder
from ._network import Network, warm_up
from ._traffic import EdgeTimes, InTraffic, area_times, follow_traffic, named_times, split_edges

__all__ = [
    "EdgeTimes",
    "InTraffic",
    "Network",
    "area_times",
    "as_rings",
    "cache_folder",
    "follow_traffic",
    "named_times",
    "split_edges",
    "warm_up",
]
