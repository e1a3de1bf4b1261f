"""The fields that `_events.py` declares, for all that is derived from them. Internal to the project."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import msgspec

from ._declaring import About
from ._kinds import Checked, Form, Kind, Whole
from ._limits import USUAL_TASKS_PER_ROUTE

__all__ = ["USUAL_TASKS_PER_ROUTE", "Checked", "Field", "Form", "Whole", "fields_of", "own_fields"]


class Field(NamedTuple):
    name: str
    kind: Kind
    about: About
    required: bool


@functools.cache
def fields_of(event: type[msgspec.Struct]) -> tuple[Field, ...]:
    """In the order of the event's arguments."""
    hints = get_type_hints(event, include_extras=True)
    return tuple(
        _field(each.name, list(_parts(hints[each.name])), each.required)
        for each in msgspec.structs.fields(event)
    )


def own_fields(event: type[msgspec.Struct]) -> tuple[Field, ...]:
    """Without the ids, and without the fields that every event has."""
    return tuple(field for field in fields_of(event) if field.name not in _ADDRESS)


_ADDRESS = frozenset(("id", "agent", "task", "agents", "tasks", "ts", "market", "v"))


def _field(name: str, parts: list[Any], required: bool) -> Field:
    kinds = [part.extra["kind"] for part in parts if isinstance(part, msgspec.Meta) and part.extra]
    if len(kinds) != 1:
        raise TypeError(f"the field `{name}` must have exactly one of the types in `_declaring.py`")
    return Field(name, kinds[0], next((part for part in parts if isinstance(part, About)), About()), required)


def _parts(annotation: Any) -> Iterator[Any]:
    """The kind of a list's items is not the field's."""
    for part in () if get_origin(annotation) is list else get_args(annotation):
        yield part
        yield from _parts(part)
