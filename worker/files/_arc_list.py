"""CSV arc lists. Each row sets one arc, after adding its agent and task if they are new."""

from collections.abc import Iterator
from itertools import compress

from matchstream.schemas import Refusal
from matchstream.schemas.tables import fold, trim

from ._columns import ArcColumns
from ._csv import BLOCK, Columns, read_columns
from ._forms import Layout
from ._ids import IdColumn
from ._members import Sheet
from ._names import ATTRIBUTE_BESIDE_COSTS, Side, plain
from ._numbered import Numbered, with_advice

_COLUMNS = ["agent", "task", "cost"]
_ROWS_IN_CACHE = 1000  # each step over a block then finds its cells in the processor's cache
_HIGHER_IS_BETTER = {"score", "profit", "utility", "benefit", "rating", "affinity", "similarity"}


class ArcList:
    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self._sheet, self._layout = sheet, layout
        self._needed = [layout.columns[role] for role in _COLUMNS]
        self._ids = {side: IdColumn(side, sheet.text) for side in ATTRIBUTE_BESIDE_COSTS}
        self._attribute_cells: dict[Side, dict[str, str]] = {"agent": {}, "task": {}}
        """Each end's latest one, which most of its rows repeat."""

    def describe(self) -> str | None:
        """None if the header says it all."""
        names = [self._layout.header.names[column] for column in self._needed]
        if fold(names) == _COLUMNS:
            return None
        agents, tasks, costs = map(self._layout.title, self._needed)
        are_scores = not _HIGHER_IS_BETTER.isdisjoint(plain(names[2]).split())
        advice = "; use --maximize if higher is better" if are_scores else ""
        return f"a list of arcs: agents in the column {agents}, tasks in {tasks} and costs in {costs}{advice}"

    def read(self) -> Iterator[ArcColumns]:
        """The text stands just after the header."""
        header, used = self._layout.header, {*self._layout.columns.values(), *self._layout.ignored}
        for column, name in enumerate(header.names):
            if name and column not in used:
                read = "only agent, task, cost, penalty and max_tasks are read"
                warning = f"the column {name[:60]!r} is ignored; {read}"
                self._sheet.warn(with_advice(warning, name) if name.lower() == "capacity" else warning)
        for block in read_columns(self._sheet.text, header, self._needed, self._block_size):
            yield self._read_block(block)

    def _block_size(self) -> int:
        return BLOCK if self._sheet.numbers.is_undecided else _ROWS_IN_CACHE

    def _read_block(self, block: Columns) -> ArcColumns:
        cells, lines = block.cells, block.lines
        agent_cells, task_cells, cost_cells = (cells[column] for column in self._needed)
        agents, bad_agents = self._ids["agent"].read(agent_cells, lines)
        tasks, bad_tasks = self._ids["task"].read(task_cells, lines)
        costs, bad_costs = self._sheet.numbers.read_costs(cost_cells, lines)
        if bad := self._bad_attributes(block) | bad_costs | bad_tasks | bad_agents:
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

    def _bad_attributes(self, block: Columns) -> dict[int, Refusal]:
        bad: dict[int, Refusal] = {}
        for attribute in filter(self._layout.columns.__contains__, ATTRIBUTE_BESIDE_COSTS.values()):
            cells = block.cells[self._layout.columns[attribute]]
            self._sheet.numbers.study(cells, block.lines)
            values = ((cell, self._sheet.number(attribute, cell)) for cell in set(cells))
            if refusals := {cell: value for cell, value in values if isinstance(value, Refusal)}:
                bad |= {row: refusals[cell] for row, cell in enumerate(cells) if cell in refusals}
        return bad

    def _add(self, side: Side, names: list[str], block: Columns) -> list[Numbered]:
        sheet, ids, attribute = self._sheet, self._ids[side], ATTRIBUTE_BESIDE_COSTS[side]
        if attribute not in self._layout.columns:
            add, fresh = sheet.members[side].add, ids.fresh.items()
            return [
                (line, event) for cell, line in fresh if (event := add(ids.get(cell, cell), line, sheet.warn))
            ]
        cells = block.cells[self._layout.columns[attribute]]
        added, seen = [], self._attribute_cells[side]
        for name, cell, line in zip(names, cells, block.lines, strict=True):
            if seen.get(name) != cell:
                seen[name] = cell
                added += sheet.add(side, name, line, **{attribute: sheet.number(attribute, cell)})
        return added
