"""The order in which the evidence counts."""

import re
from collections.abc import Callable, Iterator

from matchstream.schemas.tables import fold, is_aside, is_number, trim
from matchstream.worker.errors import UserError

from .._csv import DELIMITERS, Header, split
from ._by_cells import layout_by_cells
from ._by_names import layout_by_names
from ._layout import Hints, Layout, Sample, unclear

_ARC = ("agent", "task", "cost")
_ID_ROLES = {"agent", "task", "id", "ignore"}
_MATRIX_ROLES = {"id", "ignore", "max_tasks", "penalty"}


def is_arc_header(line: str) -> bool:
    """Nothing further down can outweigh it."""
    return any(set(_ARC) <= set(fold(split(line, delimiter))) for delimiter in DELIMITERS)


def decide(sample: Sample, hints: Hints, warn: Callable[[str], None]) -> Layout:
    """Raises UserError unless one reading stands out."""
    if hints.form != "matrix":
        are_numbered = not hints.is_shared and any(name.isdigit() for _, name in hints.columns)
        for headers in (_first_row,) if are_numbered else (_headers, _first_row):
            for header, roles in headers(sample, hints):
                if layout := layout_by_names(header, roles, sample, hints.form):
                    return layout
    rows, delimiter = _split_without_header(sample)
    if hints.form in (None, "matrix") and (
        layout := layout_by_cells(rows, delimiter, sample.is_whole, hints, warn)
    ):
        return layout
    hints.require_found()
    raise _unknown_form(sample.lines, hints)


def _headers(sample: Sample, hints: Hints) -> Iterator[tuple[Header, dict[int, str]]]:
    """Each line that may be a header, with the roles that the user, or its very names, give its columns."""
    is_outright = is_arc_header(sample.lines[-1])
    for number, line in list(enumerate(sample.lines, 1))[-1 if is_outright else 0 :]:
        for delimiter in DELIMITERS:
            names = [name.strip('"') for name in trim(split(line, delimiter))]
            if len(names) > 1 and (is_outright or not any(map(is_number, names))):
                roles = hints.by_name(names)
                unsaid = set(_ARC) - set(roles.values()) if is_outright else set()
                outright = {at: name for at, name in enumerate(fold(names)) if name in unsaid}
                yield Header(number, delimiter, names), outright | roles


def _split_without_header(sample: Sample) -> tuple[dict[int, list[str]], str]:
    """The rows, and the first delimiter that most of them have."""
    for delimiter in "\t;|, ":  # a comma may be a decimal mark, and a space part of a label
        rows = sample.rows(delimiter)
        if 2 * sum(len(row) > 1 for row in rows.values()) > len(rows):
            return rows, delimiter
    return {}, ","


def _first_row(sample: Sample, hints: Hints) -> Iterator[tuple[Header, dict[int, str]]]:
    """For columns known by their places. The row is a header if it has words where numbers belong."""
    rows, delimiter = _split_without_header(sample)
    roles = hints.by_number([""] * max(map(len, rows.values()), default=0))
    if "cost" not in roles.values() and (
        hints.form == "arcs" or (not hints.form and not roles and _are_arcs(rows))
    ):
        roles = dict(enumerate(_ARC)) | roles
    for line, row in rows.items() if roles else ():
        if any(row[1:]) and len(row) > max(roles):
            cells = [row[at] for at, role in roles.items() if role not in _ID_ROLES] or filter(None, row)
            if all(cell[:1].isalpha() and not is_number(cell) for cell in cells):
                yield Header(line, delimiter, row), roles | hints.by_name(row)
            elif hints.form or set(roles.values()) - _MATRIX_ROLES:
                width = 1 + max(at for at, cell in enumerate(row) if cell or at in roles)
                yield Header(line - 1, delimiter, [""] * width), roles
            return


def _are_arcs(rows: dict[int, list[str]]) -> bool:
    """For rows like `ann,north,4`. With numbers for tasks they could be a matrix."""
    arcs = [row for row in rows.values() if len(row) > 2 and any(row[1:])]
    if not arcs or any(is_number(row[1]) for row in arcs):
        return False
    agent, task, cost, *rest = arcs[0]
    has_costs = is_number(cost) or (not cost and is_number(next((row[2] for row in arcs if row[2]), "")))
    return bool(agent and task and has_costs and not any(rest))


def _unknown_form(lines: list[str], hints: Hints) -> UserError:
    content = [(number, line.strip()) for number, line in enumerate(lines, 1) if not is_aside(line)]
    number, line = next(
        (entry for entry in content if re.search("(?i)agent|task|cost", entry[1])), content[0]
    )
    sought = {
        None: "neither JSON events, MessagePack, a list of arcs, a cost matrix nor a table with coordinates",
        "arcs": "no columns of agents, tasks and costs",
        "matrix": "no costs",
    }.get(hints.form, "no columns of coordinates or attributes")
    return unclear(
        f"found {sought}, and line {number} is {line[:80]!r}",
        {
            "--columns agent=NAME,task=NAME,cost=NAME": "for arcs",
            "--columns id=NAME,lat=NAME,lon=NAME": "for a table",
        },
    )
