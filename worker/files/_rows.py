"""Lists of arcs, and tables of agents or of tasks. Each row adds its ends, and in a list their arc."""

from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import compress, count, repeat
from operator import is_, ne
from typing import cast

from matchstream.schemas import Refusal
from matchstream.schemas.tables import Block, fold, trim

from ._columns import ArcColumns
from ._ids import read_id, read_ids
from ._layout import Layout, title
from ._members import Fields
from ._names import ATTRIBUTES, LOCATION_COLUMNS, SCORE, TOTAL, Side, is_named
from ._numbered import Numbered, with_advice
from ._sheet import Sheet

_KEPT_CELLS = 1 << 16


class Rows:
    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self._sheet, self._layout = sheet, layout
        self._cost, self._market = layout.columns.get("cost"), layout.columns.get("market")
        self._fields = {
            side: {
                field: at
                for field, at in layout.columns.items()
                if ATTRIBUTES.get(field) == side or field in LOCATION_COLUMNS
            }
            for side in layout.ids
        }
        # The rows of a list of arcs mostly repeat their ids and attributes.
        self._read_id = cache(read_id)
        self._read_cells = lru_cache(_KEPT_CELLS)(self._cells_as_fields)
        self._lines: dict[tuple[str | None, str], int] = {}
        """Those of a table's ids."""
        self._count = 0

    def read(self) -> Iterator[ArcColumns]:
        sheet, layout, header = self._sheet, self._layout, self._layout.header
        self._describe()
        ids = [at for at in layout.ids.values() if at is not None]
        used = {*ids, *layout.columns.values(), *(at for at in layout.told if layout.told[at] == "ignore")}
        for at, name in enumerate(header.names):
            if name and at not in used:
                sheet.warn(with_advice(f"the column {name[:60]!r} is ignored", name))
        sheet.names = {field: layout.told.get(at, header.names[at]) for field, at in layout.columns.items()}
        for block in sheet.table.blocks(header, 1 + max([*ids, self._cost or 0])):
            sheet.study({field: block.column(at) for field, at in layout.columns.items()}, block.lines)
            for market, part in self._by_market(block).items():
                yield self._read_block(part, market)

    def _describe(self) -> None:
        header, columns = self._layout.header, self._layout.columns
        ids = {side: at is not None and title(header, at) for side, at in self._layout.ids.items()}
        if self._cost is None:
            [(side, name)] = ids.items()
            place = [title(header, columns[field]) for field in LOCATION_COLUMNS if field in columns]
            self._sheet.note(
                f"a table of {side}s, {f'named by the column {name}' if name else 'numbered from 1'}"
                + (f" and located by {', '.join(place)}" if place else "")
            )
        elif fold([*map(str, ids.values()), cost := title(header, self._cost)]) != [
            "'agent'",
            "'task'",
            "'cost'",
        ]:
            advice = "; use --maximize if higher is better" * is_named(f".*(?:{SCORE}).*", cost)
            ends = f"agents in the column {ids['agent']}, tasks in {ids['task']}"
            self._sheet.note(f"a list of arcs: {ends} and costs in {cost}{advice}")

    def _by_market(self, block: Block) -> dict[str | None, Block]:
        if self._market is None:
            return {None: block}
        parts: dict[str | None, Block] = {}
        rows = [(line, "", block.row(at)) for at, line in enumerate(block.lines)]
        for line, misfit, row in rows + block.refused:
            cell = "".join(trim(row[self._market : self._market + 1]))
            market = self._read_id(cell, "market")
            if isinstance(market, Refusal) and not self._is_total(row):
                misfit = misfit or market.reason
            part = parts.setdefault(market if isinstance(market, str) else None, Block(block.width))
            if misfit:
                part.refused.append((line, misfit, row))
            else:
                part.cells += [*row, ""]
                part.lines.append(line)
        return parts

    def _read_block(self, block: Block, market: str | None) -> ArcColumns:
        """Every cell is read before anything is added, since a refused row adds nothing."""
        lines = block.lines
        costs: list[float | None] = []
        bad: dict[int, Refusal | None] = {}
        if self._cost is not None:
            costs, bad_costs = self._sheet.numbers.read_costs(block.column(self._cost), lines)
            bad |= bad_costs
        names: dict[Side, list[str]] = {}
        fields = {side: self._read_fields(side, block, bad) for side in self._fields}
        for side, at in self._layout.ids.items():
            numbers = map(str, range(self._count + 1, self._count + 1 + len(lines)))
            names[side], bad_ids = read_ids(
                list(numbers) if at is None else block.column(at), side, self._read_id
            )
            bad |= bad_ids
        self._count += len(lines) + len(block.refused)
        for row in range(len(lines)) if self._cost is None else list(bad):
            if self._is_total(block.row(row)):
                self._sheet.warn(f"line {lines[row]} is taken for a row of totals, and is ignored")
                bad[row] = None
            elif self._cost is None and row not in bad:
                [(side, [name])] = [(side, names[side][row : row + 1]) for side in names]
                if (first := self._lines.setdefault((market, name), lines[row])) != lines[row]:
                    remedy = "give it one row, or name the column of ids with --columns id=NAME"
                    bad[row] = Refusal(
                        "invalid", f"the {side} {name[:60]!r} is on line {first} too; {remedy}"
                    )
        refused = [(lines[row], why, block.row(row)) for row, why in bad.items() if why]
        refused += [(line, Refusal("invalid", reason), cells) for line, reason, cells in block.refused]
        others: list[Numbered] = [self._refuse(market, *each) for each in refused]
        if bad:
            good = [row not in bad for row in range(len(lines))]
            lines, costs = list(compress(lines, good)), list(compress(costs, good))
            names = {side: list(compress(names[side], good)) for side in names}
            fields = {side: list(compress(fields[side], good)) for side in fields}
        for side, ids in names.items():
            members = self._sheet.members(side, market)
            given, known = fields[side], map(members.known.get, ids)
            for row in compress(count(), map(ne, known, given) if given else map(is_, known, repeat(None))):
                others += members.add(ids[row], lines[row], given[row] if given else {})
        if self._cost is None:
            return ArcColumns([], [], [], [], others)
        return ArcColumns(lines, names["agent"], names["task"], costs, others, market)

    def _read_fields(self, side: Side, block: Block, bad: dict[int, Refusal | None]) -> list[Fields]:
        rows = zip(*map(block.column, self._fields[side].values()), strict=True)
        read = list(map(self._read_cells, repeat(side), rows))
        bad |= {row: why for row, why in enumerate(read) if isinstance(why, Refusal)}
        return cast(list[Fields], read)  # the refused rows are dropped

    def _cells_as_fields(self, side: Side, cells: tuple[str, ...]) -> Fields | Refusal:
        return self._sheet.read_fields(side, dict(zip(self._fields[side], cells, strict=True)))

    def _refuse(self, market: str | None, line: int, refusal: Refusal, row: list[str]) -> Numbered:
        """In a row that does not fit the header the cells may have slipped, so any field may be lost."""
        fits = len(row) == len(self._layout.header.names)
        for side, at in self._layout.ids.items():
            if at is not None and at < len(row) and isinstance(name := read_id(row[at], side), str):
                lost = [field for field, at in self._fields[side].items() if not fits or any(trim([row[at]]))]
                self._sheet.members(side, market).lose(name, line, lost)
        return line, refusal

    def _is_total(self, row: list[str]) -> bool:
        """Its only id, or its first cell, is a word such as `Total`."""
        ids = list(
            filter(None, trim([cell for at, cell in enumerate(row) if at in self._layout.ids.values()]))
        )
        return len(ids) < 2 and is_named(TOTAL, "".join(ids or row[:1]))
