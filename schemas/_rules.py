"""What an event's fields must satisfy together, both as code and as JSON Schema.

A rule gives the fault, or None. It runs for every decoded event of its type, so it must be quick to pass.
"""

from collections.abc import Callable
from typing import Any

from ._events import Arcs, Location
from ._kinds import FINITE, NOWHERE, Schema, ref

COORDINATES = ("lat", "lon", "x", "y")


def _arcs_fault(event: Arcs) -> str | None:
    if (event.agent is None) is (event.task is None):
        return _not_one_end(event, "arcs", "name one end, and key `costs` by the other side's ids")
    return None


def _location_fault(event: Location) -> str | None:
    if (event.agent is None) is (event.task is None):
        return _not_one_end(event, "location", "name the one end that is there")
    lat, lon = event.lat, event.lon
    if lat is None and lon is None:
        return None if (event.x is None) is (event.y is None) else _by_halves(event, "x", "y")
    if event.x is not None or event.y is not None:
        return "the `location` event has both kinds of coordinates; send `lat` and `lon`, or `x` and `y`"
    if lat is None or lon is None:
        return _by_halves(event, "lat", "lon")
    if lat == 0.0 and lon == 0.0:
        return f"`lat` and `lon` are both 0, which means no GPS fix; wait for one, {NOWHERE}"
    return None


def _not_one_end(event: Arcs | Location, tag: str, remedy: str) -> str:
    found = "neither `agent` nor `task`" if event.agent is None else "both `agent` and `task`"
    return f"the `{tag}` event has {found}; {remedy}"


def _by_halves(event: Location, first: str, second: str) -> str:
    given, missing = (second, first) if getattr(event, first) is None else (first, second)
    return f"the `location` event has `{given}` but no `{missing}`; send both, {NOWHERE}"


def _only_coordinates(*given: str) -> Schema:
    types = {name: ["number", "string"] if name in given else "null" for name in COORDINATES}
    return {"required": list(given), "properties": {name: {"type": kind} for name, kind in types.items()}}


_ONE_END = {"oneOf": [{"required": [end], "properties": {end: ref("Id")}} for end in ("agent", "task")]}
_ZERO = FINITE | {"minimum": 0, "maximum": 0, "pattern": "^[+-]?[0.]+$"}

RULES: dict[type, Callable[[Any], str | None]] = {Arcs: _arcs_fault, Location: _location_fault}
RULE_SCHEMAS: dict[type, Schema] = {
    Arcs: _ONE_END,
    Location: {
        **_ONE_END,
        "anyOf": [_only_coordinates(*given) for given in (("lat", "lon"), ("x", "y"), ())],
        "not": {"required": ["lat", "lon"], "properties": {"lat": _ZERO, "lon": _ZERO}},
    },
}
