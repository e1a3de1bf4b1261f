"""Tells a file's form from its content, and hands it to the reader of that form."""

import re
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from matchstream.schemas import Task
from matchstream.schemas.tables import FileError, Header, NumberReader, Text, display_name, is_aside
from matchstream.worker.errors import UserError

from ._arc_list import ArcList, assume_header, find_header
from ._columns import ArcColumns, Item, one_by_one
from ._csv import warn_of_rows_above
from ._json import read_json_lines, read_json_values
from ._matrix import Matrix
from ._matrix_layout import Labels, find_matrix
from ._members import OTHER_SIDE, Members, Sheet, Side, side_named
from ._msgpack import read_msgpack, starts_like_msgpack
from ._numbered import MAX_EVENT_SIZE, Numbered
from ._source import open_source
from ._table import Table
from ._table_layout import TableLayout, find_table

_LINES_TO_SNIFF = 100
_CHARACTERS_TO_SNIFF = 1 << 20
_FEWEST_LINES, _CHARACTERS_TO_STUDY = 10, 1 << 16  # keeps the study of a wide matrix short
_JSON_START = re.compile(r'[\s\ufeff]*(\{\s*(["\'}]|\w+\s*:|$)|\[\s*([{\[\]]|$))')

Tell = Callable[[str], None]


