"""Lists of arcs and tables of agents or tasks, as their headers show them."""

import re
from functools import cached_property

from matchstream.schemas.tables import is_number
from matchstream.worker.errors import UserError

from .._csv import BLOCK, Header
from .._names import (
    ATTRIBUTE_BESIDE_COSTS,
    ATTRIBUTES,
    ID_HEADING,
    LIKELY_SIDE_WORDS,
    LOCATION_COLUMNS,
    SIDE_WORDS,
    attribute_named,
    heading,
    plain,
    side_named,
)
from ._layout import Layout, Sample, title, unclear

# Patterns are matched against plain names, and the first that fits any column decides.
_UNIT = "(?: ?(?:deg|degrees|dd|m|km))?"
_AXIS = "(?:coord[a-z]*|pos[a-z]*|point|loc|location|centroid|center|centre|grid|utm|gps|pickup|start|home)"
_LAT, _LON = "latitud(?:e|ine)?", "longitud(?:e|ine)?"
_COORDINATES = {
    "lat": (f"(?:lat|{_LAT}){_UNIT}", f"(?:.+ |gps)lat{_UNIT}|.+{_LAT}{_UNIT}|(?:lat|{_LAT}) .+"),
    "lon": (
        f"(?:long?|lng|{_LON}){_UNIT}",
        f"(?:.+ |gps)(?:long?|lng){_UNIT}|.+{_LON}{_UNIT}|(?:lon|lng|{_LON}) .+",
    ),
    "x": (f"(?:x|easting){_UNIT}", f"{_AXIS} ?x|x ?{_AXIS}"),
    "y": (f"(?:y|northing){_UNIT}", f"{_AXIS} ?y|y ?{_AXIS}"),
}
_OUTRIGHT = "=?(?:agent|task) ?(?:id)?"
_COST = (
    "(?:.+ )?(?:cost|score|weight|distance|dist|duration|time|eta|price|value|profit|utility|benefit|bid"
    "|rank|rating|preference|affinity|similarity|seconds|minutes|hours|km|miles)s?(?: .+)?"
)


def layout_by_names(header: Header, roles: dict[int, str], sample: Sample, form: str | None) -> Layout | None:
    """`roles` are those that some columns have for certain."""
    columns = _Columns(header, roles, sample)
    is_told = form == "arcs" or (form is None and "cost" in roles.values())
    if form in (None, "arcs") and (layout := columns.as_arcs(is_told)):
        return layout
    return None if is_told else columns.as_table(is_told=form is not None)


