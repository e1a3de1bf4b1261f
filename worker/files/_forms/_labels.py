"""Whether the numbers along a matrix's edge are labels or costs."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from matchstream.schemas.tables import is_number

from .._names import ID_HEADING, plain
from ._layout import unclear

_LONG_COUNT = 4
"""Costs seldom run 1, 2, 3, 4 by chance."""


def counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + step) for step in range(len(cells))] for first in (0, 1))


def ascends(cells: list[str]) -> bool:
    return len(cells) > 1 and all(map(_is_whole, cells)) and all(int(a) < int(b) for a, b in pairwise(cells))


@dataclass(frozen=True)
class Edge:
    """The top row or the left column."""

    numbers: list[str]
    inside: list[list[str]]
    """The rows, or the columns, that lie beside it."""
    name: str
    options: tuple[str, str]
    """Those that take it for labels, and for costs."""
    warn: Callable[[str], None]

    def has_labels_after(self, corner: str, others: list[str]) -> bool:
        """For an edge that starts with text, as in `Machine,1,2`. The `others` start what lies beside it."""
        if (
            len(self.numbers) < 2
            or not all(map(_is_whole, self.numbers))
            or len(set(self.numbers)) < len(self.numbers)
        ):
            return False
        shapes = set(map(_shape, filter(None, others)))
        signs = bool(re.fullmatch(ID_HEADING, plain(corner))) + (
            len(shapes) == 1 and _shape(corner) not in shapes
        )
        order = counts_up(self.numbers) + ascends(self.numbers)
        if signs and signs + order >= 3:
            return True
        if signs and signs + order == 2 and not self._is_square():
            raise self._unclear()
        is_one_of_a_series = len(corner) == 1 or corner[-1].isdigit()
        return not is_one_of_a_series and self._doubt(counts_up(self.numbers) or bool(signs and order))

    def has_labels(self) -> bool:
        """For an edge of numbers alone, such as pandas' `0,1,2`."""
        if len(self.numbers) < 2 or not counts_up(self.numbers):
            return False
        from_zero = self.numbers[0] == "0"
        has_fractions = not any(_is_whole(cell) for cells in self.inside for cell in cells)
        if self.inside and from_zero + has_fractions + (len(self.inside) == len(self.numbers)) >= 2:
            return True
        if from_zero and len(self.numbers) + len(self.inside) > 3 and not self._is_ranking():
            raise self._unclear()
        return self._doubt(False)

    def _doubt(self, is_suspect: bool) -> bool:
        """The numbers stay costs, but aloud if they count up, and not if they do so for long."""
        count = counts_up(self.numbers) * (1 + (len(self.numbers) >= _LONG_COUNT))
        doubt = max(is_suspect, count - self._is_square())
        if doubt and self.inside and not self._is_ranking():
            if doubt > 1:
                raise self._unclear()
            self.warn(
                f"the numbers in {self.name} are taken for costs; if they are labels, use {self.options[0]}"
            )
        return False

    def _is_square(self) -> bool:
        return len(self.inside) + 1 == len(self.numbers)

    def _is_ranking(self) -> bool:
        return all(set(self.numbers) <= set(cells) for cells in self.inside)

    def _unclear(self) -> Exception:
        readings = dict(zip(self.options, ("for labels", "for costs"), strict=True))
        return unclear(f"the numbers in {self.name} may be labels or costs", readings)


def _is_whole(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 20


def _shape(label: str) -> tuple[bool, ...]:
    return (True,) if is_number(label) else (label[0].isupper(), label[-1].isdigit(), len(label) == 1)
