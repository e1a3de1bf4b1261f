"""CSV cost matrices: a row for each agent and a column for each task, or the other way round."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

from matchstream.schemas import Refusal
from matchstream.schemas.tables import BLOCK, Rows, is_blank_or_comment, read_rows, split_by_a_mark, trim
from matchstream.worker.errors import UserError

from ._columns import ArcColumns
from ._csv import TOTALS
from ._matrix_layout import MatrixLayout
from ._members import ATTRIBUTES, NUMERIC_ATTRIBUTES, OTHER_SIDE, Sheet, Side, attribute_named
from ._numbered import Numbered

_SHOWN_LABELS = 3


class Matrix:
    def __init__(self, sheet: Sheet, layout: MatrixLayout, row_side: Side) -> None:
        self._sheet, self._layout = sheet, layout
        self._row_side, self._column_side = row_side, OTHER_SIDE[row_side]
        self._width = layout.cost_columns[-1] + 1
        self._unlabelled = sorted(set(range(self._width)) - {layout.label_column, *layout.cost_columns})
        self._labels: dict[Side, dict[str, int]] = {"agent": {}, "task": {}}
        """For a column's label its index, and for a row's its line."""
        self._attribute_columns: dict[str, int] = {}
        self._rows = 0
        for number, column in enumerate(layout.cost_columns, 1):
            self._name_column(layout.header.names[column] if layout.header.names else str(number), column)
        self._columns = self._labels[self._column_side]

    def describe(self) -> str:
        column, rows = self._layout.label_column, self._layout.first_rows
        labels = [
            str(number) if column is None else row[column]
            for number, row in enumerate(rows, 1)
            if len(row) > (column or 0)
        ]
        return (
            f"a matrix whose rows ({_some(labels)}) are the {self._row_side}s and whose "
            f"columns ({_some(list(self._columns))}) are the {self._column_side}s"
        )

    def read(self) -> Iterator[ArcColumns]:
        """The text stands just before the first row of costs."""
        header = self._layout.header
        line = header.line + (not header.names)
        added = [event for name in self._columns for event in self._sheet.add(self._column_side, name, line)]
        yield ArcColumns([], [], [], [], added)
        for rows in read_rows(self._sheet.text, header, 1 + BLOCK // self._width):
            yield self._read_block(rows)

    def _name_column(self, label: str, column: int) -> None:
        line = self._layout.header.line
        if attribute := self._attribute(label, self._row_side):
            self._attribute_columns[attribute] = column
        elif label.lower() in TOTALS:
            self._sheet.warn(f"the column {label!r} is taken for a total, and is ignored")
        elif not label:
            raise UserError(f"column {column + 1} has costs but no label on line {line}; give it one")
        elif isinstance(name := self._sheet.id(self._column_side, label, line), Refusal):
            raise UserError(f"line {line}: {name.reason}")
        elif self._labels[self._column_side].setdefault(name, column) != column:
            raise UserError(f"line {line} has the label {name[:60]!r} twice; rename one of them")

    def _attribute(self, label: str, side: Side) -> str | None:
        """A column can hold an attribute of the rows, and a row one of the columns."""
        if (attribute := attribute_named(label)) not in NUMERIC_ATTRIBUTES or attribute is None:
            return None
        if ATTRIBUTES[attribute] != side:
            raise UserError(
                f"`{attribute}` is for {ATTRIBUTES[attribute]}s, but here it has a cell for each {side}; "
                f"if the matrix's rows are the {self._column_side}s, use --rows {self._column_side}s"
            )
        return attribute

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
            elif any(trim(row[self._width :])):
                others.append((line, split_by_a_mark(counts, self._layout.header.delimiter)))
            elif any(trim([row[column] for column in self._unlabelled])):
                others.append(
                    (line, Refusal("invalid", "the row has a cell in a column without a label; name it"))
                )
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
        column = self._layout.label_column
        label = str(number) if column is None else trim([row[column]])[0]
        partners, cells = list(self._columns), [row[column] for column in self._columns.values()]
        if attribute := self._attribute(label, self._column_side):
            pairs = zip(partners, cells, strict=True)
            return [
                e for name, cell in pairs for e in self._add(self._column_side, name, line, {attribute: cell})
            ]
        if self._sheet.skips_totals(label, line):
            return []
        if not label:
            return [(line, Refusal("invalid", "the row has no label; give every row one"))]
        if isinstance(name := self._sheet.id(self._row_side, label, line), Refusal):
            return [(line, name)]
        if (earlier := self._labels[self._row_side].setdefault(name, line)) != line:
            raise UserError(
                f"lines {earlier} and {line} both start with {name[:60]!r}; give each row of a matrix its "
                "own label, or give a list of arcs the header agent,task,cost"
            )
        events = self._add(
            self._row_side, name, line, {key: row[at] for key, at in self._attribute_columns.items()}
        )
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
        values: dict[str, Any] = {key: self._sheet.attribute(key, cell, line) for key, cell in cells.items()}
        refused: list[Numbered] = [
            (line, values.pop(key)) for key in cells if isinstance(values[key], Refusal)
        ]
        return refused + self._sheet.add(side, name, line, **values)


def _some(labels: list[str]) -> str:
    shown = ", ".join(repr(label[:30]) for label in labels[:_SHOWN_LABELS])
    return shown + ", ..." * (len(labels) > _SHOWN_LABELS)
