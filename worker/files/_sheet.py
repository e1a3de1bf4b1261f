"""One table that is being read, and the reading of its cells by the kinds of their fields."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

from matchstream.schemas import Refusal, check_event
from matchstream.schemas.fields import Whole
from matchstream.schemas.tables import PADDING, NumberReader, Table, parse_degrees, trim

from ._layout import Tell
from ._members import Fields, Members, events_of
from ._names import FIELDS, Side
from ._times import Times

_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_TRUTHS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "x"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)
_LIST = re.compile(r"\[(.*)\]|\{(.*)\}|\((.*)\)|set\(()\)", re.DOTALL)
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^,;|\s][^,;|\n]*)""")
_EXPECTED = {
    "latitude": "decimal degrees, like 40.71",
    "longitude": "decimal degrees, like -73.98",
    "time": "a time like 2025-12-20 08:30 or 08:30",
    "seconds": "a number, or a duration like 1:30:00 or 90 min",
    "flag": "true or false",
    "skills": "it in the encoding of the rest, or name that with --encoding",
}


@dataclass
class Sheet:
    table: Table
    numbers: NumberReader
    times: Times
    members: Callable[..., Members]
    """Those of a side, in a market if one is given."""
    warn: Tell
    note: Tell
    names: dict[str, str] = field(default_factory=dict)
    """The name of each field's column, which may end in a unit."""

    def study(self, columns: dict[str, Sequence[str]], lines: list[int]) -> None:
        """Settle the decimal mark and the order of dates before any of these cells is read."""
        forms = {name: FIELDS[name].kind.form if name in FIELDS else name for name in columns}
        numeric = [columns[name] for name in columns if forms[name] in ("cost", "number", "seconds")]
        self.numbers.study_columns(numeric, lines)
        self.times.study({cell for name in columns if forms[name] == "time" for cell in columns[name]})

    def read_fields(self, side: Side, cells: dict[str, str]) -> Fields | Refusal:
        """An empty cell gives None."""
        fields: Fields = dict.fromkeys(cells)
        for name, cell in zip(cells, trim(list(cells.values())), strict=True):
            if cell and (value := self._read_cell(name, cell)) is None:
                kind = FIELDS[name].kind
                whole = isinstance(kind, Whole) and f"a whole number from {kind.least} to {kind.most}"
                expected = whole or _EXPECTED.get(kind.form, "a finite number")
                return Refusal(
                    "invalid", f"`{name}` is {cell[:60]!r}; write {expected}, or leave the cell empty"
                )
            fields[name] = value if cell else None
        fields |= self.times.place(fields)
        return next(filter(None, map(check_event, events_of(side, "id", None, fields))), fields)

    def read_places(self, columns: dict[str, Sequence[str]]) -> list[Fields] | None:
        """The fields of each row's location, not yet checked. Returns None unless all are plain numbers."""
        read = []
        for name, cells in columns.items():
            form = FIELDS[name].kind.form
            numbers = self.numbers.read_at_once(cells, are_degrees=form in _HEMISPHERES)
            if numbers is None or form not in ("number", *_HEMISPHERES):
                return None
            read.append(numbers)
        return list(map(dict, map(zip, repeat(columns), zip(*read, strict=True))))

    def _read_cell(self, name: str, cell: str) -> Any:
        kind = FIELDS[name].kind
        if kind.form in _HEMISPHERES:
            return parse_degrees(cell, _HEMISPHERES[kind.form])
        if kind.form == "skills":
            return None if re.search("[\udc80-\udcff]", cell) else _skills_in(cell)
        if kind.form == "flag":
            return _TRUTHS.get(cell.lower())
        if (number := self.numbers.parse(cell)) is not None and not math.isfinite(number):
            return None
        if kind.form == "time":
            return self.times.read_time(name, cell, number)
        if kind.form == "seconds":
            return self.times.read_duration(name, self.names.get(name, name), cell, number)
        if isinstance(kind, Whole) and number is not None:
            return int(number) if kind.allows(name, number) else None
        return number


def _skills_in(cell: str) -> list[str]:
    """Also from a list as Python, JSON or PostgreSQL writes it. A column with gaps turns 7 into 7.0."""
    if listed := _LIST.fullmatch(cell):
        cell = listed[listed.lastindex or 0]
    skills = ("".join(parts).strip(PADDING) for parts in _ITEM.findall(cell))
    return [unicodedata.normalize("NFC", re.sub(r"^(\d+)\.0$", r"\1", skill)) for skill in skills if skill]
