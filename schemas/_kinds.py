"""The kinds of fields. A kind knows how its values are read, which of them are allowed, and their schema.

`Kind.meta` holds the bounds of the typed decode, which pick out what needs no second look. Other values are
not wrong for that reason: they are read, or explained, by `read` and `check`.
"""

import math
import sys
from collections.abc import Callable
from typing import Any, Literal

from msgspec import Meta

from . import _readers
from ._limits import MAX_EVENTS_PER_RECORD
from ._readers import NOT_A_FLAG, NOT_A_LIST, NOT_A_NAME, NOT_SKILLS, wrong
from ._refusals import OverLimit, Refused

Schema = dict[str, Any]
Reader = Callable[[str, object], object]
"""It takes a field's name and any parsed value, and gives the clean value or raises `Refused`."""
Form = Literal["number", "seconds", "whole", "latitude", "longitude", "time", "flag", "skills", "other"]
"""It tells tables, views and the engine how to treat a value."""

DEFINITIONS = "#/definitions/"
DECIMAL = r"[0-9]+(\.[0-9]*)?|\.[0-9]+"
FINITE: Schema = {"type": ["number", "string"], "pattern": rf"^[+-]?({DECIMAL})$"}
NOWHERE = "or leave the coordinates out for an end that is nowhere"

_LARGEST = sys.float_info.max


def ref(name: str) -> Schema:
    return {"$ref": DEFINITIONS + name}


def or_null(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "null"}]}


class Kind:
    """It allows whatever its reader gives."""

    def __init__(self, read: Reader, schema: Schema, form: Form = "other", **bounds: Any) -> None:
        self.read, self.schema, self.form = read, schema, form
        self.meta = Meta(**bounds, extra={"kind": self})


class Checked(Kind):
    """It allows less than its reader gives, or than a Python program can put into an event."""

    problem: str
    """It follows the name and the value in a refusal."""

    def allows(self, name: str, value: Any) -> bool:
        raise NotImplementedError

    def check(self, name: str, value: Any, event: object, problem: str | None) -> None:
        """Raises `Refused`, with the field's own words for the problem if it has any."""
        if not self.allows(name, value):
            raise wrong(name, value, problem or self.problem)


class Number(Checked):
    """It is finite unless `sign` is "unlimited", which allows 0 up to infinity."""

    def __init__(
        self,
        sign: Literal["any", "not negative", "positive", "unlimited"] = "any",
        form: Literal["number", "seconds"] = "number",
    ) -> None:
        self._least = -_LARGEST if sign == "any" else math.ulp(0) if sign == "positive" else 0
        self._most = math.inf if sign == "unlimited" else _LARGEST
        schema, self.problem = _SIGNS[sign]
        read = _readers.read_seconds if form == "seconds" else _readers.read_number
        super().__init__(read, FINITE | schema, form, ge=self._least, le=_LARGEST)

    def allows(self, name: str, value: Any) -> bool:
        return self._least <= _number(name, value) <= self._most


_SIGNS: dict[str, tuple[Schema, str]] = {
    "any": ({}, "which is not finite; send a number, or leave the field out"),
    "not negative": (
        {"minimum": 0, "pattern": f"^({DECIMAL})$"},
        "but must be a finite number, 0 or more, or be left out",
    ),
    "positive": (
        {"exclusiveMinimum": 0, "pattern": f"^(?=.*[1-9])({DECIMAL})$"},
        "but must be a finite number above 0, or be left out",
    ),
    "unlimited": (
        {"minimum": 0, "pattern": f"^({DECIMAL}|[Ii]nf(inity)?)$"},
        "but must be 0 or more, or be left out",
    ),
}


class Whole(Checked):
    def __init__(self, least: Literal[0, 1], most: int) -> None:
        self.least, self.most = least, most
        self.problem = f"but must be a whole number from {least} to {most}"
        pattern = "^[1-9][0-9]{0,8}$" if least else "^[0-9]{1,9}$"
        schema = {"type": ["integer", "string"], "minimum": least, "maximum": most, "pattern": pattern}
        super().__init__(_readers.read_whole_number, schema, "whole", ge=least, le=most)

    def allows(self, name: str, value: Any) -> bool:
        number = _number(name, value)
        return self.least <= number <= self.most and number.is_integer()


