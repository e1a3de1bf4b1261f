"""Plans and their stability intervals, as CSV that a spreadsheet opens without changing the ids."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from matchstream.worker.terminal import CONTROL

if TYPE_CHECKING:
    from matchstream.worker.engine import Margin, TaskView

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


def write_plan(file: TextIO, markets: Mapping[str, Iterable["TaskView"]]) -> None:
    """Write one row for each task, served or not."""
    rows: list[Sequence[str]] = [("market", "task", "agent", "state", "cost")]
    for market, tasks in markets.items():
        for task in tasks:
            agent, cost = (task.partners[0].id, task.partners[0].cost) if task.partners else ("", None)
            names = (
                name if _SHORT_INTEGER.fullmatch(name) else _as_text(name)
                for name in (market, task.id, agent)
            )
            rows.append((*names, task.state, format_number(cost)))
    _write(file, rows, "\n")


def _write(file: TextIO, rows: list[Sequence[str]], line_end: str) -> None:
    # Excel needs a byte-order mark to see UTF-8, and other programs are better off without one.
    if not all(cell.isascii() for row in rows for cell in row):
        file.write("\ufeff")
    csv.writer(file, lineterminator=line_end).writerows(rows)
