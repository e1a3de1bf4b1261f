"""Numbers as spreadsheets write them. A file has one decimal mark, found from cells that allow only one."""

import math
import re
import sys
from collections.abc import Callable, Sequence
from itertools import chain
from typing import cast

import msgspec

from .._refusals import Refusal
from ._cells import has_empty, joined
from ._csv import PADDING
from ._errors import FileError

_MARK_NAMES = {".": "point", ",": "comma"}
_NAME_THE_MARK = "say which with --decimal point or --decimal comma"
_TYPOGRAPHY = str.maketrans("\u2212\u2013\xa0\u202f\u2009\u2019", "--   '")
_NO_ARC = ", or leave the cell empty for no arc"
_INFINITIES = {sign + word for sign in ("", "+", "-") for word in ("inf", "infinity")}
_AS_JSON = bytes.maketrans(b",;", b".,")
_decode_numbers = msgspec.json.Decoder(list[float | None]).decode
_DEGREES = re.compile(r"(?P<number>[+-]?\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?) ?°? ?(?P<side>[NSEW]?)")


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"\d++(?![{other} '])|[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def _parse(cell: str, mark: str) -> float | None:
    if not cell.isascii():
        cell = cell.translate(_TYPOGRAPHY)
    if not (match := _PATTERNS[mark].fullmatch(cell)):
        return float(cell) if cell.lower() in _INFINITIES else None
    number = float((cell.replace(match["gap"], "") if match["gap"] else cell).replace(",", "."))
    # Too large for a float must be refused for its size, not taken for "forbidden".
    return math.copysign(sys.float_info.max, number) if math.isinf(number) else number


def is_number(cell: str) -> bool:
    return _parse(cell, ".") is not None or _parse(cell, ",") is not None


def parse_degrees(cell: str, hemispheres: str) -> float | None:
    """No angle has thousands, so either mark is a decimal one. `hemispheres` is NS or EW."""
    match = _DEGREES.fullmatch(cell.translate(_TYPOGRAPHY))
    if not match or match["side"] not in hemispheres:
        return None
    degrees = float(match["number"].replace(",", "."))
    return -abs(degrees) if match["side"] == hemispheres[1] else degrees


def read_plain(cells: Sequence[str], mark: str) -> list[float | None] | None:
    """Most files' numbers are JSON's too. Its decoder agrees with `_parse`, and is far quicker."""
    numbers = b";" + joined(cells, ";")
    if not numbers.isascii() or b"n" in numbers or (b"." if mark == "," else b",") in numbers:
        return None
    if has_empty(cells):
        numbers = numbers.replace(b";;", b";null;").replace(b";;", b";null;")  # the first skips every other
    try:
        values = _decode_numbers(b"[%b]" % numbers[1:-1].translate(_AS_JSON).replace(b"\0", b"null"))
    except msgspec.DecodeError:
        return None
    return values if len(values) == len(cells) else None


class NumberReader:
    def __init__(
        self, separator: str, mark: str | None, warn: Callable[[str], None], remedy: str = _NAME_THE_MARK
    ) -> None:
        """`remedy` says how the user can settle the mark."""
        self._remedy = remedy
        self._separator = separator
        self._mark = mark
        self._warn = warn

    @property
    def is_undecided(self) -> bool:
        return self._mark is None

    def study_columns(self, columns: Sequence[Sequence[str]], lines: list[int]) -> None:
        if any(map(self.would_settle, columns)):
            self.study(list(chain(*columns)), lines * len(columns))

    def study(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        """Settle the mark before these cells are read, if it is not settled and any of them has one."""
        if not self.would_settle(cells):
            return
        if self._separator != ";" and read_plain(cells, ".") is not None:
            self._mark = "."
            return
        votes = {".": 0, ",": 0}
        doubtful = []
        for line, padded in zip(lines, cells, strict=True):
            cell = padded.strip(PADDING)
            as_point, as_comma = _parse(cell, "."), _parse(cell, ",")
            if as_point is not None and as_comma is not None and as_point != as_comma:
                doubtful.append((line, cell))
            elif as_point != as_comma:
                votes["." if as_comma is None else ","] += 1
        if any(votes.values()):
            self._mark = max(votes, key=votes.__getitem__)
        elif doubtful:
            self._mark = self._assume(doubtful)

    def _assume(self, doubtful: list[tuple[int, str]]) -> str:
        """Only `1.234` or `1,234` to go by: trust the mark that usually comes with this separator."""
        usual = "," if self._separator == ";" else "."
        for line, cell in doubtful:
            if usual not in cell:
                raise FileError(
                    f"the number {cell!r} on line {line} is ambiguous: it may be {_parse(cell, '.'):g} or "
                    f"{_parse(cell, ','):g}; {self._remedy}"
                )
        if usual == ",":
            line, cell = doubtful[0]
            self._warn(
                f"the number {cell!r} on line {line} is read as {_parse(cell, ','):g}, since semicolons "
                f"usually go with decimal commas; if that is wrong, {self._remedy}"
            )
        return usual

    def parse(self, cell: str) -> float | None:
        return _parse(cell, self._mark or ".")

    def read_at_once(self, cells: Sequence[str], are_degrees: bool = False) -> list[float | None] | None:
        """Finite numbers, with None for an empty cell. Returns None if a cell needs a closer look."""
        if are_degrees:
            return read_plain(cells, ".") or read_plain(cells, ",")
        return read_plain(cells, self._mark or ".")

    def would_settle(self, cells: Sequence[str]) -> bool:
        """Whether `study` has anything to learn from them."""
        if not self.is_undecided:
            return False
        text = joined(cells, " ")
        return b"." in text or b"," in text

    def read_costs(
        self, cells: Sequence[str], lines: Sequence[int]
    ) -> tuple[list[float | None], dict[int, Refusal]]:
        """The costs, with None for an empty cell and at each position that has a refusal."""
        self.study(cells, lines)
        if (costs := self.read_at_once(cells)) is not None:
            return costs, {}
        trimmed = [cell.strip(PADDING) for cell in cells]
        costs = list(map(self.parse, trimmed))
        return costs, {
            at: Refusal("invalid", f"`cost` is {cell[:60]!r}, {self.fault(cell)}{_NO_ARC}")
            for at, cell in enumerate(trimmed)
            if cell and costs[at] is None
        }

    def read_column(self, name: str, cells: Sequence[str], lines: Sequence[int]) -> list[float]:
        """Finite numbers, or a FileError. A name that ends in lat or lon holds degrees."""
        if hemispheres := {"lat": "NS", "lon": "EW"}.get(name[-3:]):
            values = self.read_at_once(cells, are_degrees=True)
            values = values or [parse_degrees(cell.strip(PADDING), hemispheres) for cell in cells]
        else:
            values, _ = self.read_costs(cells, lines)
        if None in values or math.inf in values or -math.inf in values:
            row = next(row for row, value in enumerate(values) if value is None or math.isinf(value))
            cell = cells[row].strip(PADDING)
            problem = f"{cell[:60]!r}, {self.fault(cell)}" if cell else "empty; give every row one"
            raise FileError(f"line {lines[row]}: `{name}` is {problem}")
        return cast(list[float], values)

    def fault(self, cell: str) -> str:
        """Why the cell gave no number."""
        mark = self._mark or "."
        if self.parse(cell) is None and is_number(cell):
            return f"but this file is read with a decimal {_MARK_NAMES[mark]}; use one mark throughout"
        return f"which is not a number; write one like -12{mark}5"