@dataclass
class Reader:
    """Reads the files of one command, which may describe the same agents and tasks."""

    encoding: str | None = None
    decimal: str | None = None
    labels: Labels | None = None
    rows: Side | None = None
    penalty: float | None = None
    """For the tasks that have none."""
    several: bool = False
    """With several files, a table that does not tell its side holds the agents, or else the tasks."""
    progress: bool = False

    def __post_init__(self) -> None:
        self._members = {side: Members(side) for side in OTHER_SIDE}
        self._has_agents_table = False

    def read(self, path: str | Path, warn: Tell, note: Tell) -> Generator[Item, None, None]:
        """Stream JSON Lines, a JSON array, MessagePack or CSV, gzipped or not. `-` is standard input.

        An item is `(line, event or refusal)`, or a block of arcs. In MessagePack the line is the event's
        position. `warn` gets whole sentences, and may get one many times. `note` hears how a CSV file was
        understood. Raises UserError if the file as a whole cannot be read.
        """
        name, empty = display_name(path), True
        suffixes = {suffix.lower() for suffix in Path(path).suffixes[-2:]}
        with open_source(path, self.progress) as (head, stream):
            try:
                items: Iterable[Item]
                if self.encoding is None and (starts_like_msgpack(head) or suffixes & {".msgpack", ".mpk"}):
                    items = read_msgpack(stream, warn)
                else:
                    named_json = bool(suffixes & {".json", ".jsonl", ".ndjson"})
                    text = Text(head, stream, self.encoding, warn)
                    items = self._read_text(text, path, named_json, warn, note)
                for item in filter(None, items):
                    empty = False
                    yield item if self.penalty is None else self._with_penalty(item)
            except (FileError, UserError) as error:
                raise UserError(f"{name}: {error}") from None
            except UnicodeError as error:
                raise UserError(f"{name} is not {self.encoding} text ({error}); check --encoding") from None
        if empty:
            warn(f"{name} holds no events")

    def read_events(self, path: str | Path, warn: Tell, note: Tell) -> Generator[Numbered, None, None]:
        """As `read`, with an event for each arc."""
        with closing(self.read(path, warn, note)) as items:
            yield from one_by_one(items)

    def _with_penalty(self, item: Item) -> Item:
        if isinstance(item, ArcColumns):
            item.others = list(map(self._event_with_penalty, item.others))
            return item
        return self._event_with_penalty(item)

    def _event_with_penalty(self, numbered: Numbered) -> Numbered:
        line, event = numbered
        lacks_one = isinstance(event, Task) and event.penalty is None
        return (line, replace(event, penalty=self.penalty)) if lacks_one else numbered

    def _read_text(
        self, text: Text, path: str | Path, named_json: bool, warn: Tell, note: Tell
    ) -> Iterator[Item]:
        """The first line that looks like JSON or like an arc list's header decides."""
        seen: list[str] = []

        def sheet_after(header: Header) -> Sheet:
            warn_of_rows_above(header, seen[: header.line - bool(header.names)], warn)
            text.unread("".join(seen[header.line :]))
            return Sheet(text, NumberReader(header.delimiter, self.decimal, warn), self._members, warn)

        while len(seen) < _LINES_TO_SNIFF and (line := text.readline(_CHARACTERS_TO_SNIFF)):
            seen.append(line)
            if _JSON_START.match(line):
                text.unread("".join(seen))
                return (
                    read_json_values(text, warn) if _opens_long_value(line) else read_json_lines(text, warn)
                )
            if header := find_header(line, len(seen)):
                return ArcList(sheet_after(header), header).read()
            if len(line) == _CHARACTERS_TO_SNIFF and not line.endswith("\n"):
                seen[-1] += text.readline(MAX_EVENT_SIZE)  # a row of a wide matrix
                if not seen[-1].endswith("\n"):
                    break
        if named_json or all(map(is_aside, seen)):
            text.unread("".join(seen))
            return read_json_lines(text, warn)
        is_read_as = f"{display_name(path)} is read as"
        # The other forms are less distinct, so a title must not pass for one while a header may follow.
        sample = seen[: _FEWEST_LINES + _CHARACTERS_TO_STUDY // max(map(len, seen))]
        if self.labels is None or self.several:
            if layout := find_table(sample):
                table = Table(sheet_after(layout.header), layout, self._side_of_table(layout, path))
                note(f"{is_read_as} {table.describe()}")
                return table.read()
            if header := assume_header(sample):
                note(f"{is_read_as} a list of arcs with the columns agent, task and cost")
                return ArcList(sheet_after(header), header).read()
        if grid := find_matrix(sample, len(sample) == len(seen) < _LINES_TO_SNIFF, self.labels):
            matrix = Matrix(sheet_after(grid.header), grid, self.rows or grid.row_side)
            note(f"{is_read_as} {matrix.describe()}; --rows and --labels change that")
            if grid.may_be_arcs and self.labels is None:
                warn("if each row is an arc rather than an agent, add the header agent,task,cost")
            return matrix.read()
        raise _unknown_form(seen)

    def _side_of_table(self, layout: TableLayout, path: str | Path) -> Side:
        side = layout.side() or side_named(Path(path).name)
        if self.several:
            side = side or ("task" if self._has_agents_table else "agent")
        elif not (side := self.rows or side):
            raise UserError(
                "this table does not tell whether it holds agents or tasks; name its id column agent or "
                "task, or use --rows. If it is a cost matrix, use --labels both"
            )
        self._has_agents_table |= side == "agent"
        return side


def read_events(
    path: str | Path, warn: Tell = lambda _: None, **options: Any
) -> Generator[Numbered, None, None]:
    """One file's events, with the options of `Reader`."""
    return Reader(**options).read_events(path, warn, lambda _: None)


def _unknown_form(lines: list[str]) -> UserError:
    content = [(number, line.strip()) for number, line in enumerate(lines, 1) if not is_aside(line)]
    number, line = next(
        (entry for entry in content if re.search("agent|task|cost", entry[1], re.IGNORECASE)), content[0]
    )
    return UserError(
        "found neither JSON events, MessagePack, a cost matrix, a table with coordinates nor a CSV header "
        f"with the columns agent, task and cost; line {number} is {line[:80]!r}"
    )


def _opens_long_value(line: str) -> bool:
    start = line.strip().removeprefix("\ufeff")
    is_whole_array = start.endswith("]") and len(line) < _CHARACTERS_TO_SNIFF
    return start == "{" or (start.startswith("[") and not is_whole_array)
