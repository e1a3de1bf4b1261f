"""Cells that stay in the bytes of their text, since an object for each would cost most of the reading."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

_Item = TypeVar("_Item")
_Offsets = NDArray[np.intp]
_LINE_END, _QUOTE = b'\n"'
_WORD = 8
_SHORT = 128
"""Cells of fewer bytes are copied with the width of the longest, which is quickest."""
_UP_TO = np.tri(_SHORT, dtype=bool)
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(_WORD + 1)], np.uint64)


def encode(text: str) -> bytes:
    """A byte that could not be decoded is a lone surrogate, and must come back as one."""
    return text.encode(errors="surrogatepass")


def decode(data: bytes) -> str:
    return data.decode(errors="surrogatepass")


@dataclass(eq=False)
class Cells(Sequence[str]):
    """It can stand wherever a list of cells does. None of them holds a line's end."""

    data: NDArray[np.uint8]
    """`_SHORT` bytes follow the last cell."""
    starts: _Offsets
    lengths: _Offsets

    @classmethod
    def split(cls, text: str, separator: str, width: int) -> "Cells | None":
        """Those of whole lines, row after row. Returns None unless each line has `width` of them."""
        data = np.frombuffer(encode(text) + bytes(_SHORT), np.uint8)
        is_line_end = data == _LINE_END
        [ends] = (is_line_end | (data == ord(separator))).nonzero()
        if len(ends) != width * np.count_nonzero(is_line_end) or not text.endswith("\n"):
            return None
        starts = np.concatenate(([0], ends[:-1] + 1))
        return cls(data, starts, ends - starts) if is_line_end[ends[width - 1 :: width]].all() else None

    @classmethod
    def chained(cls, parts: Sequence["Cells"]) -> "Cells":
        offsets = accumulate((len(part.data) for part in parts[:-1]), initial=0)
        return cls(
            np.concatenate([part.data for part in parts]),
            np.concatenate([part.starts + offset for part, offset in zip(parts, offsets, strict=True)]),
            np.concatenate([part.lengths for part in parts]),
        )

    def unquoted(self) -> "Cells | None":
        """Returns None if their text has a quote that is not one of two around a cell."""
        firsts, lasts = self.edges()
        is_quoted = (firsts == _QUOTE) & (lasts == _QUOTE) & (self.lengths > 1)
        if 2 * np.count_nonzero(is_quoted) != np.count_nonzero(self.data == _QUOTE):
            return None
        return Cells(self.data, self.starts + is_quoted, self.lengths - 2 * is_quoted)

    def edges(self) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
        """The first and the last bytes. An empty cell has those that surround it."""
        return self.data[self.starts], self.data[self.starts + self.lengths - 1]

    def windows(self, width: int) -> NDArray[np.uint8]:
        """A row for each cell, with a copy of so many bytes from its start. They are at most `_SHORT`."""
        from_each_byte = np.ndarray(len(self.data) - width + 1, f"V{width}", self.data, strides=1)
        return from_each_byte[self.starts].view(np.uint8).reshape(-1, width)

    def words(self, count: int) -> NDArray[np.uint64]:
        """A column for each cell, with its first `count` words of eight bytes. Zeros pad them."""
        words, skipped = self.windows(_WORD * count).view("<u8").T.copy(), _WORD * np.arange(count)[:, None]
        masked: NDArray[np.uint64] = words & _FIRST_BYTES.take(self.lengths - skipped, mode="clip")
        return masked

    def __len__(self) -> int:
        return len(self.starts)

    def __iter__(self) -> Iterator[str]:
        return iter(decode(joined(self, "\n")).split("\n")[:-1])

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice | _Offsets) -> "Cells": ...
    def __getitem__(self, at: Any) -> "str | Cells":
        start, length = self.starts[at], self.lengths[at]
        if isinstance(start, np.ndarray):
            return Cells(self.data, start, length)
        return decode(self.data[start : start + length].tobytes())


def joined(cells: Sequence[str], end: str) -> bytes:
    """The bytes of the cells, each followed by `end`, which is one ASCII character."""
    if not isinstance(cells, Cells) or not cells:
        return encode(end.join(cells) + end) if cells else b""
    if (width := int(cells.lengths.max()) + 1) > _SHORT:
        text, places = cells.data.tobytes(), zip(cells.starts.tolist(), cells.lengths.tolist(), strict=True)
        return b"".join([text[start : start + length] + encode(end) for start, length in places])
    data = cells.windows(width).ravel()
    data[np.arange(0, len(data), width) + cells.lengths] = ord(end)
    kept: NDArray[np.uint8] = data[_UP_TO[:width, :width].take(cells.lengths, axis=0).ravel()]
    return kept.tobytes()


def has_empty(cells: Sequence[str]) -> bool:
    return not (cells.lengths.all() if isinstance(cells, Cells) else all(cells))


def in_turn(firsts: Sequence[_Item], seconds: Sequence[_Item]) -> Sequence[_Item | str]:
    """The cells of two columns, row after row."""
    if isinstance(firsts, Cells) and isinstance(seconds, Cells) and firsts.data is seconds.data:
        places = np.empty((2, 2 * len(firsts)), np.intp)
        places[:, 0::2], places[:, 1::2] = (firsts.starts, firsts.lengths), (seconds.starts, seconds.lengths)
        return Cells(firsts.data, *places)
    both = [*firsts, *seconds]
    both[0::2], both[1::2] = firsts, seconds
    return both
