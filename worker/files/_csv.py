"""CSV arc lists. Each row sets one arc, after adding its agent and task if they are new."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from matchstream.schemas import Agent, Arc, Refusal, Task
from matchstream.worker.errors import UserError

from ._numbered import MAX_EVENT_SIZE, Stream
from ._numbers import CostReader
from ._text import Text

_COLUMNS = ("agent", "task", "cost")
_DELIMITERS = ",;\t|"
_ROWS_TO_STUDY = 10_000
_PADDING = " \t\n\0\xa0\udca0\ufeff\u200b\u3000"
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_ROUNDED_BY_SPREADSHEET = re.compile(r"\d[.,]\d+E\+\d\d")

Cells = tuple[str, str, str]


@dataclass(frozen=True)
class Header:
    line: int
    delimiter: str
    names: list[str]


def _fold(cells: list[str]) -> list[str]:
    return [cell.strip(_PADDING).strip('"').lower() for cell in cells]


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.lstrip("\ufeff#")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def find_header(line: str, number: int) -> Header | None:
    for delimiter in _DELIMITERS:
        names = _fold(_split(line, delimiter))
        if set(_COLUMNS) <= set(names):
            for column in _COLUMNS:
                if names.count(column) > 1:
                    raise UserError(f"the header on line {number} has two `{column}` columns; rename one")
            return Header(number, delimiter, names)
    return None


def read_csv(
    text: Text, header: Header, above: list[str], decimal: str | None, warn: Callable[[str], None]
) -> Stream:
    """`text` stands just after the header, and `above` holds the lines before it."""
    _warn_of_ignored(header, above, warn)
    costs = CostReader(header.delimiter, decimal, warn)
    agents, tasks = _Ids("agent", text, warn), _Ids("task", text, warn)
    rows = _rows(text, header)
    while block := list(islice(rows, _ROWS_TO_STUDY)):
        if costs.is_undecided:
            costs.study([(line, row[2]) for line, row in block if not isinstance(row, Refusal)])
        for line, row in block:
            if isinstance(row, Refusal):
                yield line, row
            elif isinstance(agent := agents.read(row[0], line), Refusal):
                yield line, agent
            elif isinstance(task := tasks.read(row[1], line), Refusal):
                yield line, task
            elif isinstance(cost := costs.read(row[2]), Refusal):
                yield line, cost
            else:
                if agents.add(agent):
                    yield line, Agent(agent)
                if tasks.add(task):
                    yield line, Task(task)
                yield line, Arc(agent, task, cost)


def _warn_of_ignored(header: Header, above: list[str], warn: Callable[[str], None]) -> None:
    for name in header.names:
        if name and name not in _COLUMNS:
            warn(f"the column {name[:60]!r} is ignored; only agent, task and cost are read")
    for number, line in enumerate(above, 1):
        if sum(map(bool, _fold(_split(line, header.delimiter)))) >= len(_COLUMNS):
            warn(f"line {number} is above the header on line {header.line}, and is ignored")


def _rows(text: Text, header: Header) -> Iterator[tuple[int, Cells | Refusal]]:
    """Each row's agent, task and cost cells, by the line on which it starts."""
    lines = iter(lambda: text.readline(MAX_EVENT_SIZE), "")
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    agent, task, cost = map(header.names.index, _COLUMNS)
    while True:
        line = header.line + reader.line_num + 1
        try:
            row = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            last = header.line + reader.line_num
            lost = f", so nothing was read from here to line {last}" if last > line else ""
            yield line, Refusal("undecodable", f"the row's quotes do not pair up ({error}){lost}; mend them")
            continue
        if len(row) != len(header.names):
            if not any(_fold(row)) or (len(row) == 1 and row[0].startswith(("#", "```"))):
                continue
            if refusal := _check_width(row, header):
                yield line, refusal
                continue
        cells = row[agent].strip(_PADDING), row[task].strip(_PADDING), row[cost].strip(_PADDING)
        is_repeated_header = cells[2].lower() == "cost" and _fold(row) == header.names
        if any(cells) and not is_repeated_header:
            yield line, cells


def _check_width(row: list[str], header: Header) -> Refusal | None:
    """A row may lack cells that are not read, or end in empty ones, unless its cost may have been split."""
    width, cost = len(header.names), header.names.index("cost")
    counts = f"the row has {len(row)} cells and the header {width}"
    if len(row) <= max(map(header.names.index, _COLUMNS)):
        return Refusal("invalid", f"{counts}; give an agent, a task and a cost, empty for no arc")
    if len(row) < width:
        return None
    if any(_fold(row[width:])) or (header.delimiter == "," and row[cost + 1][:1].isdigit()):
        remedy = f"put quotes around any cell that holds {header.delimiter!r}"
        return Refusal("invalid", f"{counts}; {remedy}, such as a cost with a decimal or thousands mark")
    return None


class _Ids:
    """One column's ids, spelt as they look: people type and paste the same name in different code points."""

    def __init__(self, column: str, text: Text, warn: Callable[[str], None]) -> None:
        self._column = column
        self._text = text
        self._warn = warn
        self._added: dict[str, str] = {}

    def add(self, name: str) -> bool:
        """Whether the id is new."""
        if name in self._added:
            return False
        self._added[name] = name
        return True

    def read(self, cell: str, line: int) -> str | Refusal:
        if known := self._added.get(cell):
            return known  # one string for all its rows, while a cycle holds them
        name = self._text.mend(cell, line)
        if isinstance(name, Refusal):
            return name
        if not name:
            return Refusal("invalid", f"`{self._column}` is empty; give every row an agent and a task")
        if _CONTROL.search(name):
            problem = "which holds a line break or control character; remove it, or look for a stray quote"
            return Refusal("invalid", f"`{self._column}` is {name[:60]!r}, {problem}")
        if _ROUNDED_BY_SPREADSHEET.fullmatch(name):
            problem = "a long number that a spreadsheet has rounded; format the column as text and save again"
            return Refusal("invalid", f"`{self._column}` is {name!r}, {problem}")
        return unicodedata.normalize("NFC", name.replace("\xa0", " "))
