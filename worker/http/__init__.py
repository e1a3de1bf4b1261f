"""The worker's read-only HTTP face: probes, metrics, JSON routes and the live page."""

from ._address import parse_address, parse_host
from ._explanations import explanation_as_json
from ._monitor import Monitor
from ._server import serve

__all__ = ["Monitor", "explanation_as_json", "parse_address", "parse_host", "serve"]
