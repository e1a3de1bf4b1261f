"""JSON files. This only finds where each event starts and ends; the wire's decoder reads it."""

import re
from collections.abc import Callable, Sequence
from typing import TextIO

from matchstream.schemas import Event, Refusal, decode_record
from matchstream.schemas.tables import is_aside, read_line
from matchstream.worker.errors import UserError

from ._numbered import MAX_EVENT_SIZE, TOO_LARGE, Stream, unknown_field_warner

_CHUNK = 1 << 16
_STRING = r'"(?:[^"\\\n]|\\[^\n]|\\(?=\n))*+["\n]'  # a line's end closes it, to keep a lost quote local
_GAP = re.compile(r"(?:[\s,\ufeff]++|(?://|#|```)[^\n]*+\n)*+")
_NEXT_BRACKET = re.compile(rf'(?:[^"{{}}\[\]]++|{_STRING})*+([{{}}\[\]])')
_SCALAR = re.compile(rf'(?:{_STRING}|[^"])(?:[^",{{\]\n]++|{_STRING})*+(?=[,{{\]\n])')


def _decode(source: str, warn: Callable[[str], None]) -> Sequence[Event | Refusal]:
    return decode_record(source.encode(errors="surrogateescape"), warn)


def read_json_lines(text: TextIO, warn: Callable[[str], None]) -> Stream:
    """An event, or an array of events, on each line."""
    unknown_field = unknown_field_warner(warn)
    for number, line in enumerate(iter(lambda: read_line(text), ""), 1):
        if line[0] == "{" or not is_aside(line):
            for item in _decode(line.strip().removesuffix(",") or line, unknown_field):
                yield number, item


def read_json_values(text: TextIO, warn: Callable[[str], None]) -> Stream:
    """Arrays of events, or events one after another, laid out in any way and of any length."""
    unknown_field = unknown_field_warner(warn)
    scanner = _Scanner(text)
    in_array, position, previous_line = False, 0, 0
    while first := scanner.skip_gap():
        line = scanner.line
        if first == ("]" if in_array else "["):
            scanner.take(1)
            in_array = not in_array
            continue
        position += 1
        source = scanner.take_value()
        for item in _decode(source, unknown_field):
            if isinstance(item, Refusal) and item.code == "undecodable" and scanner.line > line:
                item = Refusal(
                    item.code, f"{item.reason} (nothing was read from here to line {scanner.line})"
                )
            elif isinstance(item, Refusal) and line == previous_line:
                item = Refusal(item.code, f"event {position}: {item.reason}")
            yield line, item
        previous_line = line
    if in_array:
        yield (
            previous_line or 1,
            Refusal("undecodable", "the array has no closing ]; the file may be cut short"),
        )


class _Scanner:
    def __init__(self, text: TextIO) -> None:
        self.line = 1
        self._text = text
        self._buffer = ""
        self._at = 0

    def take(self, count: int) -> str:
        taken = self._buffer[self._at : self._at + count]
        self._at += count
        self.line += taken.count("\n")
        return taken

    def skip_gap(self) -> str:
        """Pass spaces, commas and comments. Returns the next character, or nothing at the end."""
        while True:
            gap = _GAP.match(self._buffer, self._at)
            assert gap is not None
            self.take(gap.end() - self._at)
            first = self._buffer[self._at : self._at + 1]
            may_be_comment = first in "/#`" and self._buffer.find("\n", self._at) < 0
            if not may_be_comment:
                return first
            if not self._read_more():
                return "" if is_aside(self._buffer[self._at :]) else first

    def take_value(self) -> str:
        while (end := self._find_end()) is None:
            if not self._read_more():
                return self.take(len(self._buffer) - self._at)
        return self.take(end - self._at)

    def _find_end(self) -> int | None:
        if self._buffer[self._at] not in "{[":
            scalar = _SCALAR.match(self._buffer, self._at)
            return scalar.end() if scalar else None
        depth, end = 0, self._at
        while bracket := _NEXT_BRACKET.match(self._buffer, end):
            end = bracket.end()
            depth += 1 if bracket[1] in "{[" else -1
            if depth == 0:
                return end
        return None

    def _read_more(self) -> bool:
        kept = self._buffer[self._at :]
        if len(kept) >= MAX_EVENT_SIZE:
            raise UserError(f"the value on line {self.line} {TOO_LARGE}; check it for a missing bracket")
        more = self._text.read(max(_CHUNK, len(kept)))  # doubling keeps the rescans linear
        self._buffer, self._at = kept + more, 0
        return bool(more)