class Coordinate(Number):
    """It lies on a plane."""

    def __init__(self) -> None:
        super().__init__()
        self.problem = f"which is not finite; send a number, {NOWHERE}"


class Degrees(Coordinate):
    """A latitude's name ends in `lat`, and that of its longitude differs only by ending in `lon`."""

    def __init__(self, form: Literal["latitude", "longitude"]) -> None:
        super().__init__()
        self._limit, digits = (90, "[1-8]?") if form == "latitude" else (180, "(1[0-7]|[1-9])?")
        pattern = rf"^[+-]?({digits}[0-9](\.[0-9]*)?|{self._limit}(\.0*)?)$"
        schema = FINITE | {"minimum": -self._limit, "maximum": self._limit, "pattern": pattern}
        Kind.__init__(self, self.read, schema, form, ge=-self._limit, le=self._limit)

    def check(self, name: str, value: Any, event: object, problem: str | None) -> None:
        super().check(name, value, event, problem)
        if abs(degrees := float(value)) > self._limit:
            remedy = "send degrees, negative west of Greenwich"
            if self.form == "latitude":
                remedy = _swap_hint(name, degrees, event) + "send degrees, or use `x` and `y`"
            raise wrong(name, degrees, f"which is outside -{self._limit} to {self._limit}; {remedy}")


def _swap_hint(name: str, latitude: float, event: object) -> str:
    other = name.removesuffix("lat") + "lon"
    longitude = getattr(event, other)
    fits = longitude is not None and abs(latitude) <= 180 and abs(_number(other, longitude)) <= 90
    return f"are `{name}` and `{other}` swapped? If not, " if fits else ""


class Flag(Checked):
    problem = NOT_A_FLAG

    def __init__(self) -> None:
        super().__init__(_readers.read_flag, {"type": "boolean"}, "flag")

    def allows(self, name: str, value: Any) -> bool:
        return value in (True, False)


class Name(Checked):
    problem = NOT_A_NAME

    def __init__(self) -> None:
        super().__init__(_readers.read_name, {"type": "string"})

    def allows(self, name: str, value: Any) -> bool:
        return isinstance(value, str)


class Skills(Checked):
    problem = NOT_SKILLS

    def __init__(self) -> None:
        schema = {"type": ["array", "string", "integer"], "items": ref("Id")}
        super().__init__(_readers.read_skills, schema, "skills")

    def allows(self, name: str, value: Any) -> bool:
        is_list = isinstance(value, list | tuple | set | frozenset)
        return is_list and all(isinstance(each, str) for each in value)


class ListOf(Kind):
    """It has a value of another kind for each entry of its event."""

    def __init__(self, item: Kind, takes_null: bool) -> None:
        self._read_item, self._takes_null = item.read, takes_null
        items = or_null(item.schema) if takes_null else item.schema
        schema = {"type": "array", "items": items, "maxItems": MAX_EVENTS_PER_RECORD}
        super().__init__(self._read, schema)

    def _read(self, name: str, value: object) -> list[object]:
        if not isinstance(value, list):
            raise wrong(name, value, NOT_A_LIST)
        if len(value) > MAX_EVENTS_PER_RECORD:
            remedy = f"send at most {MAX_EVENTS_PER_RECORD} in one record"
            raise OverLimit(f"`{name}` has {len(value)} entries; {remedy}")
        items: list[object] = []
        try:
            for item in value:
                items.append(None if item is None and self._takes_null else self._read_item(name, item))
        except Refused as refused:
            raise Refused(f"entry {len(items) + 1} of {len(value)}: {refused}") from None
        return items


def _number(name: str, value: Any) -> float:
    if not isinstance(value, str | bytes | bool):
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
    raise wrong(name, value, "which is not a number; send one, or leave the field out")
