"""The cells of a CSV text: its first rows to look at, and then all its rows in blocks."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple, TextIO

import numpy as np

from ._cells import Cells, decode, has_empty, joined
from ._errors import FileError
from ._source import read_line

PADDING = " \t\n\0\xa0\ufeff\u200b\u3000"
_ASIDE = re.compile("//|```|sep=.$|#(?!N/A|DIV/0!|VALUE!|REF!|NUM!)")  # a spreadsheet's errors are cells
_IS_ALPHANUMERIC = np.array([bytes([byte]).isalnum() for byte in range(256)])
_FIRST_LINES = 100
_CHARACTERS_TO_SNIFF = 1 << 14
_FIRST_BLOCK = 1 << 18  # large, since it settles how numbers and dates are written
_LATER_BLOCKS = 1 << 15  # small, so that each step over a block finds its cells in the processor's cache


class Header(NamedTuple):
    line: int
    """The last line before the rows."""
    names: list[str]
    """They are empty if the table has no header."""


@dataclass
class Block:
    """Rows of the header's width. Their cells are not trimmed."""

    width: int
    cells: Sequence[str]
    """Row after row."""
    lines: list[int]
    """The line on which each row starts."""
    refused: list[tuple[int, str, list[str]]] = field(default_factory=list)
    """The line of each row that does not fit, the reason, and its cells."""

    def column(self, at: int) -> Sequence[str]:
        return self.cells[at :: self.width]

    def row(self, at: int) -> list[str]:
        return self._listed[at * self.width : (at + 1) * self.width]

    @cached_property
    def _listed(self) -> list[str]:
        return list(self.cells)

    def require_whole(self) -> None:
        for line, reason, _ in self.refused:
            raise FileError(f"line {line}: {reason}")


def trim(cells: Iterable[str]) -> list[str]:
    return [cell.strip(PADDING) for cell in cells]


def fold(cells: list[str]) -> list[str]:
    return [cell.strip(PADDING).strip('"').lower() for cell in cells]


def words_of(name: str) -> list[str]:
    """Those of `pickup_lat`, `Pickup Lat` and `GPSLat`, in lower case."""
    return re.findall(
        r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name).lower()
    )


def is_aside(line: str) -> bool:
    """Whether the line is blank, a comment, a code fence or Excel's note of the separator."""
    line = line.strip().removeprefix("\ufeff")
    return not line or _ASIDE.match(line) is not None


