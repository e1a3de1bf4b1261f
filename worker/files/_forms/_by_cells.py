"""A file whose header, if any, shows no form. It is a cost matrix, unless its cells speak against that."""

import re
from collections.abc import Callable
from itertools import pairwise

from matchstream.schemas.tables import is_number, parse_degrees

from .._names import (
    ATTRIBUTE_BESIDE_COSTS,
    ATTRIBUTES,
    ID_HEADING,
    OTHER_SIDE,
    SIDE_WORDS,
    TOTALS,
    Side,
    attribute_named,
    heading,
    plain,
    side_named,
)
from .._places import look_like_degrees
from ._grid import Grid, has_costs, is_corner, is_mostly_text, is_prose
from ._layout import Hints, Layout, unclear

_REMARKS = re.compile("(?:.+ )?(?:remarks?|notes?|comments?|description|name)")
_ARC_COLUMN = "agent|task|cost|score|weight|distance|duration|.+ id"
_WIDEST_TABLE = 6
_AS_MATRIX = {"--form matrix": "for a cost matrix"}


def layout_by_cells(
    rows: dict[int, list[str]], delimiter: str, is_whole: bool, hints: Hints, warn: Callable[[str], None]
) -> Layout | None:
    if not any(map(has_costs, rows.values())):
        return None
    grid = Grid(rows, delimiter, hints.labels, warn)
    names = grid.header.names
    filled = [at for at, name in enumerate(names) if name or any(grid.column(at))]
    if not grid.body or not filled:
        return None
    roles = hints.by_number(names) | hints.by_name(names)
    label = _label_column(grid, filled, roles, hints)
    if not any(names):
        # A separator may end each line, but a column that is empty so far may have costs further down.
        filled = list(range(0 if label is None else grid.left, filled[-1] + 1 if is_whole else len(names)))
    columns = {} if label is None else {"id": label}
    ignored: list[int] = []
    costs: list[int] = []
    remarks: list[int] = []
    for at in filled:
        role = roles.get(at) or attribute_named(names[at])
        if at == label:
            continue
        if role in ATTRIBUTE_BESIDE_COSTS.values():
            columns[str(role)] = at
        elif role == "ignore":
            ignored.append(at)
        elif names[at].lower() in TOTALS or role in ATTRIBUTES.keys() - {"duration"}:
            kind = "for estimates" if role else "taken for a total"
            warn(f"the column {names[at]!r} is {kind}, and is ignored")
            ignored.append(at)
        else:
            (remarks if _holds_remarks(names[at], grid.column(at)) else costs).append(at)
    if not costs:
        return None
    labels = [] if label is None else grid.column(label)
    side = OTHER_SIDE[_common_side([names[at] for at in costs]) or "task"]
    if label is not None:
        side = side_named(names[label]) or _common_side(labels) or side
    ignored += [at for at in remarks if _REMARKS.fullmatch(plain(names[at]))]
    matrix = Layout("matrix", grid.header, columns, ignored, side, costs, labels)
    if not hints.form and not hints.labels:
        if arcs := _as_arcs(matrix, grid, remarks):
            return arcs
        _doubt(matrix, grid, warn)
    for at in remarks:
        warn(f"the column {matrix.title(at)} is taken for remarks, and is ignored")
    return matrix


def _label_column(grid: Grid, filled: list[int], roles: dict[int, str], hints: Hints) -> int | None:
    if told := [at for at, role in roles.items() if role == "id"]:
        return told[0]
    first, last = grid.header.names[grid.left], filled[-1]
    name, cells = grid.header.names[last], grid.column(last)
    has_corner = any(grid.header.names) and is_corner(first)
    starts_with_labels = has_corner or is_mostly_text(grid.column(grid.left))
    if hints.labels not in ("columns", "none") and (not starts_with_labels or _heads_remarks(first)):
        are_names = is_mostly_text(cells) and any(map(is_prose, cells)) and len(set(cells)) == len(grid.body)
        if plain(name).split()[-1:] == ["id"] or (are_names and not _heads_remarks(name)):
            return last
    return grid.left if grid.starts_rows_with_labels() else None


