"""CSV cost matrices: a row for each agent and a column for each task, or the other way round."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

from matchstream.schemas import Refusal
from matchstream.schemas.tables import trim
from matchstream.worker.errors import UserError

from ._columns import ArcColumns
from ._csv import BLOCK, Rows, is_blank_or_comment, read_rows, split_by_a_mark
from ._forms import Hints, Layout, is_prose, unclear
from ._members import Sheet
from ._names import ATTRIBUTE_BESIDE_COSTS, ATTRIBUTES, OTHER_SIDE, QUANTITY, Side, attribute_named, plain
from ._numbered import Numbered

_SHOWN_LABELS = 3


class Matrix:
    def __init__(self, sheet: Sheet, layout: Layout, row_side: Side, hints: Hints) -> None:
        self._sheet, self._layout, self._hints = sheet, layout, hints
        self._row_side, self._column_side = row_side, OTHER_SIDE[row_side]
        self._attribute_columns = {role: at for role, at in layout.columns.items() if role != "id"}
        used = {*layout.costs, *layout.columns.values()}
        self._width = max(used) + 1
        self._stray_columns = sorted(set(range(len(layout.header.names))) - used - set(layout.ignored))
        self._labels: dict[Side, dict[str, int]] = {"agent": {}, "task": {}}
        """For a column's label its index, and for a row's its line."""
        self._rows = 0
        for attribute in self._attribute_columns:
            self._check_side(attribute, row_side)
        is_named = any(layout.header.names)
        for number, column in enumerate(layout.costs, 1):
            self._name_column(layout.header.names[column] if is_named else str(number), column)
        self._columns = self._labels[self._column_side]

    def describe(self) -> str:
        rows = _some(self._layout.first_labels) if "id" in self._layout.columns else "numbered from 1"
        return (
            f"a matrix whose rows ({rows}) are the {self._row_side}s and whose columns "
            f"({_some(list(self._columns))}) are the {self._column_side}s; --rows and --labels change that"
        )

    def read(self) -> Iterator[ArcColumns]:
        """The text stands just before the first row of costs."""
        header = self._layout.header
        line = header.line + (not any(header.names))
        added = [event for name in self._columns for event in self._sheet.add(self._column_side, name, line)]
        yield ArcColumns([], [], [], [], added)
        for rows in read_rows(self._sheet.text, header, 1 + BLOCK // self._width):
            yield self._read_block(rows)

    def _name_column(self, label: str, column: int) -> None:
        line = self._layout.header.line
        self._check_quantity(label, "column", self._row_side)
        if not label:
            raise UserError(f"column {column + 1} has costs but no label on line {line}; give it one")
        if isinstance(name := self._sheet.id(self._column_side, label, line), Refusal):
            raise UserError(f"line {line}: {name.reason}")
        if self._labels[self._column_side].setdefault(name, column) != column:
            raise UserError(f"line {line} has the label {name[:60]!r} twice; rename one of them")

    def _check_side(self, attribute: str, side: Side) -> None:
        """A column can hold an attribute of the rows, and a row one of the columns."""
        if ATTRIBUTES[attribute] != side:
            raise UserError(
                f"`{attribute}` is for {ATTRIBUTES[attribute]}s, but here it has a cell for each {side}; "
                f"if the matrix's rows are the {self._column_side}s, use --rows {self._column_side}s"
            )

    def _check_quantity(self, label: str, line_kind: str, side: Side) -> None:
        """A transport table has its supplies and demands beside the costs. `side` has a cell in this line."""
        if not QUANTITY.fullmatch(plain(label)):
            return
        problem = f"the {line_kind} {label[:60]!r} may hold quantities rather than costs"
        if self._hints.form:
            self._sheet.warn(f"{problem}, but is read as costs")
            return
        readings = {f"--columns ignore={label!r}": "to skip it (a task never has more than one agent)"}
        if side == "agent":
            readings = {f"--columns max_tasks={label!r}": "if it counts each agent's tasks"} | readings
        raise unclear(problem, readings | {"--form matrix": f"if it is one of the {OTHER_SIDE[side]}s"})

    def _read_block(self, rows: Rows) -> ArcColumns:
        others: list[Numbered] = list(rows.refused)
        columns = self._columns
        whole = []
        for line, row in zip(rows.lines, rows.cells, strict=True):
            if is_blank_or_comment(row) or trim(row) == self._layout.header.names:
                self._rows += len(row) >= max(self._width, 2)  # a row without arcs keeps its number
                continue
            self._rows += 1
            counts = f"the row has {len(row)} cells and the matrix {self._width}"
            if len(row) < self._width:
                others.append((line, Refusal("invalid", f"{counts}; give every cell, empty for no arc")))
            elif _has_costs(row[len(self._layout.header.names) :]):
                others.append((line, split_by_a_mark(counts, self._layout.header.delimiter)))
            elif _has_costs([row[at] for at in self._stray_columns if at < len(row)]):
                problem = "the row has a number in a column of no costs; label or remove that column"
                others.append((line, Refusal("invalid", problem)))
            else:
                whole.append((line, self._rows, row))
        numeric = [*columns.values(), *self._attribute_columns.values()]
        if self._sheet.numbers.is_undecided:
            lines = [line for line, _, _ in whole for _ in numeric]
            self._sheet.numbers.study([row[column] for _, _, row in whole for column in numeric], lines)
        block = ArcColumns([], [], [], [], [])
        for line, number, row in whole:
            others += self._read_row(row, number, line, block)
        return ArcColumns(block.lines, block.agents, block.tasks, block.costs, others)

    def _read_row(self, row: list[str], number: int, line: int, block: ArcColumns) -> list[Numbered]:
        """Appends the row's arcs to `block`, and returns its other events."""
        column = self._layout.columns.get("id")
        label = str(number) if column is None else trim([row[column]])[0]
        partners, cells = list(self._columns), [row[column] for column in self._columns.values()]
        attribute = None if label.isdigit() else self._hints.role_of(label) or attribute_named(label)
        if attribute is not None and attribute in ATTRIBUTE_BESIDE_COSTS.values():
            self._check_side(attribute, self._column_side)
            pairs = zip(partners, cells, strict=True)
            return [
                e for name, cell in pairs for e in self._add(self._column_side, name, line, {attribute: cell})
            ]
        if attribute == "ignore" or self._sheet.skips_totals(label, line):
            return []
        if attribute in ATTRIBUTES:
            self._sheet.warn(f"the row {label!r} is for estimates, and is ignored")
            return []
        self._check_quantity(label, "row", self._column_side)
        if not label:
            return [(line, Refusal("invalid", "the row has no label; give every row one"))]
        if isinstance(name := self._sheet.id(self._row_side, label, line), Refusal):
            return [(line, name)]
        if (earlier := self._labels[self._row_side].setdefault(name, line)) != line:
            raise UserError(
                f"lines {earlier} and {line} both start with {name[:60]!r}; give each row of a matrix its "
                "own label. For a list of arcs, use the header agent,task,cost or --form arcs"
            )
        events = self._add(
            self._row_side, name, line, {key: row[at] for key, at in self._attribute_columns.items()}
        )
        if any(isinstance(event, Refusal) for _, event in events):
            return events
        costs, bad = self._sheet.numbers.read_costs(cells, [line] * len(cells))
        if bad:
            events += [(line, Refusal("invalid", f"under {partners[at]!r}, {bad[at].reason}")) for at in bad]
            good = [at not in bad for at in range(len(cells))]
            partners, costs = list(compress(partners, good)), list(compress(costs, good))
        own, other = (block.agents, block.tasks) if self._row_side == "agent" else (block.tasks, block.agents)
        own += [name] * len(costs)
        other += partners
        block.lines += [line] * len(costs)
        block.costs += costs
        return events

    def _add(self, side: Side, name: str, line: int, cells: dict[str, str]) -> list[Numbered]:
        values: dict[str, Any] = {key: self._sheet.number(key, cell) for key, cell in cells.items()}
        refused: list[Numbered] = [(line, value) for value in values.values() if isinstance(value, Refusal)]
        return refused or self._sheet.add(side, name, line, **values)


def _some(labels: Sequence[str]) -> str:
    shown = ", ".join(repr(label[:30]) for label in labels[:_SHOWN_LABELS])
    return shown + ", ..." * (len(labels) > _SHOWN_LABELS)


def _has_costs(cells: list[str]) -> bool:
    """Whether cells outside the costs hold more than remarks."""
    return any(cell and not is_prose(cell) for cell in trim(cells))
