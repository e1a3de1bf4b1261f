"""Hands each CSV file of a command to the reader of its form, and checks that the files fit together."""

from collections.abc import Callable, Iterator
from pathlib import Path

from matchstream.schemas.tables import NumberReader, display_name, fold
from matchstream.worker.errors import UserError

from ._arc_list import ArcList
from ._columns import Item
from ._csv import split
from ._forms import Hints, Layout, Sample, decide, unclear
from ._matrix import Matrix
from ._members import Members, Sheet
from ._names import ATTRIBUTES, OTHER_SIDE, Side, side_named
from ._table import Table
from ._times import Clock

Tell = Callable[[str], None]

_SIDE_OF_FORM: dict[str | None, Side] = {"agents": "agent", "tasks": "task"}


class CsvFiles:
    def __init__(self, files: int, rows: Side | None, decimal: str | None, clock: Clock) -> None:
        self._several, self._rows, self._decimal, self._clock = files > 1, rows, decimal, clock
        self._members = {side: Members(side) for side in OTHER_SIDE}
        self._has_agents_table = False
        self._located: dict[Side, Table] = {}
        self._guessed_matrices: dict[str, Layout] = {}

    def read(self, sample: Sample, path: str | Path, hints: Hints, warn: Tell, note: Tell) -> Iterator[Item]:
        layout = decide(sample, hints, warn)
        header = layout.header
        _warn_of_rows_above(layout, sample.lines, warn)
        sample.text.unread("".join(sample.lines[header.line :]))
        sheet = Sheet(sample.text, NumberReader(header.delimiter, self._decimal, warn), self._members, warn)
        reader: ArcList | Matrix | Table
        if layout.form == "arcs":
            reader = ArcList(sheet, layout)
        elif layout.form == "matrix":
            reader = Matrix(sheet, layout, self._rows or layout.side or "agent", hints)
            if not hints.form and not hints.labels:
                self._guessed_matrices[display_name(path)] = layout
        else:
            side = _SIDE_OF_FORM.get(hints.form) or self._side_of_table(layout, path, hints.is_last)
            self._has_agents_table |= side == "agent"
            reader = Table(sheet, layout, side, self._clock, note)
            if layout.columns.keys() & {"lat", "x"}:
                self._located[side] = reader
        if layout.form != "matrix":  # whose rows may be named too
            hints.require_found()
        if description := reader.describe():
            note(f"{display_name(path)} is read as {description}")
        return reader.read()

    def _side_of_table(self, layout: Layout, path: str | Path, is_last: bool) -> Side:
        if side := (None if self._several else self._rows) or layout.side or side_named(Path(path).name):
            return side
        if self._several:
            lacks_tasks = is_last and not self._members["task"]
            return (
                "task"
                if self._has_agents_table and ("skills" not in layout.columns or lacks_tasks)
                else "agent"
            )
        sides = {ATTRIBUTES[field] for field in layout.columns if field in ATTRIBUTES and field != "duration"}
        if len(sides) == 1:
            return sides.pop()
        readings = {
            "--rows agents": "for agents",
            "--rows tasks": "for tasks",
            "--form matrix": "for a cost matrix",
        }
        raise unclear("this table does not tell whether it holds agents or tasks", readings)

    def check_together(self) -> None:
        """A table with unknown names for its coordinates passes for a matrix until the others are seen."""
        pairs = [name for name, layout in self._guessed_matrices.items() if len(layout.costs) == 2]
        for name, layout in self._guessed_matrices.items():
            labels = [*layout.first_labels, *(layout.header.names[column] for column in layout.costs)]
            if len(self._located) == 1:
                [(side, table)] = self._located.items()
                if not any(map(table.has, labels)):
                    raise _not_a_matrix(name, layout, f"names none of the {side}s that have coordinates")
            elif len(pairs) > 1 and name in pairs:
                raise _not_a_matrix(name, layout, "has two columns of numbers, as another file has")


def _not_a_matrix(name: str, layout: Layout, reason: str) -> UserError:
    first, second = map(layout.title, [*layout.costs, *layout.costs][:2])
    readings = {
        f"--columns lat={first},lon={second}": "(or the reverse, or x and y) for a table with coordinates",
        "--form matrix": "for a cost matrix (give --form once for each file, as auto for the others)",
    }
    return unclear(f"{name} looks like a cost matrix, but {reason}", readings)


def _warn_of_rows_above(layout: Layout, lines: list[str], warn: Tell) -> None:
    """A title is skipped silently, but a line of several cells may be data."""
    header, has_names = layout.header, any(layout.header.names)
    for number, line in enumerate(lines[: header.line - has_names], 1):
        if sum(map(bool, fold(split(line, header.delimiter)))) >= 3:
            place = f"the header on line {header.line}" if has_names else "the costs"
            warn(f"line {number} is above {place}, and is ignored")