class _Columns:
    def __init__(self, header: Header, roles: dict[int, str], sample: Sample) -> None:
        self._header, self._sample = header, sample
        self._names = [
            f"={roles[at]}" if at in roles else plain(name) for at, name in enumerate(header.names)
        ]
        named = {field: at for at, name in enumerate(self._names) if (field := attribute_named(name))}
        self._attributes = named | {role: at for at, role in roles.items() if role in ATTRIBUTES}

    def as_arcs(self, is_told: bool) -> Layout | None:
        ends = self._ends(is_told)
        if len(ends) < 2:
            return None
        are_outright = all(re.fullmatch(_OUTRIGHT, self._names[at]) for at in ends.values())
        if not (is_told or are_outright) and self._coordinates():
            return None
        beside = {
            field: at for field, at in self._attributes.items() if field in ATTRIBUTE_BESIDE_COSTS.values()
        }
        taken = {*ends.values(), *beside.values(), *self._matching(f"=.*|{ID_HEADING}|id|unnamed 0|")}
        free = [at for at in range(len(self._names)) if at not in taken]
        costs = self._matching("=cost", "cost") or [at for at in free if re.fullmatch(_COST, self._names[at])]
        if is_told or are_outright or self._hold_ids(list(ends.values())):
            costs = costs or [
                at
                for at in free
                if self._is_numeric(at) and (is_told or are_outright or not self._attributes)
            ]
        elif len(free) > 1 or not all(
            row[at] and not re.search("[.,]", row[at]) for row in self._rows for at in ends.values()
        ):
            return None  # a matrix, whose labels are such words
        if not costs or (not self._names[costs[0]].startswith("=") and self._is_title(costs[0])):
            return None
        columns = ends | beside | {"cost": self._only("cost", costs)}
        return Layout("arcs", self._header, columns, self._matching("=ignore"))

    def _hold_ids(self, ends: list[int]) -> bool:
        """By their names, by their text, or since a matrix would not repeat its labels."""
        firsts = [row[0] for row in self._rows]
        repeats = sorted(ends) == [0, 1] and len(set(firsts)) < len(firsts)
        return repeats or all(self._names[at].endswith("id") or not self._is_numeric(at) for at in ends)

    def _ends(self, is_told: bool) -> dict[str, int]:
        ends: dict[str, int] = {}
        for side in SIDE_WORDS:
            patterns = (side, f"{side} id", heading(SIDE_WORDS[side]), heading(LIKELY_SIDE_WORDS[side]))
            if found := self._matching(f"={side}", *patterns):
                ends[side] = self._only(side, found) if self._names[found[0]] == f"={side}" else found[0]
        # Of two columns of ids, the first holds the agents unless a name says otherwise.
        subjects = {self._names[at].partition(" ")[0] for at in ends.values()}
        others = [
            at for at in self._matching(ID_HEADING) if self._names[at].partition(" ")[0] not in subjects
        ]
        if is_told:
            free = self._matching("[^=].*" if any(self._header.names) else "")
            others = [at for at in others + free if at not in ends.values()]
        elif self._attributes or len(ends) + len(others) != 2:
            return ends
        unnamed = [side for side in SIDE_WORDS if side not in ends]
        return ends | dict(zip(unnamed, dict.fromkeys(others), strict=False))

    def as_table(self, is_told: bool) -> Layout | None:
        coordinates = self._coordinates()
        columns = coordinates | self._attributes
        for field in LOCATION_COLUMNS if coordinates else ():
            if field not in _COORDINATES and (found := self._matching(f"={field}", plain(field))):
                columns[field] = found[0]
        if not columns:
            return None
        ids = self._matching("=(?:id|agent|task)", _OUTRIGHT, "id")[:1] or self._matching(".+ id", "name")
        if not is_told and not ids and not self._names[0] and self._names[coordinates.get("x", 0)] == "x":
            return None  # a matrix, whose tasks are called x and y
        if 0 not in columns.values() and self._names[0] != "=ignore":
            ids = ids or [0]
        if not coordinates and not is_told:
            others = set(range(len(self._names))) - {*ids[:1], *columns.values()}
            if not ids or "cost" in self._names or sum(map(self._is_numeric, others)) > 1:
                return None  # a matrix with a column of attributes
        if ids:
            columns["id"] = self._id_among(ids)
        name = self._names[columns["id"]] if ids else ""
        # Tasks are often said to have skills, and either side may have a time under another meaning.
        sides = {ATTRIBUTES[field] for field in ("max_tasks", "penalty", "requires") if field in columns}
        side = sides.pop() if len(sides) == 1 and not re.fullmatch(_OUTRIGHT, name) else side_named(name)
        return Layout("table", self._header, columns, self._matching("=ignore"), side)

    def _id_among(self, ids: list[int]) -> int:
        """The first, unless it repeats and another likely one does not, as in `customer_id,order_id`."""
        first = self._names[ids[0]]
        others = self._matching(heading("|".join(SIDE_WORDS.values()))) + ([] if side_named(first) else ids)
        if re.fullmatch(f"=.*|id|{_OUTRIGHT}", first) or set(others) <= {ids[0]}:
            return ids[0]
        rows = self._sample.rows(self._header.delimiter, self._header.line, BLOCK).values()
        for column in (ids[0], *others):
            cells = [
                row[column]
                for row in rows
                if column < len(row) and row[column] not in ("", self._header.names[column])
            ]
            if len(set(cells)) == len(cells) and (cells or column == ids[0]):
                return column
        return ids[0]

    def _coordinates(self) -> dict[str, int]:
        found = {field: self._matching(f"={field}", *patterns) for field, patterns in _COORDINATES.items()}
        for pair in (("x", "y"),) if "=x" in self._names else (("lat", "lon"), ("x", "y")):
            if all(found[field] for field in pair):
                return {field: self._only(field, found[field]) for field in pair}
        if self._names[0] and self._matching(f"=[xy]|=?(?:lat|lon)|lng|{_LAT}|{_LON}"):
            missing = "lon" if found["lat"] else "lat" if found["lon"] else "y" if found["x"] else "x"
            raise UserError(
                f"the header on line {self._header.line} has only one coordinate; "
                f"name the other {missing}, or use --columns {missing}=NAME"
            )
        return {}

    def _matching(self, *patterns: str) -> list[int]:
        matches = (
            [at for at, name in enumerate(self._names) if re.fullmatch(pattern, name)] for pattern in patterns
        )
        return next(filter(None, matches), [])

    def _only(self, role: str, columns: list[int]) -> int:
        titles = [title(self._header, column) for column in columns[:2]]
        if len(titles) > 1 and titles[0].lower() == titles[1].lower():
            raise UserError(f"the header on line {self._header.line} has two `{role}` columns; rename one")
        if len(titles) > 1:
            readings = {
                f"--columns {role}={titles[0]}": "for the first",
                f"--columns {role}={titles[1]}": "for the second",
            }
            raise unclear(f"the columns {' and '.join(titles)} could both be `{role}`", readings)
        return columns[0]

    @cached_property
    def _rows(self) -> list[list[str]]:
        rows = self._sample.rows(self._header.delimiter, self._header.line).values()
        return [row + [""] * (len(self._names) - len(row)) for row in rows]

    def _is_numeric(self, column: int) -> bool:
        return any(is_number(row[column]) for row in self._rows)

    def _is_title(self, cost: int) -> bool:
        """As `Drivers, orders, costs` is, above the true header."""
        return any(row[cost] and not any(map(is_number, row)) for row in self._rows[:1])
