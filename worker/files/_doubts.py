"""Numbers in a matrix that may not be costs. Each doubt stops the reading, and names the options."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from statistics import fmean

from ._layout import AS_MATRIX, AS_OTHER_FORMS, Hints, Tell, unclear
from ._names import ATTRIBUTES, COST, ID, OTHER_SIDE, QUANTITY, Side, field_named, is_named
from ._places import look_like_degrees

Line = Sequence[float | None]
"""A row or a column of costs."""
_WIDEST_TABLE = 20
_SUMMARIES: dict[str, Callable[[list[float]], float]] = {
    "sum": sum,
    "mean": fmean,
    "least": min,
    "greatest": max,
}


@dataclass(frozen=True)
class Doubts:
    hints: Hints
    warn: Tell
    labelled: set[str]
    """It holds `row` if the rows have labels, and `column` if the columns have."""
    has_corner: bool

    def doubt(self, kind: str, name: str, problem: str, readings: dict[str, str] | None = None) -> None:
        """It is only a warning once the user has said that this is a matrix."""
        if self.hints.form:
            self.warn(f"the {kind} {name} {problem}, but is read as costs")
            return
        readings = readings or {}
        if kind not in self.labelled and name == "1":
            readings[f"--labels {'columns' if kind == 'row' else 'rows'}"] = "if it holds labels"
        elif kind in self.labelled or kind == "column":
            readings[f"--columns ignore={name}"] = "to skip it"
        raise unclear(f"the {kind} {name} {problem}", readings | {"--form matrix": "if it holds costs"})

    def check_label(self, kind: str, label: str, side: Side) -> None:
        """`side` has a cell in this row or column."""
        is_column = kind == "column" and bool(label)
        if is_named(QUANTITY, label):
            counting = {f"--columns max_tasks={label!r}": "if it counts each agent's tasks"}
            self.doubt(kind, repr(label), "may hold quantities", counting if side == "agent" else None)
        elif is_column and is_named(f"(?:.+ )?{COST}", label):
            as_arcs = {f"--columns cost={label!r}": "for a list of arcs"}
            self.doubt(kind, repr(label), "is named like the cost in a list of arcs", as_arcs)
        elif field_named(label) in (*ATTRIBUTES, "market") or (is_column and is_named(f"{ID}|", label)):
            self.doubt(kind, repr(label), f"is not named like one of the {OTHER_SIDE[side]}s")

    def check_numbers(self, rows: dict[str, Line], columns: dict[str, Line]) -> None:
        """Both are keyed by what --columns calls them."""
        for kind, lines in {"column": columns, "row": rows}.items():
            for at, summary in _derived(list(lines.values())):
                self.doubt(kind, list(lines)[at], f"is the {summary} of the others")
        # Two numbers count up by chance, so they stop nothing where the corner or the shape shows a matrix.
        is_bare = not self.labelled
        shortest = 2 if self.has_corner or (is_bare and len(rows) != len(columns)) else 3
        suspects = [("row", *first) for first in islice(rows.items(), is_bare)]
        suspects += [("column", *column) for column in columns.items()]
        settled = 1 + is_bare if self.hints.labels and "row" not in self.labelled else 0
        for kind, name, line in suspects[settled:]:
            # A spreadsheet may show an empty corner as 0.
            if len(line) >= shortest and (
                counts_up(line) or (is_bare and line[0] == 0 and counts_up(line[1:]))
            ):
                self.doubt(kind, name, "counts up, as ids do")
        if not self.hints.form and not self.hints.labels:
            self._check_form(columns)

    def _check_form(self, columns: dict[str, Line]) -> None:
        for (first, one), (second, other) in islice(pairwise(columns.items()), _WIDEST_TABLE):
            if _hold_degrees(one, other, within=10 if self.has_corner else 1):
                table = {f"--columns lat={first},lon={second}": "(or the reverse) for a table"}
                raise unclear(f"the columns {first} and {second} may be coordinates", table | AS_MATRIX)
        if self.has_corner and len(columns) < 3:
            problem = "a table with fewer than three columns of numbers may hold something other than costs"
            raise unclear(problem, AS_MATRIX | AS_OTHER_FORMS)
        if not self.labelled and len(columns) == 3:
            agents, tasks, _ = columns.values()
            are_whole = all(cell is not None and cell % 1 == 0 for cell in (*agents, *tasks))
            if are_whole and len(set(agents)) < len(agents) == len(set(zip(agents, tasks, strict=True))):
                raise unclear("each row may be one arc", {"--form arcs": "for a list of arcs"} | AS_MATRIX)


def counts_up(line: Line) -> bool:
    """By one, from 0, from 1 or from a number like 101. Four numbers may start anywhere."""
    rises = len(line) > 1 and all(a is not None and a % 1 == 0 and a + 1 == b for a, b in pairwise(line))
    return rises and (len(line) > 3 or not 1 < (line[0] or 0) < 100)


def _derived(lines: Sequence[Line]) -> Iterator[tuple[int, str]]:
    """Those at an end of the matrix that follow from the others, each with what it is."""
    last = len(lines) - 1
    for at, others in ((last, lines[:-1]), (last - 1, lines[:-2]), (0, lines[1:])):
        if len(others) > 1:
            # The fewer its cells, the likelier a line is to fit by chance, so the less is tried.
            tried = {1: 1, 2: 2}.get(len(lines[at]), 4) if at == last else 1
            yield from ((at, name) for name in list(_SUMMARIES)[:tried] if _follows(lines[at], others, name))


def _follows(line: Line, others: Sequence[Line], summary: str) -> bool:
    varies = False
    for at, value in enumerate(line):
        parts = [part for other in others if (part := other[at]) is not None]
        if value is None and (not parts or 1 < at == len(line) - 1):  # totals may lack their own total
            continue
        if value is None or not parts or not all(abs(number) < 1e100 for number in (value, *parts)):
            return False
        # A saved sum or mean is often rounded, but two whole numbers fit a rounded mean by chance.
        decimals = len(f"{value:.9f}".rstrip("0").partition(".")[2])
        slack = 0.501 * 10**-decimals if summary == "mean" and (decimals or len(line) > 2) else 0
        share = 0.01 if summary == "sum" else 1e-9
        if not math.isclose(value, _SUMMARIES[summary](parts), rel_tol=share, abs_tol=slack):
            return False
        varies |= any(part != value for part in parts)
    return varies


def _hold_degrees(one: Line, other: Line, within: float) -> bool:
    """They have three decimals or more, each lies within so many degrees, and they are unlike each other."""
    a, b = ([value for value in line if value is not None] for line in (one, other))
    if min(len(a), len(b)) < 2 or abs(a[0] - b[0]) < 2 or not look_like_degrees(a, b):
        return False
    return all(max(each) - min(each) < within and any(round(x, 2) != x for x in each) for each in (a, b))
