"""Reading query parameters, and answering in JSON."""

import math
import re
from contextlib import suppress
from typing import Any, TypeVar

import msgspec
from aiohttp import web

from matchstream.worker.markets import DEFAULT_MARKET
from matchstream.worker.terminal import printable_json

Choice = TypeVar("Choice", bound=str)

_LARGEST_REAL = 1e100


class Problem(Exception):
    """Answered as `{"error": message}`."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def json_response(value: object, status: int = 200) -> web.Response:
    body = printable_json(msgspec.json.encode(value))
    return web.Response(body=body, status=status, content_type="application/json")


def spell_infinities(value: Any) -> Any:
    """JSON has no infinite number, and null is taken. Both `Number()` and `float()` read these strings."""
    if isinstance(value, dict):
        return {key: spell_infinities(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [spell_infinities(item) for item in value]
    if isinstance(value, float) and math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return value


class Query:
    """Names travel in the query rather than the path, where `..` and `/` would not survive."""

    def __init__(self, request: web.Request, *known: str) -> None:
        self._values = request.query
        for name in self._values:
            if name not in known:  # a misspelt `market` would otherwise answer for the default one
                raise Problem(400, f"Unknown parameter {name!r}. This route takes {', '.join(known)}.")

    def text(self, name: str) -> str | None:
        return self._values.get(name)

    def market(self) -> str:
        return self._values.get("market", DEFAULT_MARKET)

    def choice(self, name: str, choices: tuple[Choice, ...]) -> Choice | None:
        text = self._values.get(name)
        if text is None:
            return None
        if text not in choices:
            raise Problem(400, f"{name} must be one of {', '.join(choices)}, not {text!r}.")
        return choices[choices.index(text)]

    def real(self, name: str) -> float:
        text = self._values.get(name, "")
        with suppress(ValueError):
            if abs(float(text)) <= _LARGEST_REAL:
                return float(text)
        raise Problem(400, f"{name} must be a number of at most {_LARGEST_REAL:g} either way, not {text!r}.")

    def number(self, name: str, default: int, least: int, most: int) -> int:
        text = self._values.get(name, str(default))
        if not re.fullmatch(r"[0-9]{1,18}", text) or not least <= int(text) <= most:
            raise Problem(400, f"{name} must be a whole number from {least} to {most}, not {text!r}.")
        return int(text)
