"""Which slot of a market holds which id.

A new id takes a slot at the start of the cycle that names it, and gives it back if its events are refused.
"""

import secrets
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import msgspec
import numpy as np

from matchstream.schemas import tables
from matchstream.solver.core import NOBODY
from matchstream.solver.jit import Array, as_kernel_array, resized, unchecked, zeros

from ._kernels import ids as kernels
from ._kernels.ids import TABLE_STATE, IdTable

Id = str | int

_SEED = secrets.randbits(63)
_USUAL_BYTES = 40
_MAX_WORDS = 2**31
_LEAST_SLOTS, _LEAST_WORDS = 4, 16
_ESCAPED_ZERO = b"\xc0\x80"  # This is not UTF-8, so no other id holds it.
_INT32, _INT64 = np.dtype(np.int32), np.dtype(np.int64)

_look_up, _write_text = unchecked(kernels.look_up), unchecked(kernels.write_text)


def as_text(ids: Sequence[Id]) -> bytes:
    """Write the ids as the table's kernels read them. A number is the same id as its digits."""
    if type(ids) is tables.Cells:  # No id from a table holds a zero.
        return tables.joined(ids, "\0")
    try:
        joined = "\0".join(ids)  # type: ignore[arg-type]
    except TypeError:
        with suppress(TypeError, UnicodeEncodeError):
            # JSON writes numbers many times as quickly as `str` does.
            if b'"' not in (numbers := msgspec.json.encode(ids)):
                return numbers[1:-1].replace(b",", b"\0") + b"\0"
        joined = "\0".join(map(str, ids))
    if joined.count("\0") == len(ids) - 1:
        return joined.encode(errors="surrogatepass") + b"\0"
    return b"".join(
        str(id).encode(errors="surrogatepass").replace(b"\0", _ESCAPED_ZERO) + b"\0" for id in ids
    )


class Added(NamedTuple):
    slots: Array
    are_tasks: Array
    longest: int
    """It is counted in bytes."""


_NOTHING_ADDED = Added(np.zeros(0, np.int32), np.zeros(0, np.int8), 0)


