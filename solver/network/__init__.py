"""Reads a network of streets or lanes, and prepares it once for all who use it."""

from ._cache import cache_folder
from ._network import Network, warm_up

__all__ = ["Network", "cache_folder", "warm_up"]
