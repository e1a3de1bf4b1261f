"""Cost matrices. One is read whole, since only its last row can show that it holds totals."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress, pairwise
from typing import NamedTuple

from matchstream.schemas import Refusal
from matchstream.schemas.tables import Block, trim
from matchstream.worker.errors import UserError

from ._columns import ArcColumns
from ._doubts import Doubts
from ._grid import Grid
from ._ids import read_id
from ._layout import AS_OTHER_FORMS, Hints, title, unclear
from ._members import Fields
from ._names import ATTRIBUTES, BESIDE_COSTS, OTHER_SIDE, TOTAL, Side, field_named, is_named, side_named
from ._numbered import Numbered
from ._sheet import Sheet

_SHOWN_LABELS = 3


class _Row(NamedTuple):
    line: int
    name: str
    costs: list[float | None]
    bad: set[int]
    fields: Fields


class Matrix:
    def __init__(self, sheet: Sheet, grid: Grid, hints: Hints, side: Side | None) -> None:
        self._sheet, self._hints = sheet, hints
        self._label = grid.find_labels(hints)
        self._header = header = grid.header
        corner = "" if self._label is None else header.names[self._label]
        labels = [] if self._label is None else grid.column(self._label)
        named = _common_side([name for name in header.names if name and name != corner])
        self._side = side or side_named(corner) or _common_side(labels) or OTHER_SIDE[named or "task"]
        labelled = compress(("row", "column"), (self._label is not None, any(header.names)))
        has_corner = bool(corner) and not re.search(r"\w ?[\\/] ?\w", corner)
        self._doubts = Doubts(hints, sheet.warn, set(labelled), has_corner)
        self._attributes: dict[str, int] = {}
        self._costs: list[int] = []
        self._rows: dict[str, _Row] = {}
        self._attribute_rows: list[tuple[int, str, list[str]]] = []
        self._others: list[Numbered] = []
        self._count = 0
        self.ids: set[str] = set()
        """Those of both sides, once it is read."""
        told = hints.roles(header.names)
        for at, name in enumerate(header.names):
            if at == self._label:
                continue
            if at not in told and field_named(name) not in BESIDE_COSTS and grid.holds_remarks(at):
                sheet.warn(f"the column {title(header, at)} is taken for remarks, and is ignored")
            elif (role := self._role(name, told.get(at), "column", self._side)) == "cost":
                self._costs.append(at)
            elif role != "ignore":
                self._attributes[role] = at

    def _role(self, label: str, told: str | None, kind: str, side: Side) -> str:
        """`cost`, `ignore` or an attribute. `side` has a cell in this row or column."""
        role = told or field_named(label)
        if role in BESIDE_COSTS and ATTRIBUTES[role] != side:
            other = f"{OTHER_SIDE[self._side]}s"
            problem = f"`{role}` is for {ATTRIBUTES[role]}s, but here it has a cell for each {side}"
            raise unclear(problem, {f"--rows {other}": f"if the matrix's rows are the {other}"})
        if role and (role in BESIDE_COSTS or role == "ignore"):
            return role
        if is_named(TOTAL, label):
            self._sheet.warn(f"the {kind} {label[:60]!r} is taken for totals, and is ignored")
            return "ignore"
        self._doubts.check_label(kind, label, side)
        return "cost"

    def read(self) -> Iterator[ArcColumns]:
        header, is_numbered = self._header, self._label is None
        needed = [at for at in self._costs if header.names[at] or not any(header.names)]
        for block in self._sheet.table.blocks(header, 1 + max([*needed, self._label or 0]), is_numbered):
            self._read_block(block)
        rows = list(self._rows.values())
        while is_numbered and rows and not any(cost is not None for cost in rows[-1].costs):
            rows.pop()
        names = self._name_columns(rows)
        self._check(rows, names)
        self.ids.update(self._rows, names.values())
        self._sheet.note(
            f"a matrix whose rows ({'numbered from 1' if is_numbered else _some(list(self._rows))}) are the "
            f"{self._side}s and whose columns ({_some(list(names.values()))}) are the "
            f"{OTHER_SIDE[self._side]}s; --rows and --labels change that"
        )
        yield ArcColumns([], [], [], [], self._others + self._add_members(rows, names))
        for line, name, costs, bad, _ in rows:
            partners = list(names.values())
            if bad or len(partners) < len(costs):
                places = [place for place in names if place not in bad]
                partners, costs = [names[place] for place in places], [costs[place] for place in places]
            ends = ([name] * len(costs), partners)
            agents, tasks = ends if self._side == "agent" else ends[::-1]
            yield ArcColumns([line] * len(costs), agents, tasks, costs, [])

    def _read_block(self, block: Block) -> None:
        rows = [(line, "", block.row(at)) for at, line in enumerate(block.lines)]
        if self._sheet.numbers.is_undecided:
            cells = [row[at] for _, _, row in rows for at in self._costs]
            self._sheet.numbers.study(cells, [line for line in block.lines for _ in self._costs])
        self._sheet.study({field: block.column(at) for field, at in self._attributes.items()}, block.lines)
        for line, misfit, row in sorted(rows + block.refused):
            self._count += 1
            label = str(self._count) if self._label is None else "".join(trim(row[self._label :][:1]))
            told = None if label.isdigit() else self._hints.role_of(label)
            if (role := self._role(label, told, "row", OTHER_SIDE[self._side])) == "cost":
                self._read_row(line, label, row, misfit)
            elif role != "ignore" and misfit:
                raise UserError(f"line {line}: {misfit}")
            elif role != "ignore":
                self._attribute_rows.append((line, role, row))

    def _read_row(self, line: int, label: str, row: list[str], misfit: str) -> None:
        name = (
            read_id(label, self._side) if label else Refusal("invalid", "the row has no label; give it one")
        )
        cells = {} if misfit else {field: row[at] for field, at in self._attributes.items()}
        fields = Refusal("invalid", misfit) if misfit else self._sheet.read_fields(self._side, cells)
        if isinstance(name, Refusal):
            self._others.append((line, name))
        elif isinstance(fields, Refusal):
            self._others.append((line, fields))
            self._sheet.members(self._side).lose(name, line, self._attributes)
        elif name in self._rows:
            problem = f"lines {self._rows[name].line} and {line} both start with {name[:60]!r}"
            raise unclear(f"{problem}, but each row of a matrix needs its own label", AS_OTHER_FORMS)
        else:
            lines = [line] * len(self._costs)
            costs, bad = self._sheet.numbers.read_costs([row[at] for at in self._costs], lines)
            self._rows[name] = _Row(line, name, costs, set(bad), fields)
            for place, refusal in bad.items():
                under = title(self._header, self._costs[place])
                self._others.append((line, Refusal("invalid", f"under {under}, {refusal.reason}")))

    def _name_columns(self, rows: list[_Row]) -> dict[int, str]:
        """By their places among the costs. A column with neither a label nor a cost is left out."""
        header, names = self._header, dict[int, str]()
        for place, at in enumerate(self._costs):
            label = header.names[at]
            if not label and all(row.costs[place] is None for row in rows):
                continue
            if not label and any(header.names):
                remedy = "give it one, or use --labels both if that line lacks its corner"
                raise UserError(f"column {at + 1} has costs but no label on line {header.line}; {remedy}")
            if isinstance(name := read_id(label or str(place + 1), OTHER_SIDE[self._side]), Refusal):
                raise UserError(f"line {header.line}: {name.reason}")
            names[place] = name
        for name, after in pairwise(sorted(names.values())):
            if name == after:
                raise UserError(f"line {header.line} has the label {name[:60]!r} twice; rename one of them")
        return names

    def _check(self, rows: list[_Row], names: dict[int, str]) -> None:
        titles = {place: title(self._header, self._costs[place]) for place in names}
        if 0 in names and self._costs[0] < (self._label or 0) < self._costs[-1]:
            self._doubts.doubt("column", titles[0], "stands before the labels, as ids do")
        columns = list(zip(*(row.costs for row in rows), strict=True))
        self._doubts.check_numbers(
            {row.name if self._label is None else repr(row.name): row.costs for row in rows},
            {titles[place]: columns[place] for place in names if rows},
        )

    def _add_members(self, rows: list[_Row], names: dict[int, str]) -> list[Numbered]:
        sheet, across = self._sheet, OTHER_SIDE[self._side]
        top = self._header.line + (not any(self._header.names))
        added = [event for name in names.values() for event in sheet.members(across).add(name, top, {})]
        for row in rows:
            added += sheet.members(self._side).add(row.name, row.line, row.fields)
        for line, field, cells in self._attribute_rows:
            for place, name in names.items():
                fields = sheet.read_fields(across, {field: cells[self._costs[place]]})
                if isinstance(fields, Refusal):
                    raise UserError(f"line {line}: under {name!r}, {fields.reason}")
                added += sheet.members(across).add(name, line, fields)
        return added


def _common_side(labels: list[str]) -> Side | None:
    """The side that labels like `job 1` and `job 2` name."""
    sides = {side_named(re.split("[^a-zA-Z]", label)[0]) for label in labels if not field_named(label)}
    return sides.pop() if len(sides) == 1 else None


def _some(labels: Sequence[str]) -> str:
    shown = ", ".join(repr(label[:30]) for label in labels[:_SHOWN_LABELS])
    return shown + ", ..." * (len(labels) > _SHOWN_LABELS)
