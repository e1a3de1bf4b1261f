"""Finding cells in a line, and reading rows in blocks."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from matchstream.schemas import Refusal

from ._text import Text

DELIMITERS = ",;\t|"
PADDING = " \t\n\0\xa0\udca0\ufeff\u200b\u3000"
_ASIDE = re.compile("//|```|#(?!N/A|DIV/0!|VALUE!|REF!|NUM!)")  # a spreadsheet's errors are cells
LINES_TO_SNIFF = 100
LONGEST_LINE = 1 << 26
BLOCK = 10_000
"""How many costs are read together. Their decimal mark is settled before any of them is used."""


@dataclass(frozen=True)
class Header:
    line: int
    delimiter: str
    names: list[str]


@dataclass
class Rows:
    cells: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    """The line on which each row starts."""
    refused: list[tuple[int, Refusal]] = field(default_factory=list)


@dataclass
class Columns:
    """Rows of the header's width, held by column."""

    cells: list[list[str]]
    lines: list[int]
    refused: list[tuple[int, Refusal]]


def trim(cells: list[str]) -> list[str]:
    return [cell.strip(PADDING) for cell in cells]


def fold(cells: list[str]) -> list[str]:
    return [cell.strip(PADDING).strip('"').lower() for cell in cells]


def words_of(name: str) -> list[str]:
    """Those of `pickup_lat`, `Pickup Lat` and `GPSLat`, in lower case."""
    return re.findall(
        r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name).lower()
    )


def is_aside(line: str) -> bool:
    """Whether the line is blank, a comment or a code fence."""
    line = line.strip().removeprefix("\ufeff")
    return not line or _ASIDE.match(line) is not None


def split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.lstrip("\ufeff#")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def is_blank_or_comment(row: list[str]) -> bool:
    return not any(fold(row)) or (len(row) == 1 and row[0].startswith(("#", "```")))


def split_by_a_mark(counts: str, delimiter: str) -> Refusal:
    remedy = f"put quotes around any cell that holds {delimiter!r}"
    return Refusal("invalid", f"{counts}; {remedy}, such as a number with a decimal or thousands mark")


def read_rows(text: Text, header: Header, count: int) -> Iterator[Rows]:
    """`text` stands just after the header. Rows come `count` at a time."""
    lines, last = text.lines(LONGEST_LINE), header.line
    while line := next(lines, ""):
        rows, last = _parse(chain([line], lines), last, header.delimiter, count)
        yield rows


def read_columns(
    text: Text, header: Header, needed: Sequence[int], next_count: Callable[[], int]
) -> Iterator[Columns]:
    """As `read_rows`, without empty rows and repeated headers. Each row must reach the `needed` columns."""
    lines, last = text.lines(LONGEST_LINE), header.line
    delimiter, width = header.delimiter, len(header.names)
    while taken := list(islice(lines, next_count())):
        block = "".join(taken)
        # Each line's end becomes a cell of its own, which shows whether all rows have the same width.
        cells = [] if '"' in block else block.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        if cells[width :: width + 1] == ["\n"] * len(taken) and not _has_filler(
            cells[needed[0] : -1 : width + 1], header.names[needed[0]]
        ):
            numbers = list(range(last + 1, last + 1 + len(taken)))
            yield Columns([cells[column : -1 : width + 1] for column in range(width)], numbers, [])
            last += len(taken)
        else:
            rows, last = _parse(chain(taken, lines), last, delimiter, len(taken))
            yield _as_columns(rows, header, needed)


def _has_filler(cells: list[str], name: str) -> bool:
    """Whether a column has an empty cell or its name again. One search of the joined cells is quickest."""
    column = "\n" + "\n".join(cells).lower() + "\n"
    return "\n\n" in column or " \n" in column or bool(name and f"{name.lower()}\n" in column)


def _as_columns(rows: Rows, header: Header, needed: Sequence[int]) -> Columns:
    width, names, kept, lines = len(header.names), fold(header.names), [], []
    for line, row in zip(rows.lines, rows.cells, strict=True):
        if len(row) != width or row[needed[0]].strip(PADDING).lower() in ("", names[needed[0]]):
            if is_blank_or_comment(row) or fold(row) == names:
                continue
            if refusal := _check_width(row, header, needed):
                rows.refused.append((line, refusal))
                continue
            row += [""] * (width - len(row))
        kept.append(row)
        lines.append(line)
    return Columns([[row[column] for row in kept] for column in range(width)], lines, rows.refused)


def _check_width(row: list[str], header: Header, needed: Sequence[int]) -> Refusal | None:
    """A row may lack cells that it does not need, or end in empty ones, unless a number may be split."""
    width = len(header.names)
    counts = f"the row has {len(row)} cells and the header {width}"
    if len(row) <= max(needed):
        return Refusal("invalid", f"{counts}; give every cell, even an empty one")
    if len(row) > width and (
        any(fold(row[width:])) or (header.delimiter == "," and row[needed[-1] + 1][:1].isdigit())
    ):
        return split_by_a_mark(counts, header.delimiter)
    return None


def _parse(lines: Iterator[str], after: int, delimiter: str, count: int) -> tuple[Rows, int]:
    """The next `count` rows, which follow the line `after`, and the last line that they take."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = Rows()
    while len(rows.cells) < count and len(rows.refused) < count:
        line = after + reader.line_num + 1
        try:
            rows.cells.append(next(reader))
            rows.lines.append(line)
        except StopIteration:
            break
        except csv.Error as error:
            last = after + reader.line_num
            lost = f", so nothing was read from here to line {last}" if last > line else ""
            reason = f"the row's quotes do not pair up ({error}){lost}; mend them"
            rows.refused.append((line, Refusal("undecodable", reason)))
    return rows, after + reader.line_num
