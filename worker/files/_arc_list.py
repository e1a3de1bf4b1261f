"""CSV arc lists. Each row sets one arc, after adding its agent and task if they are new."""

from collections.abc import Iterator
from itertools import compress

from matchstream.schemas import Refusal
from matchstream.schemas.tables import (
    BLOCK,
    DELIMITERS,
    Columns,
    Header,
    fold,
    is_number,
    read_columns,
    split,
    trim,
)
from matchstream.worker.errors import UserError

from ._columns import ArcColumns
from ._csv import split_without_header
from ._ids import IdColumn
from ._members import Sheet, Side, attribute_named
from ._numbered import Numbered, with_advice

_COLUMNS = ("agent", "task", "cost")
_ROWS_IN_CACHE = 1000  # each step over a block then finds its cells in the processor's cache
_ATTRIBUTE_OF: dict[Side, str] = {"agent": "max_tasks", "task": "penalty"}


def find_header(line: str, number: int) -> Header | None:
    for delimiter in DELIMITERS:
        names = fold(split(line, delimiter))
        if set(_COLUMNS) <= set(names):
            for column in _COLUMNS:
                if names.count(column) > 1:
                    raise UserError(f"the header on line {number} has two `{column}` columns; rename one")
            return Header(number, delimiter, names)
    return None


def assume_header(lines: list[str]) -> Header | None:
    """For rows like `ann,north,4`. With numbers for tasks they could be a matrix."""
    rows, delimiter = split_without_header(lines)
    arcs = {line: [*row, ""] for line, row in rows.items() if any(row[1:])}
    if not arcs or any(is_number(row[1]) for row in arcs.values()):
        return None
    line, (agent, task, cost, *rest) = next(iter(arcs.items()))
    has_costs = is_number(cost) or (not cost and any(is_number(row[2]) for row in arcs.values()))
    if agent and task and has_costs and not any(rest):
        return Header(line - 1, delimiter, list(_COLUMNS))
    return None


class ArcList:
    def __init__(self, sheet: Sheet, header: Header) -> None:
        self._sheet, self._header = sheet, header
        self._needed = list(map(header.names.index, _COLUMNS))
        self._ids = {side: IdColumn(side, sheet.text) for side in _ATTRIBUTE_OF}
        self._attribute_cells: dict[Side, dict[str, str]] = {"agent": {}, "task": {}}
        """Each end's latest one, which most of its rows repeat."""
        named = list(map(attribute_named, header.names))
        self._attribute_columns = {
            side: named.index(attribute) for side, attribute in _ATTRIBUTE_OF.items() if attribute in named
        }

    def read(self) -> Iterator[ArcColumns]:
        """The text stands just after the header."""
        self._warn_of_ignored_columns()
        for block in read_columns(self._sheet.text, self._header, self._needed, self._block_size):
            yield self._read_block(block)

    def _block_size(self) -> int:
        return BLOCK if self._sheet.numbers.is_undecided else _ROWS_IN_CACHE

    def _warn_of_ignored_columns(self) -> None:
        header, warn = self._header, self._sheet.warn
        for column, name in enumerate(header.names):
            if name and column not in (*self._needed, *self._attribute_columns.values()):
                read = "only agent, task, cost, penalty and max_tasks are read"
                warning = f"the column {name[:60]!r} is ignored; {read}"
                warn(with_advice(warning, name) if name == "capacity" else warning)

    def _read_block(self, block: Columns) -> ArcColumns:
        cells, lines = block.cells, block.lines
        agent_cells, task_cells, cost_cells = (cells[column] for column in self._needed)
        agents, bad_agents = self._ids["agent"].read(agent_cells, lines)
        tasks, bad_tasks = self._ids["task"].read(task_cells, lines)
        costs, bad_costs = self._sheet.numbers.read_costs(cost_cells, lines)
        if bad := bad_costs | bad_tasks | bad_agents:
            # A refused row adds neither of its ends, so the block is read again without it.
            for ids in self._ids.values():
                ids.undo_read()
            for row, refusal in bad.items():
                if any(trim([cells[column][row] for column in self._needed])):
                    block.refused.append((lines[row], refusal))
            good = [row not in bad for row in range(len(lines))]
            cells = [list(compress(column, good)) for column in cells]
            return self._read_block(Columns(cells, list(compress(lines, good)), block.refused))
        others = block.refused + self._add("agent", agents, block) + self._add("task", tasks, block)
        return ArcColumns(lines, agents, tasks, costs, others)

    def _add(self, side: Side, names: list[str], block: Columns) -> list[Numbered]:
        sheet, ids = self._sheet, self._ids[side]
        if side not in self._attribute_columns:
            add, fresh = sheet.members[side].add, ids.fresh.items()
            return [
                (line, event) for cell, line in fresh if (event := add(ids.get(cell, cell), line, sheet.warn))
            ]
        attribute, cells = _ATTRIBUTE_OF[side], block.cells[self._attribute_columns[side]]
        sheet.numbers.study(cells, block.lines)
        added, seen = [], self._attribute_cells[side]
        for name, cell, line in zip(names, cells, block.lines, strict=True):
            if seen.get(name) != cell:
                seen[name] = cell
                if isinstance(value := sheet.attribute(attribute, cell, line), Refusal):
                    # Other programs' files have such columns too, and their arcs are good.
                    sheet.warn(f"a cell is ignored: {value.reason}")
                    value = None
                added += sheet.add(side, name, line, **{attribute: value})
        return added
