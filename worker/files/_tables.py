"""Hands each table of a command to the reader of its form, and checks that the tables fit together."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from matchstream.schemas import Refusal
from matchstream.schemas.tables import NumberReader, Table, display_name
from matchstream.worker.errors import UserError

from ._by_names import Names, named_header
from ._columns import ArcColumns
from ._grid import Grid, no_form
from ._ids import Spellings
from ._layout import AS_MATRIX, AS_OTHER_FORMS, Hints, Layout, Tell, title, unclear
from ._matrix import Matrix
from ._members import Members
from ._names import ATTRIBUTES, Side, side_named
from ._places import Places
from ._rows import Rows
from ._sheet import Sheet
from ._times import Times

_SIDE_OF_FORM: dict[str | None, Side] = {"agents": "agent", "tasks": "task"}
_DROPOFFS = {"dropoff_lat", "dropoff_x"}
_TELLING_FIELDS = {"max_tasks", "penalty", "requires"}
"""Tasks are often said to have skills, and either side may have a time under another meaning."""


class Tables:
    def __init__(self, files: int, rows: Side | None, decimal: str | None, exact_ids: bool) -> None:
        self._files, self._rows, self._decimal, self._exact_ids = files, rows, decimal, exact_ids
        self._skills = Spellings("skill", exact_ids)
        self._members: dict[tuple[Side, str | None], Members] = {}
        self._layouts: list[Layout] = []
        self._guessed_matrices: dict[str, set[str]] = {}
        self._has_markets: set[bool] = set()

    def read(
        self, table: Table, path: str | Path, hints: Hints, times: Times, warn: Tell, note: Tell
    ) -> Iterator[ArcColumns]:
        touched: set[Members] = set()

        def members(side: Side, market: str | None = None) -> Members:
            if (side, market) not in self._members:
                ids = Spellings(side, self._exact_ids)
                self._members[side, market] = Members(side, market, ids, self._skills)
            found = self._members[side, market]
            found.warn = warn
            touched.add(found)
            return found

        numbers = NumberReader(table.separator, self._decimal, warn)
        name = display_name(path)
        sheet = Sheet(table, numbers, times, members, warn, lambda what: note(f"{name} is read as {what}"))
        found = self._decide(table, Path(path).name, hints)
        reader = Rows(sheet, found) if isinstance(found, Layout) else Matrix(sheet, found, hints, self._rows)
        if isinstance(found, Layout):
            self._layouts.append(found)
        if isinstance(reader, Matrix) and not hints.form and not hints.labels:
            self._guessed_matrices[name] = reader.ids
        self._has_markets.add(isinstance(found, Layout) and "market" in found.columns)
        if len(self._has_markets) > 1:
            readings = {"--columns ignore=market": "for one market, or give each table the column"}
            raise unclear("only some of the tables have a `market` column", readings)
        for line, row in table.start.items():
            if line < found.header.line + (not any(found.header.names)) and sum(map(bool, row)) > 2:
                warn(f"line {line} is above the table, and is ignored")
        for block in reader.read():
            try:
                while touched:
                    touched.pop().check_losses()
            except UserError:
                refusals = [each for each in block.others if isinstance(each[1], Refusal)]
                yield ArcColumns([], [], [], [], refusals)  # they say what is wrong with the row
                raise
            yield block

    def _decide(self, table: Table, name: str, hints: Hints) -> Layout | Grid:
        def side(named: Side | None, fields: set[str]) -> Side:
            return self._side(named, fields, name, hints)

        if hints.form == "matrix" or (hints.labels and self._files == 1):
            return Grid(table, hints)
        if (header := named_header(table, hints)) and (layout := Names(table, header, hints).layout(side)):
            return layout
        grid = Grid(table, hints)
        if not hints.form and not hints.labels and grid.are_arcs():
            hints = replace(hints, form="arcs")
        if (hints.form or hints.columns) and (layout := Names(table, grid.header, hints).layout(side)):
            return layout
        if hints.form:
            raise no_form(table)
        return grid

    def _side(self, named: Side | None, fields: set[str], file_name: str, hints: Hints) -> Side:
        telling = {ATTRIBUTES[field] for field in fields & _TELLING_FIELDS}
        told = _SIDE_OF_FORM.get(hints.form) or (self._rows if self._files == 1 else None)
        if side := told or named or (telling.pop() if len(telling) == 1 else side_named(file_name)):
            return side
        weak = (
            {"duration"} if self._files == 1 else {"duration", "skills", "available_at", "expires_at", "load"}
        )
        likely = {ATTRIBUTES.get(field, "task") for field in (fields & {*ATTRIBUTES, *_DROPOFFS}) - weak}
        if len(likely) == 1:
            return likely.pop()
        if self._files > 1:
            sides = [side for layout in self._layouts if len(layout.ids) == 1 for side in layout.ids]
            return "task" if "agent" in sides and not ("task" in sides and "skills" in fields) else "agent"
        readings = {"--rows agents": "for agents", "--rows tasks": "for tasks", "--form matrix": "for costs"}
        raise unclear("this table does not tell whether it holds agents or tasks", readings)

    def check_together(self, places: Places) -> None:
        """Stops at a column whose name means less than all the tables together suggest."""
        located = {side for each in self._layouts if each.columns.keys() & {"lat", "x"} for side in each.ids}
        for side in located if len(located) == 1 else ():
            known = self._members[side, None].known if (side, None) in self._members else {}
            for name, ids in self._guessed_matrices.items():
                if not any(known.get(each, {}).keys() & {"lat", "x"} for each in ids):
                    problem = (
                        f"{name} looks like a matrix, but names none of the {side}s that have coordinates"
                    )
                    raise unclear(problem, AS_OTHER_FORMS | AS_MATRIX)
        has_tasks = any(side == "task" for side, _ in self._members)
        lacks_dropoffs = has_tasks and not any(each.columns.keys() & _DROPOFFS for each in self._layouts)
        for layout in self._layouts:
            header, told = layout.header, layout.told
            names = {field: title(header, at) for field, at in layout.columns.items() if at not in told}
            if (x := names.get("x")) and (y := names.get("y")) and places.has_degrees_on_a_plane():
                readings = {f"--columns lon={x},lat={y}": "(or the reverse) for degrees"}
                readings[f"--columns x={x},y={y}"] = "for a plane"
                raise unclear(f"the numbers under {x} and {y} look like degrees", readings)
            if lacks_dropoffs and (capacity := names.get("capacity")):
                readings = {f"--columns max_tasks={capacity}": "if it counts each agent's tasks"}
                readings[f"--columns ignore={capacity}"] = "to skip it"
                readings[f"--columns capacity={capacity}"] = "for routes all the same"
                raise unclear(f"{capacity} limits the load up to a drop-off, but no task has one", readings)