def _heads_remarks(name: str) -> bool:
    return bool(_REMARKS.fullmatch(plain(name))) and not plain(name).endswith("name")


def _holds_remarks(name: str, cells: list[str]) -> bool:
    has_prose, has_numbers = any(map(is_prose, cells)), any(map(is_number, cells))
    return has_prose or not has_numbers if _REMARKS.fullmatch(plain(name)) else has_prose and not has_numbers


def _common_side(labels: list[str]) -> Side | None:
    """The side that labels like `job 1` and `job 2` name."""
    sides = {side_named(re.split("[^a-zA-Z]", label)[0]) for label in labels}
    return sides.pop() if len(sides) == 1 else None


def _as_arcs(matrix: Layout, grid: Grid, remarks: list[int]) -> Layout | None:
    """Text between the labels and the costs may be the tasks of a list of arcs."""
    label, cost = matrix.columns.get("id", matrix.costs[0]), matrix.costs[0]
    between = [at for at in remarks if label < at < cost and at not in matrix.ignored]
    if not between:
        return None
    arc = {"agent": label, "task": between[0], "cost": cost}
    repeats = any(len(set(cells)) < len(cells) for cells in map(grid.column, (label, between[0])))
    heads_ids = re.fullmatch(ID_HEADING, plain(matrix.header.names[label]))
    if len(between) == len(matrix.costs) == 1 and (repeats or heads_ids):
        attributes = {role: at for role, at in matrix.columns.items() if role != "id"}
        return Layout("arcs", matrix.header, arc | attributes)
    columns = ",".join(f"{role}={matrix.title(at)}" for role, at in arc.items())
    problem = f"the column {matrix.title(between[0])} may hold tasks or remarks"
    raise unclear(problem, {f"--columns {columns}": "for a list of arcs"} | _AS_MATRIX)


def _doubt(matrix: Layout, grid: Grid, warn: Callable[[str], None]) -> None:
    """Refuses costs that are named as in a list of arcs, or that look like degrees."""
    names, suspect = matrix.header.names, _ARC_COLUMN
    if "id" in matrix.columns and (side := side_named(names[matrix.columns["id"]])):
        suspect += "|" + heading(SIDE_WORDS[OTHER_SIDE[side]])
    for at in matrix.costs:
        if re.fullmatch(suspect, plain(names[at])):
            problem = f"the column {matrix.title(at)} is named as in a list of arcs, but the others are not"
            raise unclear(
                problem, {"--columns agent=NAME,task=NAME,cost=NAME": "for such a list"} | _AS_MATRIX
            )
    for pair in pairwise(matrix.costs[:_WIDEST_TABLE]):
        if _hold_degrees(*map(grid.column, pair)):
            first, second = map(matrix.title, pair)
            problem = f"the columns {first} and {second} may hold coordinates or costs"
            raise unclear(
                problem, {f"--columns lat={first},lon={second}": "(or the reverse) for a table"} | _AS_MATRIX
            )
    rows = [row for row in grid.body if len(row) == 3 and row[0].isdigit() and row[1].isdigit()]
    if len(rows) == len(grid.body) > len({row[0] for row in rows}):
        warn("if each row is an arc rather than an agent, add the header agent,task,cost or use --form arcs")


def _hold_degrees(first: list[str], second: list[str]) -> bool:
    """Many decimals, within one town, and unlike each other."""
    a, b = (list(filter(None, (parse_degrees(cell, "NS") for cell in cells))) for cells in (first, second))
    fine = sum(bool(re.search(r"[.,]\d{3}", cell)) for cell in first + second)
    if min(len(a), len(b)) < 3 or fine <= len(a):
        return False
    span = max(max(a) - min(a), max(b) - min(b))
    return look_like_degrees(a, b) and span < 1 and abs(a[0] - b[0]) > 2
