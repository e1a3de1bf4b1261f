"""Tells a file's form from its content, and hands it to the reader of that form."""

import re
from collections.abc import Callable, Generator
from pathlib import Path

from matchstream.worker.errors import UserError

from ._csv import find_header, read_csv
from ._json import is_aside, read_json_lines, read_json_values
from ._msgpack import read_msgpack, starts_like_msgpack
from ._numbered import Numbered, Stream
from ._report import display_name
from ._source import open_source
from ._text import Text

_LINES_TO_SNIFF = 100
_CHARACTERS_TO_SNIFF = 1 << 20
_JSON_START = re.compile(r'[\s\ufeff]*(\{\s*(["\'}]|\w+\s*:|$)|\[\s*([{\[\]]|$))')


def read_events(
    path: str | Path,
    warn: Callable[[str], None] = lambda _: None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    progress: bool = False,
) -> Generator[Numbered, None, None]:
    """Stream `(line, event or refusal)` from JSON Lines, a JSON array, MessagePack or CSV, gzipped or not.

    `-` is standard input. In MessagePack the line is the event's position. `warn` gets whole sentences, and
    may get one many times. Raises UserError if the file as a whole cannot be read.
    """
    name, empty = display_name(path), True
    suffixes = {suffix.lower() for suffix in Path(path).suffixes[-2:]}
    with open_source(path, progress) as (head, stream):
        try:
            if encoding is None and (starts_like_msgpack(head) or suffixes & {".msgpack", ".mpk"}):
                events = read_msgpack(stream, warn)
            else:
                named_json = bool(suffixes & {".json", ".jsonl", ".ndjson"})
                events = _read_text(Text(head, stream, encoding, warn), named_json, decimal, warn)
            for numbered in events:
                empty = False
                yield numbered
        except UserError as error:
            raise UserError(f"{name}: {error}") from None
        except UnicodeError as error:
            raise UserError(f"{name} is not {encoding} text ({error}); check --encoding") from None
    if empty:
        warn(f"{name} holds no events")


def _read_text(text: Text, named_json: bool, decimal: str | None, warn: Callable[[str], None]) -> Stream:
    """The first line that looks like JSON or like a CSV header decides."""
    seen: list[str] = []
    while len(seen) < _LINES_TO_SNIFF and (line := text.readline(_CHARACTERS_TO_SNIFF)):
        seen.append(line)
        if _JSON_START.match(line):
            text.unread("".join(seen))
            return read_json_values(text, warn) if _opens_long_value(line) else read_json_lines(text, warn)
        if header := find_header(line, len(seen)):
            return read_csv(text, header, seen[:-1], decimal, warn)
    content = [(number, line.strip()) for number, line in enumerate(seen, 1) if not is_aside(line)]
    if named_json or not content:
        text.unread("".join(seen))
        return read_json_lines(text, warn)
    number, line = next(
        (entry for entry in content if re.search("agent|task|cost", entry[1], re.IGNORECASE)), content[0]
    )
    raise UserError(
        "found neither JSON events, MessagePack nor a CSV header with the columns agent, task and cost; "
        f"line {number} is {line[:80]!r}"
    )


def _opens_long_value(line: str) -> bool:
    start = line.strip().removeprefix("\ufeff")
    is_whole_array = start.endswith("]") and len(line) < _CHARACTERS_TO_SNIFF
    return start == "{" or (start.startswith("[") and not is_whole_array)
