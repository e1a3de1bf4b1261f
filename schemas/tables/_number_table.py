"""A table of numbers under known names, such as a network's edges. One bad row refuses all of it."""

import io
import re
from array import array
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ._csv import Header, Table, words_of
from ._errors import FileError
from ._numbers import NumberReader
from ._source import open_text

_SYNONYMS = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
_UNIT = re.compile(r"\((?:deg|degrees|m|s)\)$")


class NumberTable(NamedTuple):
    columns: dict[str, "array[float]"]
    lines: "array[int]"


def read_number_table(
    head: bytes, stream: io.BufferedReader, layouts: Sequence[Sequence[str]], warn: Callable[[str], None]
) -> NumberTable:
    """The columns of the first layout that the header has. Names that end in lat or lon hold degrees."""
    table = Table(open_text(head, stream, None, warn))
    header, positions = _find_header(table, layouts)
    remedy = "write one such number with more or fewer than three decimals, and no thousands mark"
    numbers = NumberReader(table.separator, None, warn, remedy)
    result = NumberTable({name: array("d") for name in positions}, array("q"))
    for block in table.blocks(header, max(positions.values()) + 1):
        block.require_whole()
        cells = {name: block.column(position) for name, position in positions.items()}
        if numbers.is_undecided:
            numbers.study([cell for column in cells.values() for cell in column], block.lines * len(cells))
        for name, column in cells.items():
            result.columns[name].extend(numbers.read_column(name, column, block.lines))
        result.lines.extend(block.lines)
    return result


def _find_header(table: Table, layouts: Sequence[Sequence[str]]) -> tuple[Header, dict[str, int]]:
    nearest, missing = next(iter(table.start.values()), []), list(layouts[0])
    for number, cells in table.start.items():
        names = [
            "".join(_SYNONYMS.get(word, word) for word in words_of(_UNIT.sub("", cell))) for cell in cells
        ]
        for layout in layouts:
            lacking = [name for name in layout if name.replace("_", "") not in names]
            if not lacking:
                if twice := next((name for name in layout if names.count(name.replace("_", "")) > 1), None):
                    raise FileError(f"the header on line {number} has two `{twice}` columns; rename one")
                return Header(number, cells), {name: names.index(name.replace("_", "")) for name in layout}
            if len(lacking) < len(missing):
                nearest, missing = cells, lacking
    found = (
        f"{table.separator.join(nearest)[:80]!r} lacks {', '.join(missing)}"
        if nearest
        else "the file is empty"
    )
    raise FileError(f"found no header {' or '.join(map(','.join, layouts))}; {found}")
