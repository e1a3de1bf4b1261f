"""A file or standard input as a stream of bytes, unpacked and with its first bytes known, and as text."""

import codecs
import gzip
import io
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any, TextIO

from ._converting import CONVERTERS
from ._errors import FileError

LONGEST_LINE = 1 << 26
"""In characters, so that a damaged file is not read into memory whole."""
_SHORTEST_EVENT = 12  # waiting for more bytes would stall a live pipe
_HEAD_BYTES = 1 << 20
_BUFFER_BYTES = 1 << 16
_UNPACK = "unpack it, or compress it with gzip"
_FOREIGN = {
    b"Obj\x01": "Avro; convert it to JSON Lines",
    b"\x28\xb5\x2f\xfd": f"compressed with zstd; {_UNPACK}",
    b"\xfd7zXZ\x00": f"compressed with xz; {_UNPACK}",
    b"BZh91AY&SY": f"compressed with bzip2; {_UNPACK}",
    b"\x1f\x8b": "compressed twice; unpack it once",
}


Progress = Callable[[io.BufferedIOBase], AbstractContextManager[Callable[[int], None]]]
"""Given the open file, it yields what to call with each count of bytes read."""


def display_name(path: str | Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


class _Rewound(io.RawIOBase):
    """Looks at a stream's first bytes and then gives them again, since a pipe cannot seek."""

    def __init__(
        self, stream: io.BufferedIOBase, is_file: bool, advance: Callable[[int], None] = lambda _: None
    ) -> None:
        head = stream.read(_HEAD_BYTES) if is_file else stream.read1(_HEAD_BYTES)
        self.head = self._unread = head + stream.read(max(0, _SHORTEST_EVENT - len(head)))
        self._stream = stream
        self._advance = advance

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._unread:
            data, self._unread = self._unread[: len(buffer)], self._unread[len(buffer) :]
        else:
            data = self._stream.read1(len(buffer))
        buffer[: len(data)] = data
        self._advance(len(data))
        return len(data)


@contextmanager
def open_source(
    path: str | Path, progress: Progress | None = None, sheet: str | None = None
) -> Iterator[tuple[bytes, io.BufferedReader]]:
    """The first bytes and the whole stream. Any failure to read, now or later, is a FileError."""
    name = display_name(path)
    try:
        with ExitStack() as stack:
            file: Any = sys.stdin.buffer if str(path) == "-" else stack.enter_context(Path(path).open("rb"))
            is_file = file.seekable()
            if progress and not file.isatty():
                raw = _Rewound(file, is_file, stack.enter_context(progress(file)))
            else:
                raw = _Rewound(file, is_file)
            if convert := CONVERTERS.get(raw.head[:4]):
                converted = stack.enter_context(tempfile.TemporaryFile())
                convert(io.BytesIO(raw.readall()), converted, name, sheet)
                converted.seek(0)
                raw = _Rewound(converted, True)
            elif raw.head.startswith(b"\x1f\x8b"):
                raw = _Rewound(gzip.GzipFile(fileobj=io.BufferedReader(raw, _BUFFER_BYTES)), is_file)
            for magic, problem in _FOREIGN.items():
                if raw.head.startswith(magic):
                    raise FileError(f"{name} is {problem}")
            yield raw.head, io.BufferedReader(raw, _BUFFER_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise FileError(f"{name} is a damaged or incomplete gzip file ({error}); copy it again") from None
    except UnicodeError as error:
        raise FileError(f"{name} cannot be decoded ({error}); name its encoding with --encoding") from None
    except BrokenPipeError:
        raise  # from printing a warning, not from reading
    except OSError as error:
        raise FileError(f"cannot read {name}: {error.strerror or error}") from None


def open_text(
    head: bytes, stream: io.BufferedReader, encoding: str | None, warn: Callable[[str], None]
) -> TextIO:
    """`encoding` is for files without a byte-order mark. A bad byte becomes a lone surrogate."""
    if encoding is None or head.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        import chardet

        in_use_today = chardet.EncodingEra.MODERN_WEB
        found = chardet.detect(head, encoding_era=in_use_today, max_bytes=_HEAD_BYTES)["encoding"]
        encoding = "utf-8" if found is None or found == "ascii" else found
        if not encoding.lower().startswith("utf"):
            warn(f"the text is read as {encoding}; if that is wrong, name its encoding with --encoding")
    try:
        return io.TextIOWrapper(stream, encoding, "surrogateescape")
    except LookupError:
        raise FileError(f"--encoding {encoding} is unknown; use a name such as cp1251 or gbk") from None


def read_line(text: TextIO) -> str:
    """The rest of the line, or nothing at the end of the text."""
    line = text.readline(LONGEST_LINE + 1)
    if len(line) > LONGEST_LINE:
        raise FileError(
            f"a line is over {LONGEST_LINE >> 20} MiB long; put each row or event on a line of its own"
        )
    return line
