"""Coordinates that a `location` event holds elsewhere than in its own fields.

Ignoring them, as other unknown fields are, would take the end off the map. So they are read or refused.
"""

import re
from collections.abc import Callable
from typing import Any

from ._readers import as_text, read_number, wrong
from ._rules import COORDINATES

_HOLDER = re.compile(
    "(?:current|new)?(?:geo|gps)?(?:loc(?:ation)?|pos(?:ition)?|coord(?:inate)?s?|point"
    "|geom(?:etry)?|geo(?:json)?|gps|latl(?:on|ng|ong)|l(?:on|ng)lat)"
)
"""The name of a field whose map is this end's position, and not, say, its destination."""
_HINT = re.compile(
    r"latitud|longitud|\b(?:lat|lon|lng|easting|northing|geohash|wk[tb])(?:e?\d)?\b"
    r"|\b(?:x|y|location|position|coord(?:inate)?s?|geom|geometry|point)$|^address$"
)
_SCALED = {"latitudee7": "lat", "longitudee7": "lon", "late7": "lat", "lnge7": "lon", "lone7": "lon"}
_LEVELS = 4
_REMEDY = "send `lat` and `lon`, or `x` and `y`, or leave it out for an end that is nowhere"

FieldName = Callable[[object], str | None]


def with_own_coordinates(raw: dict[Any, Any], field_name: FieldName) -> dict[Any, Any]:
    """The event with a nested position, a GeoJSON point or degrees times 1e7 put in its own fields."""
    if any(value is not None and field_name(key) in COORDINATES for key, value in raw.items()):
        return raw
    others = {key: value for key, value in raw.items() if field_name(key) not in ("agent", "task", "market")}
    found, used = _read(others, field_name, _LEVELS)
    if not found:
        for key, value in others.items():
            if _looks_like_position(key, value, False, _LEVELS):
                raise wrong(
                    str(as_text(key))[:60],
                    value,
                    f"which looks like a position but cannot be read; {_REMEDY}",
                )
    return {key: value for key, value in raw.items() if key not in used} | found


def refuse_lists(unknown: dict[Any, Any]) -> None:
    """In a `locations` event without coordinates, any unknown list may be where the producer has put them."""
    for key, value in unknown.items():
        if (value and isinstance(value, list | dict)) or _looks_like_position(key, value, False, _LEVELS):
            raise wrong(str(as_text(key))[:60], value, f"which may hold positions but is not read; {_REMEDY}")


def _read(
    holder: dict[Any, Any], field_name: FieldName, levels: int
) -> tuple[dict[str, object], list[object]]:
    """The coordinates in a map, and its keys that gave them."""
    point = holder.get("coordinates")
    if holder.get("type") == "Point" and isinstance(point, list) and len(point) in (2, 3):
        return {"lon": point[0], "lat": point[1]}, ["coordinates"]
    found: dict[str, object] = {}
    used = []
    for key, value in holder.items():
        name = "".join(_words(key))
        more: dict[str, object] = {}
        if value is None:
            continue
        if name in _SCALED:
            more = {_SCALED[name]: read_number(str(as_text(key)), value) / 1e7}
        elif (field := field_name(name)) in COORDINATES:
            more = {field: value}
        elif isinstance(value, dict) and levels and _HOLDER.fullmatch(name):
            more, _ = _read(value, field_name, levels - 1)
        if found | more != more | found:
            raise wrong(
                str(as_text(key))[:60], value, "but the event has another position too; send only one"
            )
        if more:
            found |= more
            used.append(key)
    return found, used


def _looks_like_position(key: object, value: object, is_held: bool, levels: int) -> bool:
    words = _words(key)
    is_held = is_held or bool(_HINT.search(" ".join(words)) or _HOLDER.fullmatch("".join(words)))
    if isinstance(value, dict | list):
        inner = value.items() if isinstance(value, dict) else (("", item) for item in value)
        return levels > 0 and any(
            _looks_like_position(name, item, is_held, levels - 1) for name, item in inner
        )
    return is_held and not isinstance(value, bool | None) and as_text(value) != ""


def _words(key: object) -> list[str]:
    text = as_text(key)
    return (
        re.findall("[a-z0-9]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text[:64]).lower())
        if isinstance(text, str)
        else []
    )
