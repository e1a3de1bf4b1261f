"""What the CSV forms share."""

from collections.abc import Callable

from matchstream.schemas.tables import Header, fold, is_aside, split, trim

TOTALS = {"total", "totals", "grand total", "sum"}


def split_without_header(lines: list[str]) -> tuple[dict[int, list[str]], str]:
    """The rows that are not empty, by their lines, and the first delimiter that most of them have."""
    numbered = [(number, line) for number, line in enumerate(lines, 1) if not is_aside(line)]
    for delimiter in "\t;|, ":  # a comma may be a decimal mark, and a space part of a label
        rows = {number: row for number, line in numbered if any(row := trim(split(line, delimiter)))}
        if 2 * sum(len(row) > 1 for row in rows.values()) > len(rows):
            return rows, delimiter
    return {}, ""


def warn_of_rows_above(header: Header, above: list[str], warn: Callable[[str], None]) -> None:
    """A title is skipped silently, but a line of several cells may be data."""
    for number, line in enumerate(above, 1):
        if sum(map(bool, fold(split(line, header.delimiter)))) >= 3:
            place = f"the header on line {header.line}" if header.names else "the costs"
            warn(f"line {number} is above {place}, and is ignored")
