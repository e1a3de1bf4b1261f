"""The declared fields that the engine carries by name, without any code of their own.

An *attribute* is such a field of an agent, a task or a location. A kernel reads it from
`table.attributes[vertex]`, which holds its default if it was left out, or NaN if it has none. A time is in
epoch milliseconds there, as it was sent.
"""

import math
from typing import NamedTuple

from matchstream.schemas import Agent, Event, Location, Market, Task
from matchstream.schemas.fields import Field, own_fields

_PLACED_IN_BATCH = {
    Agent: ("available_at", "expires_at", "max_tasks", "skills"),
    Task: ("penalty", "decide_by", "requires"),
    Location: ("lat", "lon", "x", "y", "extra"),
    Market: ("network",),
}
"""`batch.py` gives each of these a place of its own."""


class Group(NamedTuple):
    """These are the fields of one type of event that are carried by name."""

    tag: str
    fields: tuple[Field, ...]
    names: tuple[str, ...]


def _group(event: type[Event]) -> Group:
    fields = tuple(field for field in own_fields(event) if field.name not in _PLACED_IN_BATCH[event])
    for field in fields:
        if field.kind.form in ("skills", "other"):
            raise TypeError(f"the field `{field.name}` is no number, so it needs a place in `batch.py`")
    return Group(str(event.__struct_config__.tag), fields, tuple(field.name for field in fields))


GROUPS = _group(Agent), _group(Task), _group(Location)
"""A vertex's side is the index of its group."""
OF_LOCATION = 2
SETTINGS = _group(Market)

ATTRIBUTES = [field for group in GROUPS for field in group.fields]
DEFAULTS = {
    field.name: math.nan if field.about.default is None else float(field.about.default)
    for field in ATTRIBUTES
}
