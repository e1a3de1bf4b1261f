"""Finds a block of numbers in a file's first rows, and the labels around it."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import zip_longest

from matchstream.schemas.tables import is_number, words_of

from .._csv import Header
from .._names import side_named
from ._labels import Edge, ascends, counts_up
from ._layout import unclear

_NO_COST = {"n/a", "n.a.", "na", "nan", "null", "none", "no", "x", "m"}
_CORNER_WORD = re.compile("id|name|no|number|label|costs?|scores?|from|to|unnamed|0")


class Grid:
    """`rows` are those that are not empty, by their lines. At least one of them `has_costs`."""

    def __init__(
        self, rows: dict[int, list[str]], delimiter: str, labels: str | None, warn: Callable[[str], None]
    ) -> None:
        self._rows, self._delimiter, self._labels, self._warn = rows, delimiter, labels, warn
        lengths = {line: len(row) for line, row in rows.items() if has_costs(row)}
        counts = Counter(lengths.values())
        usual = max(counts, key=lambda length: (counts[length], length))
        has_remarks = any(is_prose(rows[line][-1]) for line in lengths if lengths[line] == usual)
        self._start = next(line for line in lengths if usual - has_remarks <= lengths[line] <= usual)
        """The first line with numbers, which are costs or the columns' labels."""
        self._width = lengths[self._start]
        self.left = min(_first_filled(row) for line, row in rows.items() if line >= self._start)
        """A sheet's cells need not start in its first column."""
        self._top, *self._inside = [row[self.left :] for line, row in rows.items() if line >= self._start]
        self.header = self._header()
        self.body = [row for line, row in rows.items() if line > self.header.line]

    def column(self, column: int) -> list[str]:
        return [row[column] for row in self.body if column < len(row)]

    def starts_rows_with_labels(self) -> bool:
        if self._labels is not None:
            return self._labels in ("both", "rows")
        corner, *names = self.header.names[self.left :]
        firsts, is_named = self.column(self.left), any(self.header.names)
        if is_mostly_text(firsts) or (is_named and is_corner(corner)):
            return True
        are_numbers = all(map(is_number, filter(None, names)))
        if is_named and is_number(corner):  # pandas' numbers, or a 0 for an empty corner
            return self._counts_both_ways() if are_numbers else corner == "0"
        if is_named and are_numbers:
            return True
        inside = [list(cells) for cells in zip_longest(*self.body, fillvalue="") if any(cells)][1:]
        options = ("--labels both", "--labels columns") if is_named else ("--labels rows", "--labels none")
        edge = Edge(firsts, inside, "the first column", options, self._warn)
        if _has_zero_diagonal([row[self.left :] for row in self.body]):
            return False
        return edge.has_labels_after(corner, names) if is_named else edge.has_labels()

    def _firsts_below(self, top: int) -> list[str]:
        return [row[self.left] for line, row in self._rows.items() if line > top and len(row) > self.left]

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
        return Header(first - 1, self._delimiter, [""] * self._width)

    def _likelihood(self, header: Header) -> tuple[int, bool, int, int]:
        """Titles, units and a first row of notes may have a header's width too."""
        corner, *labels = header.names[self.left :]
        return len(set(filter(None, labels))), is_corner(corner), sum(map(is_prose, labels)), header.line

    def _as_labels(self, line: int) -> list[str] | None:
        """A line above the numbers, from the corner on, unless it is a title."""
        row = self._rows[line]
        labels = [cell for cell in row[self.left + 1 :] if cell]
        if not labels or _is_all_costs(row):
            return None
        # A title with a comma is as short as a header without a corner, but stands further off.
        between = [self._rows.get(at, []) for at in range(line + 1, self._start)]
        stands_off = any(
            len(gap) == self._width or (not gap and self._start + 1 in self._rows) for gap in between
        )
        if len(row) == self._width - 1 and not stands_off:
            if not self._top[-1] or is_prose(self._top[-1]):
                return [*row, ""]  # only the rows of numbers end in a separator, a remark or a label
            firsts = self._firsts_below(line)
            return ["", *row] if is_mostly_text(firsts) or counts_up(firsts) else None  # as R writes it
        is_a_row_without_costs = len(set(labels)) < len(labels) and not is_corner(row[self.left])
        return None if len(row) < self._width or is_a_row_without_costs else row

    def _starts_with_labels(self) -> bool:
        top, inside = self._top, self._inside
        corner, labels, firsts = top[0], list(filter(None, top[1:])), self._firsts_below(self._start)
        numbers, name = list(filter(is_number, labels)), f"line {self._start}"
        if is_number(corner):
            ends_in_corner = is_corner(top[-1]) and bool(inside) and all(is_prose(row[-1]) for row in inside)
            if ends_in_corner or self._counts_both_ways():
                return True
            if _has_zero_diagonal([top, *inside]):
                return False
            if (
                corner != "0"
                or not (len(firsts) > 1 and ascends(labels) and ascends(firsts))
                or counts_up([corner, *labels])
            ):
                options = ("--labels columns", "--labels none")
                return Edge([corner, *numbers], inside, name, options, self._warn).has_labels()
        elif corner:
            edge = Edge(numbers, inside, name, ("--labels both", "--labels rows"), self._warn)
            return is_corner(corner) or edge.has_labels_after(corner, firsts)
        elif len(set(labels)) < len(labels):
            return False
        elif is_mostly_text(firsts) or numbers != labels or (counts_up(labels) and counts_up(firsts)):
            return True
        raise unclear(
            f"{name} starts with {corner or 'an empty cell'}, so its numbers may be labels or costs",
            {"--labels both": "for labels", "--labels none": "for costs"},
        )

    def _counts_both_ways(self) -> bool:
        """With a 0 in the corner, as a spreadsheet shows an empty cell."""
        edges = (list(filter(None, self._top[1:])), self._firsts_below(self._start))
        count = all(len(edge) > 1 and counts_up(edge) for edge in edges)
        return self._top[0] == "0" and count and not _has_zero_diagonal([self._top, *self._inside])


def has_costs(row: list[str]) -> bool:
    cells = [cell for cell in row[1:] if cell]
    return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)


def is_mostly_text(cells: list[str]) -> bool:
    return 2 * sum(bool(cell) and not is_number(cell) for cell in cells) > len(cells)


def is_prose(cell: str) -> bool:
    """Words, rather than a cost with a unit or a mark for a missing one."""
    return cell[:1].isalpha() and cell.lower() not in _NO_COST and not is_number(cell)


def is_corner(cell: str) -> bool:
    """Whether it heads a column of labels, as `driver_id` and `agent\\task` do and `task 1` does not."""
    words = words_of(cell)
    return not is_number(cell) and (
        words[-1:] == ["id"]
        or all(_CORNER_WORD.fullmatch(word) or (word.isalpha() and side_named(word)) for word in words)
    )


def _is_all_costs(row: list[str]) -> bool:
    return len(row) > 1 and all(is_number(cell) for cell in row if cell)


def _has_zero_diagonal(rows: list[list[str]]) -> bool:
    """As the distances between places have."""
    diagonal = [row[at] for at, row in enumerate(rows) if at < len(row)]
    return len(diagonal) > 1 and not any(cell.strip("0.,eE+") for cell in diagonal)


def _first_filled(row: list[str]) -> int:
    return next(column for column, cell in enumerate(row) if cell)
