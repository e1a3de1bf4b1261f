"""Plans and their stability intervals, as CSV that a spreadsheet opens without changing the ids."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from matchstream.worker.terminal import CONTROL

from ._times import format_time

if TYPE_CHECKING:
    from matchstream.worker.engine import AgentView, Margin, TaskBrief

_MONTHS = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sept?|september"
    "|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
# Text that starts with a letter is left alone, except for dates (MAR1), truth values and amounts (EUR 5).
_LEFT_ALONE = re.compile(
    rf"(?!(?:{_MONTHS})[\W\d]+$|(?:true|false)$|(?:usd|eur|gbp|chf) ?[\d.,]+$)[^\W\d]", re.IGNORECASE
)
# Where semicolons separate cells, as in much of Europe, a formula could also start after one.
_WRITTEN_AS_CODE = re.compile(rf'({CONTROL}|;(?=[ "]*[-+=@]))')
_SHORT_INTEGER = re.compile("0|[1-9][0-9]{0,10}")  # becomes a number, but is shown and saved as it was
_LONGEST_LITERAL = 120  # Excel allows 255 UTF-16 units in one string of a formula


def _as_text(name: str) -> str:
    """Quotes in CSV do not stop `007` becoming 7, `=1+1` being run or an escape reaching a terminal.

    A formula whose value is the id does.
    """
    if not name or (_LEFT_ALONE.match(name) and not _WRITTEN_AS_CODE.search(name)):
        return name
    terms = []
    for position, part in enumerate(_WRITTEN_AS_CODE.split(name)):
        if position % 2:
            terms.append(f"{'CHAR' if part.isascii() else 'UNICHAR'}({ord(part)})")
        else:
            pieces = (part[at : at + _LONGEST_LITERAL] for at in range(0, len(part), _LONGEST_LITERAL))
            terms += ('"' + piece.replace('"', '""') + '"' for piece in pieces)
    return "=" + "&".join(terms)


def format_number(number: float | None) -> str:
    """An unbounded end is an empty cell: a spreadsheet would take `-inf` for a formula."""
    return "" if number is None or math.isinf(number) else repr(float(number)).removesuffix(".0")


def write_margins(path: Path, margins: Iterable[tuple[str, "Margin"]]) -> None:
    """Write one row for each `(market, margin)`."""
    rows = [
        (
            *map(_as_text, (market, margin.pair.task, margin.pair.agent)),
            margin.pair.state,
            *map(format_number, (margin.pair.cost, margin.low, margin.high)),
        )
        for market, margin in margins
    ]
    with path.open("w", encoding="utf-8", newline="") as file:
        _write(file, [("market", "task", "agent", "state", "cost", "low", "high"), *rows], "\r\n")


def write_plan(
    file: TextIO, markets: Mapping[str, tuple[list["AgentView"], list["TaskBrief"]]], zone: tzinfo | None
) -> None:
    """Write one row for each stop of a route, and then one for each task that has no stop, served or not.

    A task's cost is on its first row alone, so that the column adds up to the total.
    """
    has_stops = any(agent.route for agents, _ in markets.values() for agent in agents)
    stop_columns = ("stop", "kind", "arrival") * has_stops
    rows: list[Sequence[str]] = [("market", "task", "agent", "state", "cost", *stop_columns)]
    for market, (agents, tasks) in markets.items():
        unwritten = {task.id: _task_cells(market, task) for task in tasks}
        later = {task: (*cells[:-1], "") for task, cells in unwritten.items()} if has_stops else {}
        for agent in agents:
            for number, stop in enumerate(agent.route, 1):
                cells = unwritten.pop(stop.task, later[stop.task])
                rows.append((*cells, str(number), stop.kind, format_time(stop.arrival, zone)))
        rows += (cells + ("",) * len(stop_columns) for cells in unwritten.values())
    _write(file, rows, "\n")


def _task_cells(market: str, task: "TaskBrief") -> tuple[str, ...]:
    ids = market, task.id, task.agent or ""
    names = (name if _SHORT_INTEGER.fullmatch(name) else _as_text(name) for name in ids)
    return *names, task.state, format_number(task.cost)


def _write(file: TextIO, rows: list[Sequence[str]], line_end: str) -> None:
    # Excel needs a byte-order mark to see UTF-8, and other programs are better off without one.
    if not all(cell.isascii() for row in rows for cell in row):
        file.write("\ufeff")
    csv.writer(file, lineterminator=line_end).writerows(rows)
