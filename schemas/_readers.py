"""One reader per kind of field. Each takes any parsed value, and returns it clean or says what to send."""

import base64
import math
import re
import sys
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Annotated

from msgspec import Meta

from ._limits import VERSION
from ._refusals import Refused, show

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_NUMBER = re.compile(r"[+-]?(?:(\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf|infinity|nan)", re.ASCII | re.I)
_ZONE_NAME = re.compile(r"\[[\w/+-]+\]$")  # Java's ZonedDateTime appends one to the offset
_TIME_FORMS = "epoch milliseconds, or ISO 8601 text with an offset such as 2025-12-20T08:30:00Z"
_TRUTHS = {"true": True, "false": False, "1": True, "0": False}

Key = str | Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
"""An id, as `read_id` gives it."""

NOT_A_FLAG = "which is neither true nor false; send one of those"
NOT_A_LIST = "which is not a list; send one, with an entry for each agent or task"
NOT_A_NAME = "which is not a name; send a string, or leave the field out"
NOT_SKILLS = 'which is not a list of strings; send one like ["van", "cold"]'


def wrong(field: str, value: object, problem: str) -> Refused:
    return Refused(f"`{field}` is {show(value)}, {problem}")


def as_text(value: object) -> object:
    """Some MessagePack libraries write every string as binary."""
    return value.decode(errors="surrogateescape") if isinstance(value, bytes) else value


def from_base64(field: str, value: object) -> bytes:
    if isinstance(value, str):
        with suppress(ValueError):
            return base64.b64decode(value, validate=True)
    raise wrong(field, value, "which is not base64, although its envelope says so")


def finite_float(digits: str | int) -> float:
    """A number too large for a float must be refused for its size, not taken for "forbidden"."""
    try:
        number = float(digits)
    except OverflowError:
        number = math.inf if int(digits) > 0 else -math.inf
    return math.copysign(sys.float_info.max, number) if math.isinf(number) else number


def _as_number(value: object) -> float | None:
    if type(value) is float:
        return value
    if type(value) is int:
        return finite_float(value)
    text = as_text(value)
    if isinstance(text, str) and (match := _NUMBER.fullmatch(text.strip())):
        return finite_float(match[0]) if match[1] else float(match[0])
    return None


def read_id(field: str, value: object) -> str | int:
    if type(value) is str and value.isascii():
        return value
    if type(value) is int:
        return value if -(2**63) <= value < 2**63 else str(value)
    if type(value) is float and value.is_integer() and abs(value) < 2**53:
        return int(value)
    text = as_text(value)
    if not isinstance(text, str):
        raise wrong(field, value, "which is not an id; send a string or an integer")
    try:
        text.encode()
    except UnicodeEncodeError:
        raise wrong(field, value, "which is not valid UTF-8; send ids as UTF-8 text or integers") from None
    return text


def read_number(field: str, value: object) -> float:
    if (number := _as_number(value)) is None:
        raise wrong(field, value, "which is not a number; send one like 12.5, or leave the field out")
    return number


def read_cost(field: str, value: object) -> float | None:
    if (number := _as_number(value)) is None and value is not None:
        raise wrong(field, value, "which is not a number; send one like 12.5, or null for a forbidden pair")
    return number


def read_costs(field: str, value: object) -> dict[str | int, float | None]:
    if value == []:  # PHP and Lua cannot tell an empty map from an empty array
        return {}
    if not isinstance(value, dict):
        raise wrong(field, value, 'which is not a map; send a map of id to cost, like {"t1": 12.5}')
    costs: dict[str | int, float | None] = {}
    for key, cost in value.items():
        name = read_id("costs key", key)
        try:
            costs[name] = cost if type(cost) is float else read_cost(field, cost)
        except Refused:
            read_cost(f"{field}[{show(name)}]", cost)  # again, now that the entry is worth naming
            raise
    return costs


def read_seconds(field: str, value: object) -> float:
    if (number := _as_number(value)) is None:
        raise wrong(field, value, "which is not a number; send seconds, like 3600, or leave the field out")
    return number


def read_whole_number(field: str, value: object) -> float:
    """Any other number is left to the event's checks, which know the field's range."""
    if (number := _as_number(value)) is None:
        raise wrong(field, value, "which is not a number; send a whole number, or leave the field out")
    return int(number) if abs(number) < 2**53 and number.is_integer() else number


def read_name(field: str, value: object) -> str:
    with suppress(UnicodeEncodeError):
        if isinstance(text := as_text(value), str):
            return text.encode().decode()
    raise wrong(field, value, NOT_A_NAME)


def read_skills(field: str, value: object) -> list[str]:
    if value in ("", b"", {}):  # an empty cell, or the empty list of PHP and Lua
        return []
    try:
        return [str(read_id(field, item)) for item in (value if isinstance(value, list) else [value])]
    except Refused:
        raise wrong(field, value, NOT_SKILLS) from None


def read_flag(field: str, value: object) -> bool:
    text = as_text(value)
    if isinstance(text, int | str) and (truth := _TRUTHS.get(str(text).strip().lower())) is not None:
        return truth
    raise wrong(field, value, NOT_A_FLAG)


def read_version(field: str, value: object) -> int:
    number = _as_number(value)
    if number == VERSION:
        return VERSION
    if number is not None and number > VERSION:
        raise wrong(field, value, f"but this matchstream reads only version {VERSION} of events; upgrade it")
    raise wrong(field, value, f"which is not a version of the event format; send {VERSION}, or leave it out")


def read_time(field: str, value: object) -> float:
    number = _as_number(value)
    if number is None:
        return _read_moment(field, as_text(value))
    if 1e11 < number <= 1e14 or 0 <= number < 1e9:
        return number
    if not math.isfinite(number):
        raise wrong(field, value, f"which is not a time; send {_TIME_FORMS}, or leave the field out")
    if number < 0:
        raise wrong(field, value, f"which is before 1970; send {_TIME_FORMS}")
    if number <= 1e11:
        raise wrong(field, value, "which looks like seconds; multiply by 1000 to send epoch milliseconds")
    unit, factor = ("microseconds", "1000") if number < 1e17 else ("nanoseconds", "1000000")
    raise wrong(field, value, f"which looks like {unit}; divide by {factor} to send epoch milliseconds")


def _read_moment(field: str, value: object) -> float:
    moment = _parse_iso(value) if isinstance(value, str) else value
    if not isinstance(moment, datetime):
        raise wrong(field, value, f"which is not a time; send {_TIME_FORMS}")
    if moment.tzinfo is None:
        raise wrong(field, value, "which has no UTC offset; end the time with Z or an offset such as +01:00")
    number = (moment - _EPOCH) / _MILLISECOND
    # The same range as for numbers, so that every decoded event can be encoded and sent on.
    if 1e11 < number <= 1e14 or 0 <= number < 1e9:
        return number
    raise wrong(field, moment.isoformat(), "which is out of range; send a real time, or leave the field out")


def _parse_iso(text: str) -> datetime | None:
    text = _ZONE_NAME.sub("", text.strip()[:100]).upper()
    try:
        return datetime.fromisoformat(text[:-4] + "Z" if text.endswith(" UTC") else text)
    except ValueError:
        return None
