"""Builds an event from any parsed value: forgives what has one meaning, and explains the rest."""

import difflib
import functools
from collections.abc import Callable
from typing import Any, NamedTuple, get_args

from . import _readers
from ._checks import require_valid
from ._events import Agent, Event, Market, Task
from ._foreign import name_change_data
from ._kinds import Reader
from ._limits import MAX_NESTING
from ._positions import refuse_lists, with_own_coordinates
from ._readers import as_text
from ._refusals import OverLimit, Refused, show
from ._rules import COORDINATES, DROPOFF_COORDINATES
from .fields import fields_of, own_fields

Warn = Callable[[str], None]

_LONGEST_NAME = 64
_REMOVALS = "`agent_removed` or `task_removed`"
_DELETION_MARKS = {"__deleted": (True, "true"), "__op": ("d",)}
_WITHOUT_ADVICE = ("available_at", "expires_at", "penalty", "decide_by", "reach", "speed", "switch_cost")
_ADVICE = {
    "speed": "`speed` is unknown but on `market` events; for a faster or slower agent, send `speed_factor`",
    **{
        field.name: f"`{field.name}` is read on `{event.__struct_config__.tag}` events"
        for event in (Agent, Task, Market)
        for field in own_fields(event)
        if field.name not in _WITHOUT_ADVICE
    },
    **dict.fromkeys(
        (*COORDINATES, *DROPOFF_COORDINATES, "location", "position", "geometry"),
        "coordinates are read on `location` events",
    ),
}


def _fold(name: str) -> str:
    """What `decide_by`, `decideBy` and `Decide-By` share. Databases' own `_id` and `_ts` stay apart."""
    name = name.strip().lower()
    return name[:1] + name[1:].replace("_", "").replace("-", "").replace(" ", "")


class _Shape(NamedTuple):
    tag: str
    struct: Callable[..., Event]
    readers: dict[str, Reader]
    required: frozenset[str]


def _shape(struct: Any) -> _Shape:
    fields = fields_of(struct)
    readers = {field.name: field.kind.read for field in fields}
    required = frozenset(field.name for field in fields if field.required)
    return _Shape(struct.__struct_config__.tag, struct, readers, required)


_SHAPES = {shape.tag: shape for shape in map(_shape, get_args(Event))}
_TAG_BY_FOLDED = {_fold(tag): tag for tag in _SHAPES}
_FIELD_BY_FOLDED = {_fold(name): name for name in ("type", *_ADVICE)} | {
    _fold(spelling): field.name
    for event in get_args(Event)
    for field in fields_of(event)
    for spelling in (field.name, *field.about.also)
}


class _UnknownType(Refused):
    # Finding the nearest type is slow, so it waits until somebody reads the reason.
    def __str__(self) -> str:
        value = self.args[0]
        nearest = difflib.get_close_matches(str(value)[:_LONGEST_NAME].lower(), _SHAPES, n=1)
        guess = f" (did you mean {nearest[0]!r}?)" if nearest else ""
        return f"`type` is {show(value)}, which is not an event type{guess}; send one of {', '.join(_SHAPES)}"


def read_event(raw: object, warn: Warn) -> Event:
    """Raises `Refused`. `warn` gets the name of each field that is ignored."""
    if not isinstance(raw, dict):
        if isinstance(raw, Refused):  # an envelope that could not be opened
            raise raw
        twice = isinstance(raw, str) and raw.lstrip().startswith(("{", "["))
        remedy = "it was encoded as JSON twice, so encode it once" if twice else "send a map with a `type`"
        raise Refused(f"the event is {show(raw)}, which is not a map; {remedy}")
    tag = raw.get("type")
    shape = _SHAPES.get(tag) if type(tag) is str else None
    if shape is None:
        shape = _find_shape(raw)
    if shape.tag == "location" and raw.get("lat") is None and raw.get("x") is None:
        raw = with_own_coordinates(raw, _field_name)
    values = _read_fields(raw, shape, warn)
    if shape.tag == "locations" and values.keys().isdisjoint(COORDINATES):
        refuse_lists({key: value for key, value in raw.items() if _field_name(key) not in shape.readers})
    if not shape.required <= values.keys():
        raise _missing(shape, min(shape.required - values.keys()), raw)
    event = shape.struct(**values)
    require_valid(event)
    return event


