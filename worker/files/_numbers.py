"""Costs as spreadsheets write them. A file has one decimal mark, found from cells that allow only one."""

import math
import re
import sys
from collections.abc import Callable, Sequence

from matchstream.schemas import Refusal
from matchstream.worker.errors import UserError

_MARK_NAMES = {".": "point", ",": "comma"}
_TYPOGRAPHY = str.maketrans("\u2212\u2013\xa0\u202f\u2009\u2019", "--   '")
_INFINITIES = {"inf", "infinity"}


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"\d++(?![{other} '])|[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def _parse(cell: str, mark: str) -> float | None:
    if not cell.isascii():
        cell = cell.translate(_TYPOGRAPHY)
    if not (match := _PATTERNS[mark].fullmatch(cell)):
        return float(cell) if cell.lower() in {s + i for s in ("", "+", "-") for i in _INFINITIES} else None
    number = float((cell.replace(match["gap"], "") if match["gap"] else cell).replace(",", "."))
    # Too large for a float must be refused for its size, not taken for "forbidden".
    return math.copysign(sys.float_info.max, number) if math.isinf(number) else number


class CostReader:
    def __init__(self, delimiter: str, mark: str | None, warn: Callable[[str], None]) -> None:
        self._delimiter = delimiter
        self._mark = mark
        self._warn = warn

    @property
    def is_undecided(self) -> bool:
        return self._mark is None

    def study(self, cells: Sequence[tuple[int, str]]) -> None:
        """Settle the mark before these cells, given with their lines, are read, if any of them has one."""
        votes = {".": 0, ",": 0}
        doubtful = []
        for line, cell in cells:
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
        """Only `1.234` or `1,234` to go by: trust the mark that usually comes with this delimiter."""
        usual = "," if self._delimiter == ";" else "."
        for line, cell in doubtful:
            if usual not in cell:
                raise UserError(
                    f"the cost {cell!r} on line {line} is ambiguous: it may be {_parse(cell, '.'):g} or "
                    f"{_parse(cell, ','):g}; say which with --decimal point or --decimal comma"
                )
        if usual == ",":
            line, cell = doubtful[0]
            self._warn(
                f"the cost {cell!r} on line {line} is read as {_parse(cell, ','):g}, since semicolons "
                "usually go with decimal commas; if that is wrong, use --decimal point"
            )
        return usual

    def read(self, cell: str) -> float | Refusal | None:
        if not cell:
            return None
        mark = self._mark or "."
        if (cost := _parse(cell, mark)) is not None:
            return cost
        other = "," if mark == "." else "."
        if _parse(cell, other) is not None:
            problem = f"but this file is read with a decimal {_MARK_NAMES[mark]}; use one mark throughout"
        else:
            problem = f"which is not a number; write one like -12{mark}5, or leave the cell empty for no arc"
        return Refusal("invalid", f"`cost` is {cell[:60]!r}, {problem}")
