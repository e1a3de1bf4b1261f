"""Tells MessagePack, JSON and CSV apart by their content, and hands a file to its reader."""

import re
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from matchstream.schemas import Location, Task
from matchstream.schemas.tables import FileError, display_name, is_aside
from matchstream.worker.errors import UserError

from ._columns import ArcColumns, Item, one_by_one
from ._csv import LINES_TO_SNIFF
from ._csv_files import CsvFiles, Tell
from ._forms import Hints, Sample, is_arc_header
from ._json import read_json_lines, read_json_values
from ._msgpack import read_msgpack, starts_like_msgpack
from ._names import Side
from ._numbered import MAX_EVENT_SIZE, Numbered, Stream
from ._places import Places
from ._source import open_source
from ._text import Text
from ._times import Clock

_CHARACTERS_TO_SNIFF = 1 << 20
_FEWEST_LINES, _CHARACTERS_TO_STUDY = 10, 1 << 16  # keeps the study of a wide matrix short
_JSON_START = re.compile(r'[\s\ufeff]*(\{\s*(["\'}]|\w+\s*:|$)|\[\s*([{\[\]]|$))')


@dataclass
class Reader:
    """Reads the files of one command, which may describe the same agents and tasks."""

    encoding: str | None = None
    decimal: str | None = None
    labels: str | None = None
    rows: Side | None = None
    penalty: float | None = None
    """For the tasks that have none."""
    forms: Sequence[str | None] = (None,)
    columns: Sequence[Sequence[tuple[str, str]]] = ((),)
    """Like `forms`, it has one entry for all the files, or one for each."""
    now: datetime | None = None
    files: int = 1
    progress: bool = False

    def __post_init__(self) -> None:
        self._clock, self._places = Clock(self.now), Places()
        self._csv = CsvFiles(self.files, self.rows, self.decimal, self._clock)
        self._found: set[str] = set()
        self._done = 0

    def read(self, path: str | Path, warn: Tell, note: Tell) -> Generator[Item, None, None]:
        """Stream JSON Lines, a JSON array, MessagePack or CSV, gzipped or not. `-` is standard input.

        An item is `(line, event or refusal)`, or a block of arcs. In MessagePack the line is the event's
        position. `warn` gets whole sentences, and may get one many times. `note` hears how a CSV file was
        understood. Raises UserError if the file as a whole cannot be read.
        """
        name, empty, hints = display_name(path), True, self._hints()
        suffixes = {suffix.lower() for suffix in Path(path).suffixes[-2:]}
        self._done += 1
        with open_source(path, self.progress) as (head, stream):
            try:
                items: Iterable[Item]
                if self.encoding is None and (starts_like_msgpack(head) or suffixes & {".msgpack", ".mpk"}):
                    items = self._as_events(read_msgpack(stream, warn))
                else:
                    named_json = bool(suffixes & {".json", ".jsonl", ".ndjson"})
                    found = _sniff(Text(head, stream, self.encoding, warn), named_json, warn)
                    if isinstance(found, Sample):
                        items = self._csv.read(found, path, hints, warn, note)
                    else:
                        items = self._as_events(found)
                for item in filter(None, items):
                    if empty:
                        empty = False
                        yield from self._clock.start(note)
                    if type(item) is tuple and type(item[1]) is Location:
                        self._places.add(item[1])
                    yield item if self.penalty is None else self._with_penalty(item)
                hints.require_found()
            except (FileError, UserError) as error:
                raise UserError(f"{name}: {error}") from None
            except UnicodeError as error:
                raise UserError(f"{name} is not {self.encoding} text ({error}); check --encoding") from None
        if empty:
            warn(f"{name} holds no events")
        if hints.is_last:
            self._csv.check_together()
            for warning in self._places.warnings():
                warn(warning)

    def read_events(self, path: str | Path, warn: Tell, note: Tell) -> Generator[Numbered, None, None]:
        """As `read`, with an event for each arc."""
        with closing(self.read(path, warn, note)) as items:
            yield from one_by_one(items)

    def _hints(self) -> Hints:
        form = self.forms[self._done % len(self.forms)] or (
            "matrix" if self.labels and self.files == 1 else None
        )
        columns = self.columns[self._done % len(self.columns)]
        is_shared = len(self.columns) < self.files
        found = self._found if is_shared else set()
        return Hints(form, columns, self.labels, found, is_shared, is_last=self._done + 1 == self.files)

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


def _sniff(text: Text, named_json: bool, warn: Tell) -> Stream | Sample:
    """JSON's events, or the start of CSV. A line like JSON or like an arc list's header decides at once."""
    seen: list[str] = []
    while len(seen) < LINES_TO_SNIFF and (line := text.readline(_CHARACTERS_TO_SNIFF)):
        seen.append(line)
        if _JSON_START.match(line):
            text.unread("".join(seen))
            return read_json_values(text, warn) if _opens_long_value(line) else read_json_lines(text, warn)
        if is_arc_header(line):
            return Sample(text, seen)
        if len(line) == _CHARACTERS_TO_SNIFF and not line.endswith("\n"):
            seen[-1] += text.readline(MAX_EVENT_SIZE)  # a row of a wide matrix
            if not seen[-1].endswith("\n"):
                break
    if named_json or all(map(is_aside, seen)):
        text.unread("".join(seen))
        return read_json_lines(text, warn)
    count = _FEWEST_LINES + _CHARACTERS_TO_STUDY // max(map(len, seen))
    text.unread("".join(seen[count:]))
    return Sample(text, seen[:count], is_whole=len(seen) < min(count + 1, LINES_TO_SNIFF))


def _opens_long_value(line: str) -> bool:
    start = line.strip().removeprefix("\ufeff")
    is_whole_array = start.endswith("]") and len(line) < _CHARACTERS_TO_SNIFF
    return start == "{" or (start.startswith("[") and not is_whole_array)