def event_type(spelt: object) -> str | None:
    """The type that this is a spelling of, if any."""
    text = as_text(spelt)
    return _TAG_BY_FOLDED.get(_fold(text)) if isinstance(text, str) else None


def value_of(raw: dict[Any, Any], field: str) -> object:
    """That field's value under any spelling of its name, or None."""
    if (exact := raw.get(field)) is not None:
        return exact
    spelt = (value for key, value in raw.items() if value is not None and _field_name(key) == field)
    return next(spelt, None)


def advice_on_field(name: str) -> str | None:
    """What the producer of an ignored field probably wants, to go with the warning."""
    return _ADVICE.get(_field_name(name) or "")


def _field_name(key: object) -> str | None:
    text = as_text(key)
    return _field_spelt(text) if isinstance(text, str) and len(text) <= _LONGEST_NAME else None


@functools.lru_cache(maxsize=1024)
def _field_spelt(text: str) -> str | None:
    return _FIELD_BY_FOLDED.get(_fold(text))


def _find_shape(raw: dict[Any, Any]) -> _Shape:
    tag = value_of(raw, "type")
    if known := event_type(tag):
        return _SHAPES[known]
    if tool := name_change_data(raw):
        raise Refused(
            f"the event is {tool} change-data envelope, which describes a row and not an event; "
            f"map each change to an event, and each delete to {_REMOVALS}, in a transform or an outbox"
        )
    if tag is None:
        raise Refused(f"the event has no `type`, only {show(list(raw))}; add one of {', '.join(_SHAPES)}")
    tag = as_text(tag)
    if "v" in raw and raw["v"] is not None:
        _readers.read_version("v", raw["v"])  # a newer format may well have new types
    raise _UnknownType(tag if isinstance(tag, str | int | float) else show(tag))


def _read_fields(raw: dict[Any, Any], shape: _Shape, warn: Warn) -> dict[str, object]:
    if "v" in raw and raw["v"] is not None:
        _readers.read_version("v", raw["v"])  # first, since it explains any other fault
    values: dict[str, object] = {}
    readers = shape.readers
    for key, value in raw.items():
        if key in readers:
            name = key
        elif key == "type":
            continue
        else:
            name = _field_name(key)
            if name == "type" and raw.get("type") is None:
                continue
            if value in _DELETION_MARKS.get(key, ()) and shape.tag in ("agent", "task"):
                raise _readers.wrong(key, value, f"as Debezium marks a deleted row; send {_REMOVALS} instead")
            if name not in readers or raw.get(name) is not None:
                _ignore(key, value, warn)
                continue
        if value is not None:
            clean = readers[name](name, value)
            if name in values and values[name] not in (None, clean):
                raise Refused(f"`{name}` is spelt in two ways, with different values; send it once")
            values[name] = clean
        elif name == "cost":
            values.setdefault(name, None)
    return values


def _ignore(key: object, value: object, warn: Warn) -> None:
    if value is None:  # as written by one class that holds the fields of every type
        return
    text = as_text(key)
    name = text if isinstance(text, str) and len(text) <= _LONGEST_NAME and text.isprintable() else show(text)
    if isinstance(value, dict | list) and _is_deeper(value, MAX_NESTING):
        raise OverLimit(f"`{name}` is nested more than {MAX_NESTING} levels deep; leave it out")
    warn(name)


def _is_deeper(value: object, levels: int) -> bool:
    level = [value]
    for _ in range(levels):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)  # type: ignore[attr-defined]
            if isinstance(child, dict | list)
        ]
        if not level:
            return False
    return True


def _missing(shape: _Shape, name: str, raw: dict[Any, Any]) -> Refused:
    remedy = {"cost": "a number, or null to remove the arc", "costs": "a map of id to cost"}
    return Refused(
        f"the `{shape.tag}` event has no `{name}` (its fields are {show(list(raw))}); "
        f"send `{name}` as {remedy.get(name, 'a string or an integer')}"
    )
