"""The entries of a `locations` event, each of which is a `location`. Internal to the project."""

from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import Any, Literal

from msgspec.structs import replace

from ._events import Event, Location, Locations
from .fields import own_fields

_LISTS = ("agents", "tasks", *(field.name for field in own_fields(Locations)))
_all_lists = attrgetter(*_LISTS)


def ends_of(event: Locations) -> tuple[Literal["agent", "task"], list[Any]]:
    """Their side, and their ids."""
    return ("task", event.tasks or []) if event.agents is None else ("agent", event.agents)


def count_of(event: Event) -> int:
    """How many events it stands for, as the limit of a record counts them."""
    ids = event.agents or event.tasks if type(event) is Locations else None
    return len(ids) if ids and isinstance(ids, list | tuple) else 1


def lists_of(event: Locations) -> dict[str, list[Any]]:
    """Those that it has, by name, with the ids first."""
    return {
        name: values for name, values in zip(_LISTS, _all_lists(event), strict=True) if values is not None
    }


def entries_of(event: Locations) -> Iterator[Location]:
    """They have no `ts` or `market`."""
    nothing = [None] * len(ends_of(event)[1])
    return map(Location, *[values or nothing for values in _all_lists(event)])


def with_entries(event: Locations, choose: Callable[[list[Any]], list[Any]]) -> Locations:
    """`choose` picks the same entries from each list."""
    return replace(event, **{name: choose(values) for name, values in lists_of(event).items()})
