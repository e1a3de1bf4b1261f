"""CSV tables of agents or of tasks: a row for each, with its coordinates and attributes."""

import re
from dataclasses import dataclass
from typing import Any

from matchstream.schemas import Location, Refusal, check_event
from matchstream.worker.errors import UserError

from ._csv import (
    BLOCK,
    DELIMITERS,
    Header,
    fold,
    is_blank_or_comment,
    read_rows,
    split,
    split_by_a_mark,
    trim,
    words_of,
)
from ._members import ATTRIBUTES, NUMERIC_ATTRIBUTES, Sheet, Side, attribute_named, side_named
from ._numbered import Numbered, Stream, with_advice
from ._numbers import is_number, parse_degrees

_UNIT = "(?: ?(?:deg|degrees|dd|m|km))?"
_AXIS = "(?:coord|pos)[a-z]*"
# Matched against a name's words, joined by spaces. The first pattern that fits any column decides.
_PATTERNS = {
    "lat": (f"lat(?:itude)?{_UNIT}", f".+ lat(?:itude)?{_UNIT}|lat(?:itude)? .+"),
    "lon": (f"(?:long?|lng|longitude){_UNIT}", f".+ (?:long?|lng|longitude){_UNIT}|(?:lon|lng|longitude) .+"),
    "x": (f"(?:x|easting){_UNIT}", f"{_AXIS} ?x|x ?{_AXIS}"),
    "y": (f"(?:y|northing){_UNIT}", f"{_AXIS} ?y|y ?{_AXIS}"),
}
_HEMISPHERES = {"lat": "NS", "lon": "EW"}
_ID_PATTERNS = ("(?:agent|task) ?(?:id)?", "id", ".+ id", "name")


@dataclass(frozen=True)
class TableLayout:
    header: Header
    id_column: int | None
    """None if the rows are to be numbered."""
    columns: dict[str, int]
    """By the name of the event's field."""

    def side(self) -> Side | None:
        """What the header says that the rows are."""
        id_name = "" if self.id_column is None else self.header.names[self.id_column]
        sides = {ATTRIBUTES[field] for field in self.columns if field in ATTRIBUTES}
        is_outright = re.fullmatch(_ID_PATTERNS[0], " ".join(words_of(id_name)))
        return sides.pop() if len(sides) == 1 and not is_outright else side_named(id_name)


def find_table(lines: list[str]) -> TableLayout | None:
    for number, line in enumerate(lines, 1):
        for delimiter in DELIMITERS:
            cells = split(line, delimiter)
            if len(cells) > 1 and not any(map(is_number, trim(cells))):
                names = [" ".join(words_of(re.sub("(?<=[a-z])(?=[A-Z])", " ", cell))) for cell in cells]
                header = Header(number, delimiter, fold(cells))
                if layout := _as_table(header, names, lines[number:]):
                    return layout
    return None


def _as_table(header: Header, names: list[str], below: list[str]) -> TableLayout | None:
    if {"agent", "task"} <= set(names):
        return None  # an arc list whose cost has another name
    coordinates = _find_coordinates(header, names)
    attributes = {field: column for column, name in enumerate(names) if (field := attribute_named(name))}
    columns = (
        coordinates
        | attributes
        | ({"extra": names.index("extra")} if coordinates and "extra" in names else {})
    )
    id_column = next((found[0] for pattern in _ID_PATTERNS if (found := _matching(pattern, names))), None)
    if "x" in coordinates and not names[0] and id_column is None:
        return None  # a matrix, whose tasks are called x and y
    if id_column is None and 0 not in columns.values():
        id_column = 0
    if not coordinates:
        if not attributes or id_column is None:
            return None
        rows = [trim(split(line, header.delimiter)) for line in below]
        numeric = {column for row in rows for column, cell in enumerate(row) if is_number(cell)}
        if len(numeric - {id_column, *columns.values()}) > 1:
            return None  # a matrix with a column of attributes
    return TableLayout(header, id_column, columns)


def _matching(pattern: str, names: list[str]) -> list[int]:
    return [column for column, name in enumerate(names) if re.fullmatch(pattern, name)]


def _find_coordinates(header: Header, names: list[str]) -> dict[str, int]:
    found = {
        field: next(filter(None, (_matching(pattern, names) for pattern in patterns)), [])
        for field, patterns in _PATTERNS.items()
    }
    for pair in (("lat", "lon"), ("x", "y")):
        if all(found[field] for field in pair):
            for field in pair:
                if len(found[field]) > 1:
                    both = " and ".join(repr(header.names[column][:60]) for column in found[field][:2])
                    raise UserError(
                        f"the columns {both} could both be `{field}`; name only one of them {field}"
                    )
            return {field: found[field][0] for field in pair}
    if names[0] and {"lat", "latitude", "lon", "lng", "longitude"} & set(names):
        missing = "lon" if found["lat"] else "lat"
        raise UserError(f"the header on line {header.line} has only one coordinate; name the other {missing}")
    return {}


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
            ids = f"named by the column {names[self._id_column][:60] or self._id_column + 1!r}"
        place = [repr(names[self._columns[field]][:60]) for field in _PATTERNS if field in self._columns]
        return f"a table of {self._side}s, {ids}" + (
            f" and located by {' and '.join(place)}" if place else ""
        )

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
