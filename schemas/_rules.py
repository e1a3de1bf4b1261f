"""What an event's fields must satisfy together, both as code and as JSON Schema.

A rule gives the fault, or None. It runs for every decoded event of its type, so it must be quick to pass.
"""

from collections.abc import Callable
from itertools import islice
from typing import Any

from ._events import Agent, Arcs, Location, Locations, Traffic
from ._kinds import FINITE, NOWHERE, Schema, ref
from ._limits import MAX_TASKS_PER_ROUTE
from ._readers import NOT_A_LIST, wrong
from .entries import entries_of, lists_of

COORDINATES = ("lat", "lon", "x", "y")
DROPOFF_COORDINATES = tuple(f"dropoff_{name}" for name in COORDINATES)
_KINDS = ("lat", "lon"), ("x", "y"), ()


def _agent_fault(event: Agent) -> str | None:
    if event.capacity is None or not isinstance(event.max_tasks, int | float):
        return None
    if event.max_tasks > MAX_TASKS_PER_ROUTE:
        return (
            f"`max_tasks` is {event.max_tasks}, but an agent with a `capacity` has a route, which holds at "
            f"most {MAX_TASKS_PER_ROUTE} tasks; send a lower `max_tasks`, or leave `capacity` out"
        )
    return None


def _arcs_fault(event: Arcs) -> str | None:
    if (event.agent is None) is (event.task is None):
        return _not_one_end(event, "arcs", "name one end, and key `costs` by the other side's ids")
    return None


def _location_fault(event: Location) -> str | None:
    """`_locations_fault` relies on its asking only which fields are null, and which are 0."""
    if (event.agent is None) is (event.task is None):
        return _not_one_end(event, "location", "name the one end that is there")
    if not (event.dropoff_lat is event.dropoff_lon is event.dropoff_x is event.dropoff_y is None) and (
        fault := _dropoff_fault(event)
    ):
        return fault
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


def _dropoff_fault(event: Location) -> str | None:
    if event.task is None:
        return "the `location` event gives an agent a drop-off, which only a task has; leave it out"
    own, dropoff = (
        [getattr(event, name) is not None for name in names] for names in (COORDINATES, DROPOFF_COORDINATES)
    )
    if own != dropoff:
        given = (name for name in (*COORDINATES, *DROPOFF_COORDINATES) if getattr(event, name) is not None)
        return (
            f"the `location` event has `{'`, `'.join(given)}`, which make no pickup and drop-off; send `lat` "
            "and `lon` with `dropoff_lat` and `dropoff_lon`, or `x` and `y` with `dropoff_x` and `dropoff_y`"
        )
    if event.dropoff_lat == 0.0 and event.dropoff_lon == 0.0:
        return "`dropoff_lat` and `dropoff_lon` are both 0, which means no GPS fix; wait for one"
    return None


def lists_fault(event: Locations) -> str | None:
    """Why its lists make no entries, if they do not."""
    if (event.agents is None) is (event.tasks is None):
        found = "neither `agents` nor `tasks`" if event.agents is None else "both `agents` and `tasks`"
        return f"the `locations` event has {found}; list the ids of one side, and send another for the other"
    lists = lists_of(event)
    side, ids = next(iter(lists.items()))
    for name, values in lists.items():
        if not isinstance(values, list | tuple):
            return str(wrong(name, values, NOT_A_LIST))
        if len(values) != len(ids):
            return (
                f"`{name}` has a length of {len(values)}, and `{side}` of {len(ids)}; "
                "send one entry for each id, with null where there is no value"
            )
    return None


def _locations_fault(event: Locations) -> str | None:
    """The first entry stands for all, unless they differ in what is null or 0."""
    if fault := lists_fault(event):
        return fault
    _, *lists = lists_of(event).values()
    are_alike = all(all(values) or values.count(values[0]) == len(values) for values in lists)
    entries = islice(entries_of(event), 1 if are_alike else None)
    return next(filter(None, map(_location_fault, entries)), None)


def _traffic_fault(event: Traffic) -> str | None:
    effects = (event.factor is not None) + bool(event.closed)
    if event.area is None and effects:
        return "`factor` and `closed` need an `area`; to close one of `edges`, send null for its seconds"
    if event.area is not None and effects != 1:
        return "an `area` needs either a `factor` or `closed` set to true; send exactly one of them"
    return None


def _not_one_end(event: Arcs | Location, tag: str, remedy: str) -> str:
    found = "neither `agent` nor `task`" if event.agent is None else "both `agent` and `task`"
    return f"the `{tag}` event has {found}; {remedy}"


def _by_halves(event: Location, first: str, second: str) -> str:
    given, missing = (second, first) if getattr(event, first) is None else (first, second)
    return f"the `location` event has `{given}` but no `{missing}`; send both, {NOWHERE}"


def _only(*given: str) -> Schema:
    names = (*COORDINATES, *DROPOFF_COORDINATES)
    types = {name: ["number", "string"] if name in given else "null" for name in names}
    return {"required": list(given), "properties": {name: {"type": kind} for name, kind in types.items()}}


def _all(**properties: Schema) -> Schema:
    return {"required": list(properties), "properties": properties}


_ONE_END = {"oneOf": [_all(**{end: ref("Id")}) for end in ("agent", "task")]}
_ZERO = FINITE | {"minimum": 0, "maximum": 0, "pattern": "^[+-]?[0.]+$"}
_TRIPS = [(*kind, *(f"dropoff_{name}" for name in kind)) for kind in _KINDS if kind]
_HAS_AREA, _HAS_FACTOR = _all(area={"not": {"type": "null"}}), _all(factor={"not": {"type": "null"}})
_IS_CLOSED = _all(closed={"const": True})

RULES: dict[type, Callable[[Any], str | None]] = {
    Agent: _agent_fault,
    Arcs: _arcs_fault,
    Location: _location_fault,
    Locations: _locations_fault,
    Traffic: _traffic_fault,
}
RULE_SCHEMAS: dict[type, Schema] = {
    Agent: {
        "not": _all(
            capacity={"type": ["integer", "string"]},
            max_tasks={"type": "integer", "exclusiveMinimum": MAX_TASKS_PER_ROUTE},
        )
    },
    Arcs: _ONE_END,
    Location: {
        **_ONE_END,
        "anyOf": [
            *(_only(*kind) for kind in _KINDS),
            *({"allOf": [_only(*trip), _all(task=ref("Id"))]} for trip in _TRIPS),
        ],
        "not": {"anyOf": [_all(lat=_ZERO, lon=_ZERO), _all(dropoff_lat=_ZERO, dropoff_lon=_ZERO)]},
    },
    Locations: {"oneOf": [_all(**{ends: {"type": "array"}}) for ends in ("agents", "tasks")]},
    Traffic: {
        "if": _HAS_AREA,
        "then": {"oneOf": [_HAS_FACTOR, _IS_CLOSED]},
        "else": {"not": {"anyOf": [_HAS_FACTOR, _IS_CLOSED]}},
    },
}
