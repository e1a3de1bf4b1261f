"""The first rule: known names make a table a list of arcs, or one of agents or of tasks."""

import re
from collections.abc import Callable

from matchstream.schemas.tables import Header, Table, is_number
from matchstream.worker.errors import UserError

from ._layout import Hints, Layout, title, unclear
from ._names import (
    ATTRIBUTES,
    BESIDE_COSTS,
    COST,
    FIELDS,
    ID,
    LIKELY_SIDE_WORDS,
    QUANTITY,
    SIDE_WORDS,
    Side,
    coordinate_named,
    field_named,
    heading,
    is_named,
    plain,
    side_named,
)

_ANY_ID = f"{ID}|{heading('|'.join(LIKELY_SIDE_WORDS.values()))}"
_LIKE_A_COST = f"(?:.+ )?{COST}(?: .+)?"
_WIDEST_HEADER = 1000

ChooseSide = Callable[[Side | None, set[str]], Side]
"""Given the side that the header names, and the fields of a table, it tells what the table holds."""


def named_header(table: Table, hints: Hints) -> Header | None:
    """The first of the rows with the most known names. A number in a row counts against it."""

    def known(name: str) -> int:
        is_known = is_named(f"{_ANY_ID}|{_LIKE_A_COST}", name) or field_named(name) or coordinate_named(name)
        return 1 if is_known or hints.role_of(name) else 0

    counts = {
        line: count
        for line, row in table.start.items()
        if 1 < len(row) <= _WIDEST_HEADER
        and (count := sum(known(cell) for cell in row if not is_number(cell))) > 2 * any(map(is_number, row))
    }
    line = max(counts, key=counts.__getitem__, default=None)
    return None if line is None else Header(line, table.start[line])


