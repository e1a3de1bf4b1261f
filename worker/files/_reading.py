"""Tells MessagePack, JSON and tables apart by their content, and hands a file to its reader."""

import io
import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from matchstream.schemas import Location, Locations, Task
from matchstream.schemas.tables import FileError, Table, display_name, is_aside, open_text
from matchstream.worker.errors import UserError

from ._columns import ArcColumns, Item, one_by_one
from ._json import read_json_lines, read_json_values
from ._layout import Hints, Tell
from ._msgpack import read_msgpack, starts_like_msgpack
from ._names import Side
from ._numbered import Numbered, Stream
from ._places import Places
from ._source import open_source
from ._tables import Tables
from ._times import Clock, Times

_LINES_TO_SNIFF = 100
_JSON_START = re.compile(r'[\s\ufeff]*(\{\s*(["\'}]|\w+\s*:|$)|\[\s*([{\[\]]|$))')


@dataclass
class Reader:
    """Reads the files of one command, which may describe the same agents and tasks."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    labels: str | None = None
    rows: Side | None = None
    exact_ids: bool = False
    penalty: float | None = None
    """For the tasks that have none."""
    forms: Sequence[str | None] = (None,)
    columns: Sequence[Sequence[tuple[str, str]]] = ((),)
    sheets: Sequence[str | None] = (None,)
    """Like `forms` and `columns`, it has one entry for all the files, or one for each."""
    now: datetime | None = None
    zone: tzinfo | None = None
    day_first: bool | None = None
    time_unit: float | None = None
    """In seconds."""
    files: int = 1
    progress: bool = False

    def __post_init__(self) -> None:
        self._clock, self._places = Clock(self.now, self.zone), Places()
        self._tables = Tables(self.files, self.rows, self.decimal, self.exact_ids)
        self._found: set[str] = set()
        self._done = 0

    @property
    def zone_in_use(self) -> tzinfo | None:
        """That of times without an offset. None stands for the machine's."""
        return self._clock.now.tzinfo

    def read(self, path: str | Path, warn: Tell, note: Tell) -> Generator[Item, None, None]:
        """Stream JSON Lines, a JSON array, MessagePack or a table, gzipped or not. `-` is standard input.

        An item is `(line, event or refusal)`, or a block of arcs. In MessagePack the line is the event's
        position. `warn` gets whole sentences, and may get one many times. `note` hears how a table was
        understood. Raises UserError if the file as a whole cannot be read.
        """
        name, empty, hints = display_name(path), True, self._hints()
        sheet = self.sheets[self._done % len(self.sheets)]
        self._done += 1
        with open_source(path, self.progress, sheet) as (head, stream):
            try:
                for item in filter(None, self._items(path, head, stream, hints, warn, note)):
                    for _, event in item.others if isinstance(item, ArcColumns) else (item,):
                        if type(event) is Location:
                            self._places.add(event)
                        elif type(event) is Locations:
                            self._places.add_all(event)
                    if empty:
                        self._check(hints)  # before anything is sent, and again once all is known
                    if empty or type(item) is ArcColumns:
                        yield from self._clock.start(note)
                    empty = False
                    yield item if self.penalty is None else self._with_penalty(item)
                self._check(hints)
            except (FileError, UserError) as error:
                raise UserError(f"{name}: {error}") from None
        if empty:
            warn(f"{name} holds no events")
        for warning in self._places.warnings() if self._done == self.files else ():
            warn(warning)

    def _items(
        self, path: str | Path, head: bytes, stream: io.BufferedReader, hints: Hints, warn: Tell, note: Tell
    ) -> Iterator[Item]:
        suffixes = {suffix.lower() for suffix in Path(path).suffixes[-2:]}
        if self.encoding is None and (starts_like_msgpack(head) or suffixes & {".msgpack", ".mpk"}):
            return self._as_events(read_msgpack(stream, warn))
        text = open_text(head, stream, self.encoding, warn)
        lines = re.split("\r\n?|\n", head.decode(text.encoding, "replace"), maxsplit=_LINES_TO_SNIFF)
        if (first := next(filter(_JSON_START.match, lines[:_LINES_TO_SNIFF]), None)) is not None:
            is_cut = first is lines[-1]
            read = read_json_values if _opens_long_value(first, is_cut) else read_json_lines
            return self._as_events(read(text, warn))
        if all(map(is_aside, lines)):
            return self._as_events(read_json_lines(text, warn))
        table = Table(text, self.separator)
        times = Times(self._clock, self.day_first, self.time_unit, warn)
        return self._tables.read(table, path, hints, times, warn, note)

    def _check(self, hints: Hints) -> None:
        if self._done == self.files or len(self.columns) == self.files:
            hints.require_found()
        if self._done == self.files:
            self._tables.check_together(self._places)

    def read_events(self, path: str | Path, warn: Tell, note: Tell) -> Generator[Numbered, None, None]:
        """As `read`, with an event for each arc."""
        with closing(self.read(path, warn, note)) as items:
            yield from one_by_one(items)

    def _hints(self) -> Hints:
        form = self.forms[self._done % len(self.forms)]
        columns = self.columns[self._done % len(self.columns)]
        return Hints(form, columns, self.labels, self._found if len(self.columns) < self.files else set())

    def _as_events(self, events: Stream) -> Stream:
        self._clock.follows_events = True
        return events

    def _with_penalty(self, item: Item) -> Item:
        if isinstance(item, ArcColumns):
            item.others = list(map(self._event_with_penalty, item.others))
            return item
        return self._event_with_penalty(item)

    def _event_with_penalty(self, numbered: Numbered) -> Numbered:
        line, event = numbered
        lacks_one = isinstance(event, Task) and event.penalty is None
        return (line, replace(event, penalty=self.penalty)) if lacks_one else numbered


def read_events(
    path: str | Path, warn: Tell = lambda _: None, **options: Any
) -> Generator[Numbered, None, None]:
    """One file's events, with the options of `Reader`."""
    return Reader(**options).read_events(path, warn, lambda _: None)


def _opens_long_value(line: str, is_cut: bool) -> bool:
    start = line.strip().removeprefix("\ufeff")
    return start == "{" or (start.startswith("[") and (is_cut or not start.endswith("]")))
