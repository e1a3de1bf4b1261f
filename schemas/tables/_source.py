"""A file or standard input as a stream of bytes: unpacked, and with its first bytes known."""

import gzip
import io
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any

_HEAD_BYTES = 12  # the shortest event; waiting for more would stall a live pipe
_BUFFER_BYTES = 1 << 16
_SAVE_AS_CSV = "save the table as CSV"
_UNPACK = "unpack it, or compress it with gzip"
_FOREIGN = {
    b"PK\x03\x04": f"a zip archive or a spreadsheet workbook; unzip it, or {_SAVE_AS_CSV}",
    b"\xd0\xcf\x11\xe0": f"an Excel workbook; {_SAVE_AS_CSV}",
    b"PAR1\x15": f"Parquet; {_SAVE_AS_CSV}",
    b"Obj\x01": "Avro; convert it to JSON Lines",
    b"\x28\xb5\x2f\xfd": f"compressed with zstd; {_UNPACK}",
    b"\xfd7zXZ\x00": f"compressed with xz; {_UNPACK}",
    b"BZh91AY&SY": f"compressed with bzip2; {_UNPACK}",
    b"\x1f\x8b": "compressed twice; unpack it once",
}


Progress = Callable[[io.BufferedIOBase], AbstractContextManager[Callable[[int], None]]]
"""Given the open file, it yields what to call with each count of bytes read."""


class FileError(ValueError):
    """A file cannot be read. The message is one line, with the cause and the remedy."""


def display_name(path: str | Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


class _Rewound(io.RawIOBase):
    """Looks at a stream's first bytes and then gives them again, since a pipe cannot seek."""

    def __init__(self, stream: io.BufferedIOBase, advance: Callable[[int], None] = lambda _: None) -> None:
        self.head = self._unread = stream.read(_HEAD_BYTES)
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
    path: str | Path, progress: Progress | None = None
) -> Iterator[tuple[bytes, io.BufferedReader]]:
    """The first bytes and the whole stream. Any failure to read, now or later, is a FileError."""
    name = display_name(path)
    try:
        with ExitStack() as stack:
            file: Any = sys.stdin.buffer if str(path) == "-" else stack.enter_context(Path(path).open("rb"))
            if progress and not file.isatty():
                raw = _Rewound(file, stack.enter_context(progress(file)))
            else:
                raw = _Rewound(file)
            if raw.head.startswith(b"\x1f\x8b"):
                raw = _Rewound(gzip.GzipFile(fileobj=io.BufferedReader(raw, _BUFFER_BYTES)))
            for magic, problem in _FOREIGN.items():
                if raw.head.startswith(magic):
                    raise FileError(f"{name} is {problem}")
            yield raw.head, io.BufferedReader(raw, _BUFFER_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise FileError(f"{name} is a damaged or incomplete gzip file ({error}); copy it again") from None
    except BrokenPipeError:
        raise  # from printing a warning, not from reading
    except OSError as error:
        raise FileError(f"cannot read {name}: {error.strerror or error}") from None
