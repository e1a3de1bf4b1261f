"""Bytes as text. A byte-order mark is believed; a code page is guessed only aloud, and only if plausible."""

import codecs
import io
import json
import re
from collections.abc import Callable, Iterator
from itertools import chain

from matchstream.schemas import Refusal
from matchstream.schemas.tables import FileError

_CHUNK = 1 << 16
_BOMS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_WESTERN_MARKS = "\xa0€£°§©®×·«»–—‘’“”…"  # noqa: RUF001


def _keep_stray_bytes(error: UnicodeError) -> tuple[str, int]:
    """`surrogateescape` for any encoding: that one gives up on bytes below 128, as in broken UTF-16."""
    assert isinstance(error, UnicodeDecodeError)
    return "".join(chr(0xDC80 | byte) for byte in error.object[error.start : error.end]), error.end


codecs.register_error("matchstream.keep", _keep_stray_bytes)


class Text:
    """A text stream whose first lines can be looked at and then read again."""

    def __init__(
        self, head: bytes, stream: io.BufferedReader, encoding: str | None, warn: Callable[[str], None]
    ) -> None:
        self._encoding = encoding if encoding and not head.startswith(_BOMS) else json.detect_encoding(head)
        self._may_guess = encoding is None and self._encoding.startswith("utf-8")
        self._has_guessed = False
        self._warn = warn
        self._unread = io.StringIO()
        try:
            self._stream = io.TextIOWrapper(stream, self._encoding, "matchstream.keep")
        except LookupError:
            raise FileError(f"--encoding {encoding} is unknown; use a name such as cp1251 or gbk") from None

    def unread(self, text: str) -> None:
        self._unread = io.StringIO(text + self._unread.read())

    def read(self, size: int) -> str:
        return self._unread.read() or self._stream.read(size)

    def readline(self, size: int) -> str:
        line = self._unread.readline(size)
        return line if line.endswith("\n") else line + self._stream.readline(size - len(line))

    def lines(self, longest: int) -> Iterator[str]:
        """The rest of the text, read many lines at a time."""
        chunks = iter(lambda: self.read(_CHUNK) + self.readline(longest), "")
        return chain.from_iterable(map(io.StringIO, chunks))

    def mend(self, text: str, line: int) -> str | Refusal:
        """`text` with any bytes that did not decode read as Windows-1252, if that gives Western words."""
        strays = _STRAY_BYTES.findall(text)
        if not strays:
            return text
        if not self._may_guess or not all(_is_western(_as_cp1252(stray)) for stray in strays):
            found, expected = _as_bytes(strays[0][:8]).hex(" "), self._encoding.removesuffix("-sig")
            return Refusal(
                "undecodable",
                f"the bytes {found} are not {expected} text; "
                "save the file as UTF-8, or name its encoding, as in --encoding cp1251",
            )
        if not self._has_guessed:
            self._has_guessed = True
            word = next(word for word in re.split(r'[\s",:]', text) if strays[0] in word)
            self._warn(
                f"line {line} is not UTF-8, so such text is read as Windows-1252, giving "
                f"{self.mend(word[:60], line)!r}; if that is wrong, name the encoding with --encoding"
            )
        return _STRAY_BYTES.sub(lambda match: _as_cp1252(match[0]), text)


def _as_bytes(stray: str) -> bytes:
    return stray.encode(errors="surrogateescape")


def _as_cp1252(stray: str) -> str:
    return _as_bytes(stray).decode("cp1252", errors="replace")


def _is_western(run: str) -> bool:
    """Accents come singly or in pairs, as in "Größe". Other scripts, misread, give long runs and symbols."""
    if len(run) == 1:
        return run.isalpha() or run in _WESTERN_MARKS
    letters = run.strip(_WESTERN_MARKS[:1])
    return (
        len(letters) <= 2
        and all("\xc0" <= letter <= "\xff" for letter in letters)
        and (letters[1:] == "ß" or letters.islower() or letters in ("ÇÃ", "ÇÕ", "ÄÄ", "ÖÖ", ""))
    )
