"""Reads a network of streets or lanes, and prepares it once for all who use it."""

from ._network import Network, warm_up

__all__ = ["Network", "warm_up"]
