"""MessagePack files: events, or arrays of events, one after another."""

import io
import re
from collections.abc import Callable, Iterator

import msgpack

from matchstream.schemas import Refusal, decode_record

from ._numbered import MAX_EVENT_SIZE, TOO_LARGE, Stream, unknown_field_warner

_CHUNK = 1 << 16
_ARRAY = rb"(?:[\x90-\x9f]|\xdc..|\xdd....)"
_ARRAY_START = re.compile(rb"[\x90-\x9f\xdc\xdd]")
# A map's header and then a string's: one byte alone could be the first letter of a title in a code page.
_EVENTS_START = re.compile(
    _ARRAY + rb"*(?:[\x81-\x8f]|\xde\x00.|\xdf\x00...)[\xa0-\xbf\xc4\xd9\xda\xdb]|\x90\Z", re.DOTALL
)


def starts_like_msgpack(head: bytes) -> bool:
    return _EVENTS_START.match(head) is not None


class _Damaged(Exception):
    pass


def read_msgpack(stream: io.BufferedReader, warn: Callable[[str], None]) -> Stream:
    unknown_field = unknown_field_warner(warn)
    position = 0
    try:
        for position, source in enumerate(_Splitter(stream).events(), 1):
            for item in decode_record(source, unknown_field):
                yield position, item
    except _Damaged as damage:
        reason = f"the MessagePack event {damage}, so nothing was read from here on; write the file again"
        yield position + 1, Refusal("undecodable", reason)


class _Splitter:
    """Walks the stream without building values, and keeps the bytes of the value that it is in."""

    def __init__(self, stream: io.BufferedReader) -> None:
        self._stream = stream
        self._unpacker = msgpack.Unpacker(max_buffer_size=MAX_EVENT_SIZE + 2 * _CHUNK)
        self._unused = bytearray()
        self._used = 0

    def events(self) -> Iterator[bytes]:
        while self._unused or self._read_more():
            count = self._take(self._unpacker.read_array_header)[0] if _ARRAY_START.match(self._unused) else 1
            for _ in range(count):
                yield self._take(self._unpacker.skip)[1]

    def _take(self, step: Callable[[], int]) -> tuple[int, bytes]:
        while True:
            try:
                result = step()
                break
            except msgpack.OutOfData:
                if len(self._unused) > MAX_EVENT_SIZE:
                    raise _Damaged(TOO_LARGE) from None
                if not self._read_more():
                    raise _Damaged("is cut short") from None
            except ValueError:
                raise _Damaged("is damaged or nested too deeply") from None
        size = self._unpacker.tell() - self._used
        source = bytes(self._unused[:size])
        del self._unused[:size]
        self._used += size
        return result, source

    def _read_more(self) -> bool:
        chunk = self._stream.read1(_CHUNK)
        self._unpacker.feed(chunk)
        self._unused += chunk
        return bool(chunk)
