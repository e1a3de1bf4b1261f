"""The plan with its stability intervals, as CSV that a spreadsheet opens without changing the ids."""

import csv
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matchstream.worker.engine import Margin

_MONTHS = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sept?|september"
    "|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
# Text that starts with a letter is left alone, except for dates (MAR1), truth values and amounts (EUR 5).
_LEFT_ALONE = re.compile(
    rf"(?!(?:{_MONTHS})[\W\d]+$|(?:true|false)$|(?:usd|eur|gbp|chf) ?[\d.,]+$)[^\W\d]", re.IGNORECASE
)
_LONGEST_LITERAL = 120  # Excel allows 255 UTF-16 units in one string of a formula


def _as_text(name: str) -> str:
    """Quotes in CSV do not stop `007` becoming 7 or `=1+1` being run. A formula of one string does."""
    if _LEFT_ALONE.match(name) or not name:
        return name
    pieces = (name[at : at + _LONGEST_LITERAL] for at in range(0, len(name), _LONGEST_LITERAL))
    return "=" + "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)


def _as_number(number: float | None) -> str:
    """An unbounded end is an empty cell: a spreadsheet would take `-inf` for a formula."""
    return "" if number is None or math.isinf(number) else repr(float(number)).removesuffix(".0")


def write_margins(path: Path, margins: Iterable[tuple[str, "Margin"]]) -> None:
    """Write one row for each `(market, margin)`."""
    rows = [
        (
            *map(_as_text, (market, margin.pair.task, margin.pair.agent)),
            margin.pair.state,
            *map(_as_number, (margin.pair.cost, margin.low, margin.high)),
        )
        for market, margin in margins
    ]
    # Excel needs a byte-order mark to see UTF-8, and other programs are better off without one.
    encoding = "utf-8" if all(cell.isascii() for row in rows for cell in row) else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("market", "task", "agent", "state", "cost", "low", "high"))
        writer.writerows(rows)
