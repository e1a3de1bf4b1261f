"""Finds the few new ids in a column, without making a string of each or looking it up."""

from collections.abc import Sequence

import numpy as np

from matchstream.schemas.tables import Cells

_MOST_WORDS = 8
_PLACES_PER_ID = 2
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Seen:
    """A cache of whole ids, in which each has one place and may push another out.

    So it may take an old id for a new one, which costs a look-up, but never a new id for an old one.
    """

    def __init__(self) -> None:
        self._words = np.zeros((0, 0), np.uint64)

    def sift(self, ids: Sequence[str], lines: list[int], known: int) -> tuple[Sequence[str], list[int]]:
        """Those that may be new, with their lines. None is empty or holds a zero, and `known` are old."""
        if not isinstance(ids, Cells) or (needed := (int(ids.lengths.max()) + 7) // 8) > _MOST_WORDS:
            return ids, lines
        count, size = self._words.shape
        if needed > count or _PLACES_PER_ID * known >= size:
            count, size = max(count, needed), 2 << (_PLACES_PER_ID * (known + 1)).bit_length()
            self._words = np.zeros((count, size), np.uint64)
        words, mixed = ids.words(count), np.zeros(len(ids), np.uint64)
        for word in words:
            mixed = (mixed ^ word ^ (word >> 32)) * _MIXER
        places = (mixed >> (65 - size.bit_length())).view(np.intp)
        is_new = (self._words.take(places, axis=1) != words).any(axis=0)
        is_new[1:] &= (words[:, 1:] != words[:, :-1]).any(axis=0)
        rows = np.flatnonzero(is_new)
        # One row alone may write to each place, or the words of two ids could make a third.
        taken, firsts = np.unique(places[rows], return_index=True)
        self._words[:, taken] = words[:, rows[firsts]]
        return ids[rows], [lines[row] for row in rows.tolist()]
