"""Lists of arcs, and tables of agents or of tasks. Each row adds its ends, and in a list their arc."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import chain, compress, count, repeat
from operator import ne
from typing import cast

from matchstream.schemas import Refusal, check_event
from matchstream.schemas.tables import Block, Cells, fold, trim
from matchstream.worker.errors import UserError

from ._columns import ArcColumns
from ._ids import read_id, read_ids
from ._layout import Layout, title
from ._members import Fields, location_of
from ._names import ATTRIBUTES, LOCATION_COLUMNS, SCORE, TOTAL, TOTAL_WORDS, Side, is_named
from ._numbered import Numbered, with_advice
from ._seen import Seen
from ._sheet import Sheet

_KEPT_CELLS = 1 << 16
_BLOCKS_AT_ONCE = 8  # NumPy's calls cost too much for the rows of one


def _runs(blocks: Iterator[Block], length: int) -> Iterator[list[Block]]:
    """So many at a time. If the file breaks off, what was read before still comes first."""
    run: list[Block] = []
    try:
        for block in blocks:
            run.append(block)
            if len(run) == length:
                yield run
                run = []
    except Exception:
        yield run
        raise
    yield run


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
        self._lines: dict[str | None, dict[str, int]] = defaultdict(dict)
        """Those of a table's ids, by market."""
        self._seen = {side: Seen() for side in layout.ids}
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
        blocks = sheet.table.blocks(header, 1 + max([*ids, self._cost or 0]))
        is_bare = layout.columns.keys() == {"cost"}
        for run in _runs(blocks, _BLOCKS_AT_ONCE if is_bare else 1):
            if len(run) > 1 and (arcs := self._read_run(run)):
                yield arcs
                continue
            for block in run:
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
        kept: dict[str | None, list[str]] = defaultdict(list)
        rows = [(line, "", block.row(at)) for at, line in enumerate(block.lines)]
        for line, misfit, row in rows + block.refused:
            cell = "".join(trim(row[self._market : self._market + 1]))
            market = self._read_id(cell, "market")
            if isinstance(market, Refusal) and not self._is_total(row):
                misfit = misfit or market.reason
            name = market if isinstance(market, str) else None
            part = parts.get(name) or parts.setdefault(name, Block(block.width, kept[name], []))
            if misfit:
                part.refused.append((line, misfit, row))
            else:
                kept[name] += row
                part.lines.append(line)
        return parts

    def _read_run(self, run: list[Block]) -> ArcColumns | None:
        """Blocks of bare arcs as one. Returns None, and adds nothing, if any needs a closer look."""
        parts = [block.cells for block in run if isinstance(block.cells, Cells)]
        if len(parts) < len(run):
            return None
        block = Block(
            run[0].width, Cells.chained(parts), list(chain.from_iterable(each.lines for each in run))
        )
        numbers, cells = self._sheet.numbers, block.column(self._cost or 0)
        if numbers.would_settle(cells) or (costs := numbers.read_at_once(cells)) is None:
            return None
        names, new = {}, {}
        for side, at in self._layout.ids.items():
            names[side], bad = read_ids(block.column(at or 0), side, self._read_id)
            if bad or self._sheet.members(side).has_losses:
                return None
        for side, ids in names.items():
            members = self._sheet.members(side)
            try:
                new[members] = members.find_new(*self._seen[side].sift(ids, block.lines, len(members.known)))
            except UserError:
                return None  # Its own block will stop at it, after those before it.
        others = [event for members in new for event in members.admit(new[members])]
        return ArcColumns(block.lines, names["agent"], names["task"], costs, others)

    def _read_block(self, block: Block, market: str | None) -> ArcColumns:
        """Every cell is read before anything is added, since a refused row adds nothing."""
        lines = block.lines
        costs: list[float | None] = []
        bad: dict[int, Refusal | None] = {}
        if self._cost is not None:
            costs, bad_costs = self._sheet.numbers.read_costs(block.column(self._cost), lines)
            bad |= bad_costs
        names: dict[Side, Sequence[str]] = {}
        fields = {side: self._read_fields(side, block, bad) for side in self._fields}
        for side, at in self._layout.ids.items():
            numbers = map(str, range(self._count + 1, self._count + 1 + len(lines)))
            names[side], bad_ids = read_ids(
                list(numbers) if at is None else block.column(at), side, self._read_id
            )
            bad |= bad_ids
        self._count += len(lines) + len(block.refused)
        for row in list(bad) if self._cost is not None else self._may_be_totals(block):
            if self._is_total(block.row(row)):
                self._sheet.warn(f"line {lines[row]} is taken for a row of totals, and is ignored")
                bad[row] = None
        if self._cost is None:
            [(side, ids)] = names.items()
            self._refuse_repeats(side, market, ids, lines, bad)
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
            if given := fields[side]:
                ids = list(ids)
                for row in compress(count(), map(ne, map(members.known.get, ids), given)):
                    others += members.add(ids[row], lines[row], given[row])
            else:
                others += members.add_bare(ids, lines)
        if self._cost is None:
            return ArcColumns([], [], [], [], others)
        return ArcColumns(lines, names["agent"], names["task"], costs, others, market)

    def _read_fields(self, side: Side, block: Block, bad: dict[int, Refusal | None]) -> list[Fields]:
        columns = {field: block.column(at) for field, at in self._fields[side].items()}
        places = self._sheet.read_places(
            {field: columns[field] for field in columns if field in LOCATION_COLUMNS}
        )
        if not places:
            read = self._read_rows(side, columns)
        else:
            self._read_cells.cache_clear()  # This block may have settled the order of dates.
            attributes = {field: columns[field] for field in columns if field in ATTRIBUTES}
            rows, in_order = self._read_rows(side, attributes) or [{}] * len(places), dict.fromkeys(columns)
            read = [
                own
                if isinstance(own, Refusal)
                else check_event(location_of(side, "id", None, place)) or {**in_order, **own, **place}
                for own, place in zip(rows, places, strict=True)
            ]
        bad |= {row: why for row, why in enumerate(read) if isinstance(why, Refusal)}
        return cast(list[Fields], read)  # the refused rows are dropped

    def _read_rows(self, side: Side, columns: dict[str, Sequence[str]]) -> list[Fields | Refusal]:
        rows = zip(*columns.values(), strict=True)
        return list(map(self._read_cells, repeat(side), repeat(tuple(columns)), rows))

    def _cells_as_fields(
        self, side: Side, fields: tuple[str, ...], cells: tuple[str, ...]
    ) -> Fields | Refusal:
        return self._sheet.read_fields(side, dict(zip(fields, cells, strict=True)))

    def _refuse_repeats(
        self,
        side: Side,
        market: str | None,
        ids: Sequence[str],
        lines: list[int],
        bad: dict[int, Refusal | None],
    ) -> None:
        firsts = self._lines[market]
        for row, (name, line) in enumerate(zip(ids, lines, strict=True)):
            if row not in bad and (first := firsts.setdefault(name, line)) != line:
                remedy = "give it one row, or name the column of ids with --columns id=NAME"
                bad[row] = Refusal("invalid", f"the {side} {name[:60]!r} is on line {first} too; {remedy}")

    def _refuse(self, market: str | None, line: int, refusal: Refusal, row: list[str]) -> Numbered:
        """In a row that does not fit the header the cells may have slipped, so any field may be lost."""
        fits = len(row) == len(self._layout.header.names)
        for side, at in self._layout.ids.items():
            if at is not None and at < len(row) and isinstance(name := read_id(row[at], side), str):
                lost = [field for field, at in self._fields[side].items() if not fits or any(trim([row[at]]))]
                self._sheet.members(side, market).lose(name, line, lost)
        return line, refusal

    def _may_be_totals(self, block: Block) -> range:
        """All its rows or none, since one search of a joined column is quickest."""
        labels = (" ".join(block.column(at or 0)) for at in {0, *self._layout.ids.values()})
        return range(len(block.lines) if re.search(TOTAL_WORDS, " ".join(labels).lower()) else 0)

    def _is_total(self, row: list[str]) -> bool:
        """Its only id, or its first cell, is a word such as `Total`."""
        ids = list(
            filter(None, trim([cell for at, cell in enumerate(row) if at in self._layout.ids.values()]))
        )
        return len(ids) < 2 and is_named(TOTAL, "".join(ids or row[:1]))
