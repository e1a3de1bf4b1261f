"""Reads a table's columns by their names. One bad row refuses all of it."""

import io
import re
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np

from matchstream.schemas.tables import Header, NumberReader, Table, open_text, trim, words_of
from matchstream.solver.jit import Array

from ._pieces import pack_ids
from ._streets import check_size

_SYNONYMS = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
_USUAL_UNIT = re.compile(r"\((?:deg|degrees)\)$|(?<=[xy]) *\(m\)$", re.IGNORECASE)
_SETTLE_THE_MARK = "write one such number with more or fewer than three decimals, and no thousands mark"


def _plain(name: str) -> str:
    """The same for `from_lat`, `From Latitude` and `fromLat (deg)`."""
    return "".join(_SYNONYMS.get(word, word) for word in words_of(_USUAL_UNIT.sub("", name)))


class Columns:
    def __init__(
        self, head: bytes, stream: io.BufferedReader, known: Iterable[str], note: Callable[[str], None]
    ) -> None:
        """The header is the row near the top that has the most `known` names."""
        self._table, wanted = Table(open_text(head, stream, None, lambda _: None)), set(map(_plain, known))
        if not self._table.start:
            raise ValueError("the file is empty")
        rows = self._table.start.items()
        self._header = Header(*max(rows, key=lambda row: len(wanted.intersection(map(_plain, row[1])))))
        self._names = list(map(_plain, self._header.names))
        self._numbers = NumberReader(self._table.separator, None, note, _SETTLE_THE_MARK)
        self._read: dict[str, Array] = {}
        self._lines = np.empty(0, int)

    def first_of(self, names: Iterable[str]) -> str | None:
        return next((name for name in names if _plain(name) in self._names), None)

    def first_group(self, groups: Collection[Sequence[str]]) -> Sequence[str]:
        """The first whose names are all there, or else nothing."""
        return next((group for group in groups if all(self.first_of([name]) for name in group)), ())

    def lacks(self, what: str) -> ValueError:
        return ValueError(f"the header {self._table.separator.join(self._header.names)[:80]!r} lacks {what}")

    def read(self, numbers: Sequence[str], texts: Sequence[str]) -> None:
        """The whole table, so it can be called only once. Texts are packed as ids are."""
        for name in (*numbers, *texts):
            if self._names.count(_plain(name)) > 1:
                raise ValueError(
                    f"the header on line {self._header.line} has two `{name}` columns; rename one"
                )
        positions = {name: self._names.index(_plain(name)) for name in (*numbers, *texts)}
        parts = {name: [np.empty(0, float if name in numbers else "S1")] for name in positions}
        lines, count = [self._lines], 0
        for block in self._table.blocks(self._header, max(positions.values(), default=0) + 1):
            block.require_whole()
            check_size(0, count := count + len(block.lines))
            cells = {name: block.column(position) for name, position in positions.items()}
            self._numbers.study_columns([cells[name] for name in numbers], block.lines)
            for name in numbers:
                parts[name].append(np.array(self._numbers.read_column(name, cells[name], block.lines)))
            for name in texts:
                parts[name].append(pack_ids(trim(cells[name])))
            lines.append(np.array(block.lines, int))
        self._read, self._lines = (
            {name: np.concatenate(parts.pop(name)) for name in positions},
            np.concatenate(lines),
        )

    def __getitem__(self, name: str) -> Array:
        return self._read[name]

    def refuse(self, name: str, is_bad: Array, problem: str) -> None:
        """Raises ValueError for the first such row, if there is one."""
        for row in np.flatnonzero(is_bad)[:1]:
            cell = self[name][row]
            shown = repr(cell.decode(errors="replace")) if isinstance(cell, bytes) else f"{cell:.10g}"
            raise ValueError(f"line {self._lines[row]}: `{name}` is {shown}, {problem}")
