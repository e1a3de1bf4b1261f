"""CSV tables of agents or of tasks: a row for each, with its coordinates and attributes."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

from matchstream.schemas import Location, Refusal, check_event
from matchstream.schemas.tables import PADDING, fold, parse_degrees, trim

from ._csv import BLOCK, is_blank_or_comment, read_rows, split_by_a_mark
from ._forms import Layout
from ._members import Sheet
from ._names import ATTRIBUTES, EVENTS, KINDS, Side
from ._numbered import Numbered, Stream, with_advice
from ._times import Clock

_COORDINATES = ("lat", "lon", "x", "y")
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_NUMBERS = ("number", "seconds", "whole")
_TRUTHS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "x"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)
_LIST = re.compile(r"\[(.*)\]|\{(.*)\}|\((.*)\)|set\(()\)", re.DOTALL)
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^,;|\s][^,;|\n]*)""")


class Table:
    def __init__(
        self, sheet: Sheet, layout: Layout, side: Side, clock: Clock, note: Callable[[str], None]
    ) -> None:
        self._sheet, self._layout, self._side, self._clock, self._note = sheet, layout, side, clock, note
        columns = dict(layout.columns)
        self._id_column = columns.pop("id", None)
        if side == "task" and "skills" in columns:
            columns.setdefault("requires", columns["skills"])
        self._columns = {field: at for field, at in columns.items() if ATTRIBUTES.get(field, side) == side}
        self._lines: dict[str, int] = {}
        self._rows = 0

    def describe(self) -> str:
        title = self._layout.title
        ids = (
            "numbered from 1" if self._id_column is None else f"named by the column {title(self._id_column)}"
        )
        place = [title(self._columns[field]) for field in _COORDINATES if field in self._columns]
        return f"a table of {self._side}s, {ids}" + (
            f" and located by {' and '.join(place)}" if place else ""
        )

    def has(self, name: str) -> bool:
        return name in self._lines

    def read(self) -> Stream:
        """The text stands just after the header."""
        header, used = self._layout.header, {self._id_column, *self._columns.values(), *self._layout.ignored}
        for column, name in enumerate(header.names):
            if name and column not in used:
                self._sheet.warn(with_advice(f"the column {name[:60]!r} is ignored", name))
        numeric = [at for field, at in self._columns.items() if KINDS[field].form in _NUMBERS]
        names = fold(header.names)
        for block in read_rows(self._sheet.text, header, BLOCK):
            rows = [
                (line, trim(row))
                for line, row in zip(block.lines, block.cells, strict=True)
                if not is_blank_or_comment(row) and fold(row) != names
            ]
            cells = [(line, row[column]) for line, row in rows for column in numeric if column < len(row)]
            self._sheet.numbers.study([cell for _, cell in cells], [line for line, _ in cells])
            items: list[Numbered] = list(block.refused)
            for line, row in rows:
                events = self._read_row(row, line)
                items += [(line, events)] if isinstance(events, Refusal) else events
            yield from self._clock.start(self._note) + items

    def _read_row(self, row: list[str], line: int) -> list[Numbered] | Refusal:
        self._rows += 1
        side, header = self._side, self._layout.header
        width = len(header.names)
        if any(row[width:]):
            return split_by_a_mark(f"the row has {len(row)} cells and the header {width}", header.delimiter)
        row += [""] * (width - len(row))
        cell = str(self._rows) if self._id_column is None else row[self._id_column]
        if self._sheet.skips_totals(cell, line):
            return []
        if not cell:
            return Refusal("invalid", f"the {side} has no id; give every row one")
        if isinstance(name := self._sheet.id(side, cell, line), Refusal):
            return name
        if name in self._lines:
            remedy = "give it one row, or name the column of ids with --columns id=NAME"
            return Refusal(
                "invalid", f"the {side} {name[:60]!r} is on line {self._lines[name]} too; {remedy}"
            )
        fields: dict[str, Any] = {
            field: self._read_cell(field, row[at], line) if row[at] else None
            for field, at in self._columns.items()
        }
        if refusal := next((value for value in fields.values() if isinstance(value, Refusal)), None):
            return refusal
        attributes = {field: fields.pop(field) for field in ATTRIBUTES if field in fields}
        location = Location(agent=name, **fields) if side == "agent" else Location(task=name, **fields)
        if refusal := check_event(location) or check_event(EVENTS[side](name, **attributes)):
            return refusal
        self._lines[name] = line
        if fields and location.lat is None and location.x is None:
            self._sheet.warn(
                f"the {side} {name[:60]!r} on line {line} has no coordinates, and so no estimates"
            )
        return self._sheet.add(side, name, line, **attributes) + ([(line, location)] if fields else [])

    def _read_cell(self, field: str, cell: str, line: int) -> float | list[str] | Refusal | None:
        sheet, form = self._sheet, KINDS[field].form
        if form in _NUMBERS:
            return sheet.number(field, cell)
        if form in _HEMISPHERES:
            if (degrees := parse_degrees(cell, _HEMISPHERES[form])) is not None:
                return degrees
            return Refusal("invalid", f"`{field}` is {cell[:60]!r}; write it in decimal degrees, like -73.98")
        if form == "skills":
            return text if isinstance(text := sheet.text.mend(cell, line), Refusal) else _skills_in(text)
        value: float | Refusal | None
        if form == "time":
            value = self._clock.read(field, cell, sheet.numbers.parse(cell), sheet.warn)
            expected = "a time like 2025-12-20 08:30"
        else:
            value, expected = _TRUTHS.get(cell.lower()), "true or false"
        if value is None:
            return Refusal(
                "invalid", f"`{field}` is {cell[:60]!r}; write {expected}, or leave the cell empty"
            )
        return value


def _skills_in(cell: str) -> list[str]:
    """Also from a list as Python, JSON or PostgreSQL writes it. A column with gaps turns 7 into 7.0."""
    if listed := _LIST.fullmatch(cell):
        cell = listed[listed.lastindex or 0]
    skills = ("".join(parts).strip(PADDING) for parts in _ITEM.findall(cell))
    return [unicodedata.normalize("NFC", re.sub(r"^(\d+)\.0$", r"\1", skill)) for skill in skills if skill]