class Ids:
    def __init__(self) -> None:
        state = np.array([(_SEED, 0, 0, NOBODY, 1, 0)], TABLE_STATE)
        cells, starts = np.zeros(2 * _LEAST_SLOTS, _INT32), np.zeros(_LEAST_SLOTS, _INT32)
        self.table = IdTable(state, cells, np.zeros(_LEAST_WORDS, _INT64), starts)
        self._state = state[0]
        self.usage = 0, 0
        """It holds so many ids, in so many bytes."""
        self._slots_before = 0

    def __bool__(self) -> bool:
        return bool(self._state["count"])

    @property
    def slot_count(self) -> int:
        """Every slot that has had an id is below this."""
        return int(self._state["slots"])

    def allot(self, text: bytearray, slots: Array) -> Added:
        """Replace each side in `slots` by the slot of that id of the text. New ids get free slots."""
        unread, added = np.frombuffer(text, np.uint8), np.empty(len(slots), np.int32)
        self._slots_before = self.slot_count
        scratch, count, longest = np.empty(len(text) // 8 + 3, np.int64), 0, 0
        while True:
            done, position, more, length = _look_up(self.table, unread, slots, added[count:], scratch, True)
            count, longest = count + more, max(longest, length)
            if done == len(slots):
                break
            unread, slots = unread[position:], slots[done:]
            start = len(text) - len(unread)
            self._make_space(text.index(0, start) - start)
        if not count:
            return _NOTHING_ADDED
        self._count()
        return Added(added[:count] >> 1, (added[:count] & 1).astype(np.int8), longest)

    def keep_only(self, added: Array, kept: Array, sides: Array) -> Array:
        """Undo the latest `allot`, which `added` those, and repeat it for some. Returns their new slots."""
        names, before = self.names(kept), self._slots_before
        kernels.release(self.table, added[added >= before])
        if self.slot_count > before:  # It takes new slots only when no other is free.
            self._state["first_free"], self._state["slots"] = NOBODY, before
        kernels.release(self.table, added[added < before][::-1].copy())
        self._count()
        if len(self.table.starts) > 2 * max(before, _LEAST_SLOTS):
            self.table.put("starts", resized(self.table.starts, max(before, _LEAST_SLOTS), before))
        if len(self.table.keys) > 2 * self._words_for(0):
            self._repack(0)
        slots = sides.astype(np.int32)
        if names:
            self.allot(bytearray(as_text(names)), slots)
        return slots

    def put(self, slots: Array, sides: Array, names: list[str]) -> bool:
        """Restore ids to distinct free slots, before `free_the_rest`. Returns False if one comes twice."""
        if (needed := int(slots.max()) + 1) > len(self.table.starts):
            self.table.put("starts", resized(self.table.starts, needed * 3 // 2, self.slot_count))
        self._set_free(slots)
        found = sides.astype(np.int32)
        return len(self.allot(bytearray(as_text(names)), found).slots) == len(names)

    def free_the_rest(self) -> None:
        self._set_free(np.flatnonzero(self.table.starts[: self.slot_count] <= 0)[::-1])

    def slot(self, side: int, name: str) -> int:
        """Raises `KeyError`."""
        text, slots = np.frombuffer(bytearray(as_text([name])), np.uint8), np.array([side], np.int32)
        _look_up(self.table, text, slots, slots, np.empty(len(text) + 3, np.int64), False)
        if slots[0] == NOBODY:
            raise KeyError(name)
        return int(slots[0])

    def name(self, slot: int) -> str:
        return self.names(np.array([slot], np.int32))[0]

    def names(self, slots: Array) -> list[str]:
        """NOBODY gives an empty name."""
        slots, text = as_kernel_array(slots, np.int32), np.empty(_USUAL_BYTES * len(slots), np.uint8)
        if (length := _write_text(self.table, slots, text)) > len(text):
            _write_text(self.table, slots, text := np.empty(length, np.uint8))
        found = text[:length].tobytes()
        if _ESCAPED_ZERO not in found:
            return found.decode(errors="surrogatepass").split("\0")[:-1]
        escaped = found.split(b"\0")[:-1]
        return [name.replace(_ESCAPED_ZERO, b"\0").decode(errors="surrogatepass") for name in escaped]

    def release(self, slots: Sequence[int]) -> None:
        if slots:
            kernels.release(self.table, np.array(slots, np.int32))
            self._count()

    def _count(self) -> None:
        _, count, _, _, words, dead_words = self._state.item()
        self.usage = count, 8 * (words - dead_words - 1)

    def _set_free(self, slots: Array) -> None:
        """They are taken in this order."""
        chain = np.append(slots, NOBODY)
        self.table.starts[slots], self._state["first_free"] = -1 - chain[1:], chain[0]

    def _make_space(self, length: int) -> None:
        """Make space for one more id of that many bytes."""
        table, count = self.table, int(self._state["count"]) + 1
        if self.slot_count == len(table.starts):
            table.put("starts", resized(table.starts, 2 * self.slot_count))
        if 2 * count > len(table.cells) or self._state["words"] + length // 8 + 2 > len(table.keys):
            self._repack(length)

    def _words_for(self, length: int) -> int:
        """The words allow for one more id of that many bytes, and half as much again as there is."""
        return int(self._state["words"] - self._state["dead_words"]) * 3 // 2 + length // 8 + 32

    def _repack(self, length: int) -> None:
        old, count = self.table, int(self._state["count"]) + 1
        if (words := self._words_for(length)) > _MAX_WORDS:
            raise MemoryError("the ids of one market cannot take more than about 10 GB")
        cells = zeros((1 << (2 * count - 1).bit_length(),), _INT32)
        self.table = IdTable(old.state, cells, zeros((words,), _INT64), old.starts)
        kernels.rebuild(self.table, old.keys)
