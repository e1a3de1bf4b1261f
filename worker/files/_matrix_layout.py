"""Tells from a file's first lines whether it is a cost matrix, and where its labels are."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from matchstream.schemas.tables import Header, is_number, words_of
from matchstream.worker.errors import UserError

from ._csv import split_without_header
from ._members import OTHER_SIDE, Side, side_named

Labels = Literal["both", "rows", "columns", "none"]

_CORNER_WORD = re.compile("id|name|no|number|label|costs?|scores?|from|to|unnamed|0")
_ARC_LIST_NAMES = {"agent", "task", "cost", "score", "weight", "distance", "duration"}


@dataclass(frozen=True)
class MatrixLayout:
    header: Header
    """Its line is the last one before the costs. It has no names if the columns have no labels."""
    label_column: int | None
    cost_columns: list[int]
    row_side: Side
    first_rows: list[list[str]]

    @property
    def may_be_arcs(self) -> bool:
        """Three columns of numbers, where the first two could be ids and the first has a repeat."""
        rows = [row for row in self.first_rows if len(row) == 3 and row[0].isdigit() and row[1].isdigit()]
        return len(rows) == len(self.first_rows) > len({row[0] for row in rows})


def find_matrix(lines: list[str], is_whole: bool, labels: Labels | None) -> MatrixLayout | None:
    """`lines` are the first of a file, or all of it if `is_whole`."""
    rows, delimiter = split_without_header(lines)
    return _Grid(rows, delimiter, labels).layout(is_whole) if any(map(_has_costs, rows.values())) else None


class _Grid:
    """The rows that are not empty, by their lines. At least one of them has numbers."""

    def __init__(self, rows: dict[int, list[str]], delimiter: str, labels: Labels | None) -> None:
        self._rows, self._delimiter, self._labels = rows, delimiter, labels
        lengths = {line: len(row) for line, row in rows.items() if _has_costs(row)}
        counts = Counter(lengths.values())
        self._width = max(counts, key=lambda length: (counts[length], length))
        self._start = next(line for line, length in lengths.items() if length == self._width)
        """The first line with numbers, which are costs or the columns' labels."""
        self._left = min(_first_filled(row) for line, row in rows.items() if line >= self._start)
        """A sheet's cells need not start in its first column."""

    def layout(self, is_whole: bool) -> MatrixLayout | None:
        header, left = self._header(), self._left
        names, body = header.names, self._below(header.line)
        firsts = self._firsts_below(header.line)
        if self._labels is None:
            rows_have_labels = _is_mostly_text(firsts) or bool(names and _is_corner(names[left]))
        else:
            rows_have_labels = self._labels in ("both", "rows")
        width = len(names) or self._width
        filled = {column for row in (names, *body) for column, cell in enumerate(row[:width]) if cell}
        if names:
            columns = sorted(filled - {left} if rows_have_labels else filled)
        else:  # a separator may end each line, but a column that is empty so far may have costs further down
            columns = list(range(left + 1 if rows_have_labels else 0, max(filled) + 1 if is_whole else width))
        if not columns or not body or (self._labels is None and _is_another_table(names, body, columns)):
            return None
        side = OTHER_SIDE[_common_side([names[column] for column in columns if names]) or "task"]
        if not rows_have_labels:
            return MatrixLayout(header, None, columns, side, body)
        side = side_named(names[left] if names else "") or _common_side(firsts) or side
        return MatrixLayout(header, left, columns, side, body)

    def _below(self, top: int) -> list[list[str]]:
        return [row for line, row in self._rows.items() if line > top]

    def _firsts_below(self, top: int) -> list[str]:
        return [row[self._left] for row in self._below(top) if len(row) > self._left]

    def _header(self) -> Header:
        above = [line for line in self._rows if line < self._start]
        if self._labels not in ("rows", "none"):
            if headers := [
                Header(line, self._delimiter, names) for line in above if (names := self._as_labels(line))
            ]:
                return max(headers, key=self._likelihood)
            if self._labels is not None or self._starts_with_labels():
                return Header(self._start, self._delimiter, self._rows[self._start])
        # An earlier row of numbers is no title, whatever its width.
        first = next((line for line in above if _is_all_costs(self._rows[line])), self._start)
        return Header(first - 1, self._delimiter, [])

    def _likelihood(self, header: Header) -> tuple[int, bool, int]:
        """Titles, units and a first row of notes may have a header's width too."""
        corner, *labels = header.names[self._left :]
        return len(set(filter(None, labels))), _is_corner(corner), header.line

    def _as_labels(self, line: int) -> list[str] | None:
        """A line above the numbers, from the corner on, unless it is a title."""
        row = self._rows[line]
        labels = [cell for cell in row[self._left + 1 :] if cell]
        if not labels or _is_all_costs(row):
            return None
        if len(row) == self._width - 1:
            if not self._rows[self._start][-1]:
                return [*row, ""]  # only the rows of numbers end in a separator
            firsts = self._firsts_below(line)
            return ["", *row] if _is_mostly_text(firsts) or _counts_up(firsts) else None  # as R writes it
        is_a_row_without_costs = len(set(labels)) < len(labels) and not _is_corner(row[self._left])
        return None if len(row) < self._width or is_a_row_without_costs else row

    def _starts_with_labels(self) -> bool:
        corner, *rest = self._rows[self._start][self._left :]
        labels, firsts = [cell for cell in rest if cell], self._firsts_below(self._start)
        if corner or len(set(labels)) < len(labels):
            return bool(corner) and _is_corner(corner)
        has_text = _is_mostly_text(firsts) or not all(map(is_number, labels))
        if has_text or (_counts_up(labels) and _counts_up(firsts)):
            return True
        raise UserError(
            f"line {self._start} starts with an empty cell, so its numbers may be labels or costs; "
            "say which with --labels both or --labels none"
        )


def _has_costs(row: list[str]) -> bool:
    cells = [cell for cell in row[1:] if cell]
    return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)


def _is_all_costs(row: list[str]) -> bool:
    return len(row) > 1 and all(is_number(cell) for cell in row if cell)


def _first_filled(row: list[str]) -> int:
    return next(column for column, cell in enumerate(row) if cell)


def _is_mostly_text(cells: list[str]) -> bool:
    return 2 * sum(bool(cell) and not is_number(cell) for cell in cells) > len(cells)


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + step) for step in range(len(cells))] for first in (0, 1))


def _is_corner(cell: str) -> bool:
    """Whether it heads a column of labels, as `driver_id` and `agent\\task` do and `task 1` does not."""
    words = words_of(cell)
    return words[-1:] == ["id"] or all(
        _CORNER_WORD.fullmatch(word) or (word.isalpha() and side_named(word)) for word in words
    )


def _common_side(labels: list[str]) -> Side | None:
    """The side that labels like `job 1` and `job 2` name."""
    sides = {side_named(re.split("[^a-zA-Z]", label)[0]) for label in labels}
    return sides.pop() if len(sides) == 1 else None


def _is_another_table(names: list[str], body: list[list[str]], columns: list[int]) -> bool:
    """An arc list with other column names, or any table with a column of text, must not pass for a matrix."""
    if any(names[column].lower() in _ARC_LIST_NAMES for column in columns if column < len(names)):
        return True
    for column in columns:
        cells = [row[column] for row in body if column < len(row) and row[column]]
        if cells and not any(map(is_number, cells)) and (len(columns) <= 2 or len(set(cells)) > 1):
            return True
    return False
