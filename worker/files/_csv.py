"""What the CSV forms share: finding cells in a line, and reading rows in blocks."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from matchstream.schemas import Refusal

from ._json import is_aside
from ._numbered import MAX_EVENT_SIZE, Numbered
from ._text import Text

DELIMITERS = ",;\t|"
TOTALS = {"total", "totals", "grand total", "sum"}
PADDING = " \t\n\0\xa0\udca0\ufeff\u200b\u3000"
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
    refused: list[Numbered] = field(default_factory=list)


@dataclass
class Columns:
    """Rows of the header's width, held by column."""

    cells: list[list[str]]
    lines: list[int]
    refused: list[Numbered]


def trim(cells: list[str]) -> list[str]:
    return [cell.strip(PADDING) for cell in cells]


def fold(cells: list[str]) -> list[str]:
    return [cell.strip(PADDING).strip('"').lower() for cell in cells]


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.lower())


def split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.lstrip("\ufeff#")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def split_without_header(lines: list[str]) -> tuple[dict[int, list[str]], str]:
    """The rows that are not empty, by their lines, and the first delimiter that most of them have."""
    numbered = [(number, line) for number, line in enumerate(lines, 1) if not is_aside(line)]
    for delimiter in "\t;|, ":  # a comma may be a decimal mark, and a space part of a label
        rows = {number: row for number, line in numbered if any(row := trim(split(line, delimiter)))}
        if 2 * sum(len(row) > 1 for row in rows.values()) > len(rows):
            return rows, delimiter
    return {}, ""


def is_blank_or_comment(row: list[str]) -> bool:
    return not any(fold(row)) or (len(row) == 1 and row[0].startswith(("#", "```")))


def split_by_a_mark(counts: str, delimiter: str) -> Refusal:
    remedy = f"put quotes around any cell that holds {delimiter!r}"
    return Refusal("invalid", f"{counts}; {remedy}, such as a cost with a decimal or thousands mark")


def warn_of_rows_above(header: Header, above: list[str], warn: Callable[[str], None]) -> None:
    """A title is skipped silently, but a line of several cells may be data."""
    for number, line in enumerate(above, 1):
        if sum(map(bool, fold(split(line, header.delimiter)))) >= 3:
            place = f"the header on line {header.line}" if header.names else "the costs"
            warn(f"line {number} is above {place}, and is ignored")


def read_rows(text: Text, header: Header, count: int) -> Iterator[Rows]:
    """`text` stands just after the header. Rows come `count` at a time."""
    lines, last = text.lines(MAX_EVENT_SIZE), header.line
    while line := next(lines, ""):
        rows, last = _parse(chain([line], lines), last, header.delimiter, count)
        yield rows


def read_columns(text: Text, header: Header, next_count: Callable[[], int]) -> Iterator[Columns | Rows]:
    """As `read_rows`, but a block without quotes or rows of another width is cut straight into columns."""
    lines, last = text.lines(MAX_EVENT_SIZE), header.line
    delimiter, width = header.delimiter, len(header.names)
    while taken := list(islice(lines, next_count())):
        block = "".join(taken)
        # Each line's end becomes a cell of its own, which shows whether all rows have the same width.
        cells = [] if '"' in block else block.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        if cells[width :: width + 1] == ["\n"] * len(taken):
            numbers = list(range(last + 1, last + 1 + len(taken)))
            yield Columns([cells[column : -1 : width + 1] for column in range(width)], numbers, [])
            last += len(taken)
        else:
            rows, last = _parse(chain(taken, lines), last, delimiter, len(taken))
            yield rows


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