class Names:
    def __init__(self, table: Table, header: Header, hints: Hints) -> None:
        self._header, self._form, self._told = header, hints.form, hints.roles(header.names)
        self._free = {at: name for at, name in enumerate(header.names) if at not in self._told}
        rows = [row for line, row in table.start.items() if line > header.line and row != header.names]
        self._cells = [[row[at] for row in rows if any(row[at : at + 1])] for at in range(len(header.names))]

    def layout(self, choose_side: ChooseSide) -> Layout | None:
        return self._as_arcs() or self._as_table(choose_side)

    def _as_arcs(self) -> Layout | None:
        is_told = self._form == "arcs" or "cost" in self._told.values()
        ends = self._ends(is_told)
        if self._form not in (None, "arcs") or len(ends) < 2:
            return None
        fields = self._fields()
        columns = {name: at for name, at in fields.items() if name in BESIDE_COSTS or name == "market"}
        others = [at for at in self._free if at not in (*ends.values(), *columns.values())]
        if not (costs := self._with_role("cost") or self._named("cost")):
            has_cost = set(self._named(_LIKE_A_COST)) - set(fields.values())
            is_table = fields.keys() - {*columns, "duration", "capacity"} and not has_cost
            if not is_told and (is_table or self._coordinates()):
                return None
            counted = self._named(f"{_ANY_ID}|{QUANTITY}|unnamed 0" + "|" * any(self._header.names))
            like_costs = [at for at in self._named(_LIKE_A_COST) if not self._cells[at]]
            costs = [at for at in others if at not in counted and (self._has_numbers(at) or at in like_costs)]
            are_ids = all(at in self._named(ID) or not self._has_numbers(at) for at in ends.values())
            if not costs or not (is_told or are_ids or set(costs) & set(self._named(_LIKE_A_COST))):
                return None
        columns["cost"] = self._only("cost", costs)
        for at in set(others) - {columns["cost"]}:
            if is_named(QUANTITY, self._free[at]):
                raise self._unclear(at, "may count each agent's tasks", "max_tasks")
        self._check_near_misses(columns, BESIDE_COSTS)
        return Layout(self._header, self._told, {"agent": ends["agent"], "task": ends["task"]}, columns)

    def _ends(self, is_told: bool) -> dict[Side, int]:
        ends: dict[Side, int] = {}
        for side, words in SIDE_WORDS.items():
            names = (side, f"{side} id", heading(words), heading(LIKELY_SIDE_WORDS[side]))
            if found := self._with_role(side) or self._named(*names):
                ends[side] = min(found, key=lambda at: not plain(self._header.names[at]).endswith("id"))
        # Of two columns of ids without such names, the first holds the agents.
        others = [at for at in (self._free if is_told else self._named(".+ id")) if at not in ends.values()]
        if is_told or (len(ends) + len(others) == 2 and not self._fields().keys() - {"duration"}):
            ends |= zip([side for side in SIDE_WORDS if side not in ends], others, strict=False)
        return ends

    def _as_table(self, choose_side: ChooseSide) -> Layout | None:
        if self._form == "arcs":
            return None
        coordinates = self._coordinates()
        columns = coordinates | {
            name: at for name, at in self._fields().items() if coordinates or name in (*ATTRIBUTES, "market")
        }
        others = [at for at in self._free if at and at not in columns.values()]
        numbers = [at for at in others if self._has_numbers(at) and at not in self._named(ID)]
        may_hold_costs = not coordinates and not self._form and (len(numbers) > 1 or self._named("cost"))
        if may_hold_costs or not columns.keys() - {"market"}:
            return None
        told = [side for side in SIDE_WORDS if self._with_role(side)]
        ids = self._with_role(told[0] if told else "id") or self._named("(?:agent|task) ?(?:id)?", "id")
        ids = ids or self._named(heading("|".join(SIDE_WORDS.values())), ".+ id", "name")
        sides = {side_named(self._header.names[at]) for at in ids}
        side = choose_side(told[0] if told else sides.pop() if len(sides) == 1 else None, set(columns))
        if len(ids) > 1:  # as in `driver_id,order_id` or `store_id,parcel_id`
            ids.sort(key=lambda at: (side_named(self._header.names[at]) != side, self._repeats(at)))
        elif not ids and 0 in self._free and 0 not in columns.values():
            ids = [0]
        if side == "task" and "skills" in columns:
            columns.setdefault("requires", columns["skills"])
        for name, at in list(columns.items()):
            if ATTRIBUTES.get(name, "task" if name.startswith("dropoff") else side) != side:
                if FIELDS[name].kind.form == "time":
                    raise self._unclear(
                        at, f"is a time of {ATTRIBUTES[name]}s, but these are {side}s", "FIELD"
                    )
                del columns[name]
        self._check_near_misses(columns, {name for name in ATTRIBUTES if ATTRIBUTES[name] == side})
        return Layout(self._header, self._told, {side: ids[0] if ids else None}, columns)

    def _fields(self) -> dict[str, int]:
        """Without the coordinates. What the user has told comes first."""
        fields: dict[str, int] = {}
        for names in (self._free, self._told):
            found = {at: field_named(name) for at, name in names.items() if not coordinate_named(name)}
            for field in set(filter(None, found.values())):
                is_told = field in map(field_named, self._told.values())
                if is_told == (names is self._told):
                    fields[field] = self._only(field, [at for at in found if found[at] == field])
        return dict(sorted(fields.items(), key=lambda entry: entry[1]))

    def _coordinates(self) -> dict[str, int]:
        """A lone place is the location whatever its name. A drop-off needs another place beside it."""
        names = self._free | self._told
        found = {at: named for at, name in names.items() if (named := coordinate_named(name))}
        axes = {axis for axis, _ in found.values()}
        is_plane = "x" in self._told.values() or ({"x", "y"} <= axes and not {"lat", "lon"} <= axes)
        pair = ("x", "y") if is_plane else ("lat", "lon")
        columns: dict[str, int] = {}
        for axis in pair:
            own = [at for at in found if found[at][0] == axis]
            dropoffs = [at for at in own if found[at][1] == "dropoff"]
            places = [at for at in own if at not in dropoffs]
            for field, fits in {axis: places or dropoffs, f"dropoff_{axis}": places and dropoffs}.items():
                bare = [at for at in fits if not found[at][1]]
                if fits and field in FIELDS:
                    columns[field] = self._only(field, self._with_role(field) or bare or fits)
        for prefix in ("", "dropoff_"):
            if len(missing := [prefix + axis for axis in pair if prefix + axis not in columns]) == 1:
                problem = f"the header on line {self._header.line} has only one coordinate of a pair"
                readings = {f"--columns {missing[0]}=NAME": "for the other", "--form matrix": "for costs"}
                raise unclear(problem, readings)
        return columns

    def _check_near_misses(self, columns: dict[str, int], fields: set[str]) -> None:
        for field in sorted(fields - columns.keys()):
            for at in self._named(f"{plain(field)} (?!id$).+"):
                if at not in columns.values():
                    raise self._unclear(at, f"may be `{field}`", field)

    def _unclear(self, at: int, problem: str, role: str) -> UserError:
        name = title(self._header, at)
        readings = {f"--columns {role}={name}": "to read it", f"--columns ignore={name}": "to skip it"}
        return unclear(f"the column {name} {problem}", readings)

    def _only(self, role: str, columns: list[int]) -> int:
        titles = [title(self._header, at) for at in columns[:2]]
        if len(titles) > 1 and titles[0].lower() == titles[1].lower():
            raise UserError(f"the header on line {self._header.line} has two `{role}` columns; rename one")
        if len(titles) > 1:
            readings = {f"--columns {role}={titles[0]}": "for the first"}
            readings[f"--columns {role}={titles[1]}"] = "for the second"
            raise unclear(f"the columns {' and '.join(titles)} could both be `{role}`", readings)
        return columns[0]

    def _named(self, *patterns: str) -> list[int]:
        """The columns of the first pattern that any fits."""
        fits = ([at for at, name in self._free.items() if re.fullmatch(one, plain(name))] for one in patterns)
        return next(filter(None, fits), [])

    def _with_role(self, role: str) -> list[int]:
        return [at for at, told in self._told.items() if told == role]

    def _has_numbers(self, at: int) -> bool:
        return any(map(is_number, self._cells[at]))

    def _repeats(self, at: int) -> bool:
        return len(set(self._cells[at])) < len(self._cells[at])
