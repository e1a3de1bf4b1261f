"""Holds the library's traffic to the rules of a `traffic` event. Internal to the project."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import msgspec

from ._events import Traffic
from ._lenient import read_event
from ._refusals import Refused
from ._traffic_fields import Edge, read_edges


def read_traffic(edges: Any, **fields: Any) -> Traffic:
    """From any Python values, NumPy's included. Raises `ValueError`."""
    try:
        event = read_event({"type": "traffic", **_as_builtins(fields)}, lambda _: None)
        assert isinstance(event, Traffic)
        event.edges = None if edges is None else _read_edges(edges)
    except Refused as refused:
        raise ValueError(str(refused)) from None
    return event


def _read_edges(edges: Any) -> list[Edge]:
    """There may be millions, so they are copied only if need be."""
    with suppress(Refused):
        return read_edges("edges", edges)
    return read_edges("edges", _as_builtins(edges))


def _as_builtins(value: Any) -> Any:
    return msgspec.to_builtins(value, enc_hook=_plain)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Iterable) and not hasattr(value, "keys"):
        return list(value)
    raise TypeError(f"traffic is made of lists, numbers and text, and cannot hold a {type(value).__name__}")
