"""Finds the header of a table of agents or tasks, and its columns by their usual names."""

import re
from dataclasses import dataclass

from matchstream.schemas.tables import DELIMITERS, Header, fold, is_number, split, trim, words_of
from matchstream.worker.errors import UserError

from ._members import ATTRIBUTES, Side, attribute_named, side_named

_UNIT = "(?: ?(?:deg|degrees|dd|m|km))?"
_AXIS = "(?:coord|pos)[a-z]*"
# Matched against a name's words, joined by spaces. The first pattern that fits any column decides.
_PATTERNS = {
    "lat": (f"lat(?:itude)?{_UNIT}", f".+ lat(?:itude)?{_UNIT}|lat(?:itude)? .+"),
    "lon": (f"(?:long?|lng|longitude){_UNIT}", f".+ (?:long?|lng|longitude){_UNIT}|(?:lon|lng|longitude) .+"),
    "x": (f"(?:x|easting){_UNIT}", f"{_AXIS} ?x|x ?{_AXIS}"),
    "y": (f"(?:y|northing){_UNIT}", f"{_AXIS} ?y|y ?{_AXIS}"),
}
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
    columns = coordinates | attributes
    if coordinates and "extra" in names:
        columns["extra"] = names.index("extra")
    id_column = next((found[0] for pattern in _ID_PATTERNS if (found := _matching(pattern, names))), None)
    if "x" in coordinates and not names[0] and id_column is None:
        return None  # a matrix, whose tasks are called x and y
    if id_column is None and 0 not in columns.values():
        id_column = 0
    if not coordinates:
        if not attributes or id_column is None or "cost" in names:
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