class Table:
    def __init__(self, text: TextIO, separator: str | None = None) -> None:
        self._text = text
        self._lines: list[str] = []
        size = 0
        while len(self._lines) < _FIRST_LINES and size < _FIRST_BLOCK and (line := read_line(text)):
            self._lines.append(line)
            size += min(len(line), _FIRST_BLOCK // 10)  # even a very wide table shows ten lines
        self.separator = separator or _sniff("".join(line for line in self._lines if not is_aside(line)))
        rows = {number: self._split(line) for number, line in enumerate(self._lines, 1)}
        self.start = {line: row for line, row in rows.items() if any(row) and not self._is_comment(row)}
        """The trimmed cells of the first rows that are not empty, by their lines."""

    def _split(self, line: str) -> list[str]:
        try:
            return trim(next(csv.reader([line], delimiter=self.separator, skipinitialspace=True)))
        except csv.Error:
            return []

    def _is_comment(self, row: list[str]) -> bool:
        """An id may start with `#`, so a comment must not look like several cells."""
        return any(row[:1]) and is_aside(row[0]) and (not any(row[1:]) or self.separator + row[0] == " #")

    def blocks(self, header: Header, least: int | None = None, keeps_empty: bool = False) -> Iterator[Block]:
        """The rows below the header, without empty rows, comments and repeated headers.

        A row must have at least `least` cells, or else all of them. With `keeps_empty`, a row of bare
        separators is a row.
        """
        last, width = header.line, len(header.names)
        text = "".join(self._lines[last:]) + self._text.read(_FIRST_BLOCK)
        while text := text + read_line(self._text):
            if (cells := _split_at_once(text, self.separator, header)) is not None:
                first, last = last + 1, last + len(cells) // width
                yield Block(width, cells, list(range(first, last + 1)))
            else:
                block, last = self._parse(text, last, header, width if least is None else least, keeps_empty)
                yield block
            text = self._text.read(_LATER_BLOCKS)

    def _parse(
        self, text: str, after: int, header: Header, least: int, keeps_empty: bool
    ) -> tuple[Block, int]:
        """The block and its last line. A quoted cell may reach beyond the text."""
        lines = io.StringIO(text).readlines()
        rest = iter(lambda: read_line(self._text), "")
        reader = csv.reader(chain(lines, rest), delimiter=self.separator, skipinitialspace=True, strict=True)
        width, names, kept = len(header.names), fold(header.names), list[str]()
        block = Block(width, kept, [])
        while reader.line_num < len(lines):
            line = after + reader.line_num + 1
            try:
                row = next(reader)
            except csv.Error as error:
                last = after + reader.line_num
                lost = f", so nothing was read from here to line {last}" if last > line else ""
                reason = f"the row's quotes do not pair up ({error}){lost}; mend them"
                block.refused.append((line, reason, self._split(lines[line - after - 1].replace('"', ""))))
                continue
            if len(row) != width or row[0].strip(PADDING).lower() in ("", names[0]) or row[0][0] in "#`/":
                cells = fold(row)
                is_filler = cells == names if any(cells) else len(row) < 2 or not keeps_empty
                if is_filler or self._is_comment(cells):
                    continue
                if misfit := self._misfit(cells, width, least):
                    block.refused.append((line, misfit, row))
                    continue
                row = (row + [""] * width)[:width]
            kept += row
            block.lines.append(line)
        return block, after + reader.line_num

    def _misfit(self, row: list[str], width: int, least: int) -> str | None:
        """A row may end in more empty cells, unless a decimal comma may have pushed them there."""
        counts = f"the row has {len(row)} cells and the header {width}"
        if len(row) < least:
            return f"{counts}; give every cell, even an empty one"
        may_be_split = self.separator == "," and any(cell[:1].isdigit() for cell in row[least:])
        if len(row) > width and (may_be_split or any(row[width:])):
            remedy = f"put quotes around any cell that holds {self.separator!r}"
            return f"{counts}; {remedy}, such as a number with a decimal or thousands mark"
        return None


def _sniff(text: str) -> str:
    from clevercsv import Sniffer

    sample = re.sub("[\0\udc80-\udcff]", "", text[:_CHARACTERS_TO_SNIFF])
    dialect = Sniffer().sniff(sample, delimiters=list(",;\t| "))
    return str(dialect.delimiter) if dialect and dialect.delimiter else ","


def _split_at_once(text: str, separator: str, header: Header) -> Cells | None:
    """The cells, unless a row needs a closer look."""
    width = len(header.names)
    cells = None if separator == " " else Cells.split(text, separator, width)
    if cells is not None and '"' in text:
        cells = cells.unquoted()
        if cells is None or cells.lengths.max() > csv.field_size_limit():
            return None
        # A first cell that starts and ends like a word is neither blank nor the start of a comment.
        if not all(_IS_ALPHANUMERIC[edge].all() for edge in cells[::width].edges()):
            return None
    return None if cells is None or _has_filler(text, cells, header) else cells


def _has_filler(text: str, cells: Cells, header: Header) -> bool:
    """Whether a row may be empty, a comment or the header. Searches of whole texts are quickest."""
    at = 0 if header.names[0] else len(header.names) - 1
    column, lowered = cells[at :: len(header.names)], text.lower()
    signs = [
        sign for sign in (" \n", "\n#", f"{header.names[at].lower() or '#'}\n") if sign.strip("\n") in lowered
    ]
    firsts = "\n" + decode(joined(column, "\n")).lower() if signs else ""
    return has_empty(column) or any(sign in firsts for sign in signs)
