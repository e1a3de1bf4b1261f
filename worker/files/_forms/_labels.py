"""Whether the numbers along a matrix's edge are labels or costs."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from matchstream.schemas.tables import is_number

from .._names import ID_HEADING, plain
from ._layout import unclear

_LONG_COUNT = 4
"""Costs seldom run 1, 2, 3, 4 by chance."""


def ascends(cells: list[str]) -> bool:
    return all(map(is_whole, cells)) and all(int(a) < int(b) for a, b in pairwise(cells))


def counts_up(cells: list[str]) -> bool:
    """From 0, from 1, or from a number like 101 or 2025."""
    return (
        bool(cells)
        and ascends(cells)
        and not 1 < int(cells[0]) < 100
        and int(cells[-1]) - int(cells[0]) < len(cells)
    )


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
        if any(cell.endswith(".0") for cell in self.numbers):
            edge = replace(self, numbers=[cell.removesuffix(".0") for cell in self.numbers])
            return edge.has_labels_after(corner, others)
        if not self._could_be_ids():
            return False
        shapes = set(map(_shape, filter(None, others)))
        stands_apart = len(shapes) == 1 and _shape(corner) not in shapes
        signs = bool(re.fullmatch(ID_HEADING, plain(corner))) + stands_apart
        weight = signs + counts_up(self.numbers) + ascends(self.numbers)
        if weight >= 3:
            return True
        if signs and weight == 2 and not self._is_square():
            raise self._unclear()
        is_one_of_a_series = not stands_apart and (len(corner) == 1 or corner[-1].isdigit())
        return not is_one_of_a_series and self._doubt(bool(signs) or weight == 2 or self._only_it_is_whole())

    def has_labels(self) -> bool:
        """For an edge of numbers alone, such as pandas' `0,1,2`."""
        if not self._could_be_ids():
            return False
        if counts_up(self.numbers):
            from_zero, is_square_without = self.numbers[0] == "0", len(self.inside) == len(self.numbers)
            if from_zero + is_square_without + self._only_it_is_whole() >= 2:
                return True
            if from_zero and len(self.numbers) + len(self.inside) > 3 and not self._is_ranking():
                raise self._unclear()
        return self._doubt(len(self.numbers) > 2 and self._only_it_is_whole())

    def _doubt(self, is_suspect: bool) -> bool:
        """The numbers stay costs, but aloud if they count up, and not if they do so for long."""
        count = counts_up(self.numbers) * (1 + (len(self.numbers) >= _LONG_COUNT))
        doubt = max(is_suspect, count - self._is_square())
        if doubt and not self._is_ranking():
            if doubt > 1:
                raise self._unclear()
            self.warn(
                f"the numbers in {self.name} are taken for costs; if they are labels, use {self.options[0]}"
            )
        return False

    def _could_be_ids(self) -> bool:
        return bool(self.inside) and len(set(filter(is_whole, self.numbers))) == len(self.numbers) > 1

    def _only_it_is_whole(self) -> bool:
        return not any(is_whole(cell) for cells in self.inside for cell in cells)

    def _is_square(self) -> bool:
        return len(self.inside) + 1 == len(self.numbers)

    def _is_ranking(self) -> bool:
        return all(set(self.numbers) <= set(cells) for cells in self.inside)

    def _unclear(self) -> Exception:
        readings = dict(zip(self.options, ("for labels", "for costs"), strict=True))
        return unclear(f"the numbers in {self.name} may be labels or costs", readings)


def is_whole(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 20


def _shape(label: str) -> tuple[bool, ...]:
    return (True,) if is_number(label) else (label[0].isupper(), label[-1].isdigit(), len(label) == 1)
