"""CSV tables of agents or of tasks: a row for each, with its coordinates and attributes."""

from typing import Any

from matchstream.schemas import Location, Refusal, check_event
from matchstream.schemas.tables import (
    BLOCK,
    fold,
    is_blank_or_comment,
    parse_degrees,
    read_rows,
    split_by_a_mark,
    trim,
)

from ._members import ATTRIBUTES, NUMERIC_ATTRIBUTES, Sheet, Side
from ._numbered import Numbered, Stream, with_advice
from ._table_layout import TableLayout

_COORDINATES = ("lat", "lon", "x", "y")
_HEMISPHERES = {"lat": "NS", "lon": "EW"}


class Table:
    def __init__(self, sheet: Sheet, layout: TableLayout, side: Side) -> None:
        self._sheet, self._header, self._side = sheet, layout.header, side
        self._id_column = layout.id_column
        self._columns = {
            field: column for field, column in layout.columns.items() if ATTRIBUTES.get(field, side) == side
        }
        self._lines: dict[str, int] = {}
        self._rows = 0

    def describe(self) -> str:
        names = self._header.names
        if self._id_column is None:
            ids = "numbered from 1"
        else:
            name = names[self._id_column][:60]
            ids = f"named by the column {name!r}" if name else "named by the first column"
        place = [repr(names[self._columns[field]][:60]) for field in _COORDINATES if field in self._columns]
        located = f" and located by {' and '.join(place)}" if place else ""
        return f"a table of {self._side}s, {ids}{located}"

    def read(self) -> Stream:
        """The text stands just after the header."""
        for column, name in enumerate(self._header.names):
            if name and column not in (self._id_column, *self._columns.values()):
                self._sheet.warn(with_advice(f"the column {name[:60]!r} is ignored", name))
        numeric = [
            self._columns[field]
            for field in ("x", "y", "extra", *NUMERIC_ATTRIBUTES)
            if field in self._columns
        ]
        for block in read_rows(self._sheet.text, self._header, BLOCK):
            yield from block.refused
            rows = [
                (line, trim(row))
                for line, row in zip(block.lines, block.cells, strict=True)
                if not is_blank_or_comment(row) and fold(row) != self._header.names
            ]
            cells = [(line, row[column]) for line, row in rows for column in numeric if column < len(row)]
            self._sheet.numbers.study([cell for _, cell in cells], [line for line, _ in cells])
            for line, row in rows:
                events = self._read_row(row, line)
                yield from [(line, events)] if isinstance(events, Refusal) else events

    def _read_row(self, row: list[str], line: int) -> list[Numbered] | Refusal:
        self._rows += 1
        side, width = self._side, len(self._header.names)
        if any(row[width:]):
            return split_by_a_mark(
                f"the row has {len(row)} cells and the header {width}", self._header.delimiter
            )
        row += [""] * (width - len(row))
        cell = str(self._rows) if self._id_column is None else row[self._id_column]
        if self._sheet.skips_totals(cell, line):
            return []
        if not cell:
            return Refusal("invalid", f"the {side} has no id; give every row one")
        if isinstance(name := self._sheet.id(side, cell, line), Refusal):
            return name
        if name in self._lines:
            return Refusal(
                "invalid", f"the {side} {name[:60]!r} is on line {self._lines[name]} too; give it one row"
            )
        fields: dict[str, Any] = {
            field: self._read_cell(field, row[column], line) for field, column in self._columns.items()
        }
        if refusal := next((value for value in fields.values() if isinstance(value, Refusal)), None):
            return refusal
        attributes = {field: fields.pop(field) for field in ATTRIBUTES if field in fields}
        location = Location(agent=name, **fields) if side == "agent" else Location(task=name, **fields)
        if refusal := check_event(location):
            return refusal
        self._lines[name] = line
        if fields and location.lat is None and location.x is None:
            self._sheet.warn(
                f"the {side} {name[:60]!r} on line {line} has no coordinates, and so no estimates"
            )
        return self._sheet.add(side, name, line, **attributes) + ([(line, location)] if fields else [])

    def _read_cell(self, field: str, cell: str, line: int) -> float | list[str] | Refusal | None:
        if field not in _HEMISPHERES or not cell:
            return self._sheet.attribute(field, cell, line)
        if (degrees := parse_degrees(cell, _HEMISPHERES[field])) is not None:
            return degrees
        return Refusal("invalid", f"`{field}` is {cell[:60]!r}; write it in decimal degrees, like -73.98")
