"""A table of numbers under known names, such as a network's edges. One bad row refuses all of it."""

import io
import math
import re
from array import array
from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

from ._csv import BLOCK, DELIMITERS, LINES_TO_SNIFF, Header, is_aside, read_columns, split, trim, words_of
from ._numbers import NumberReader, parse_degrees, read_plain
from ._source import FileError
from ._text import Text

_SYNONYMS = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
_UNIT = re.compile(r"\((?:deg|degrees|m|s)\)$")
_LONGEST_HEADER = 1 << 16


class NumberTable(NamedTuple):
    columns: dict[str, "array[float]"]
    lines: "array[int]"


def read_number_table(
    head: bytes, stream: io.BufferedReader, layouts: Sequence[Sequence[str]], warn: Callable[[str], None]
) -> NumberTable:
    """The columns of the first layout that the header has. Names that end in lat or lon hold degrees."""
    text = Text(head, stream, None, warn)
    header, positions = _find_header(text, layouts)
    remedy = "write one such number with more or fewer than three decimals, and no thousands mark"
    numbers = NumberReader(header.delimiter, None, warn, remedy)
    table = NumberTable({name: array("d") for name in positions}, array("q"))
    for block in read_columns(text, header, list(positions.values()), lambda: BLOCK):
        for line, refusal in block.refused:
            raise FileError(f"line {line}: {refusal.reason}")
        cells = {name: block.cells[position] for name, position in positions.items()}
        if numbers.is_undecided:
            numbers.study([cell for column in cells.values() for cell in column], block.lines * len(cells))
        for name, column in cells.items():
            table.columns[name].extend(_read_column(name, column, block.lines, numbers))
        table.lines.extend(block.lines)
    return table


def _find_header(text: Text, layouts: Sequence[Sequence[str]]) -> tuple[Header, dict[str, int]]:
    nearest, missing = "", list(layouts[0])
    for number in range(1, LINES_TO_SNIFF + 1):
        line = text.readline(_LONGEST_HEADER)
        nearest = nearest or ("" if is_aside(line) else line)
        for delimiter in DELIMITERS:
            cells = trim(split(line, delimiter))
            names = [
                "".join(_SYNONYMS.get(word, word) for word in words_of(_UNIT.sub("", cell))) for cell in cells
            ]
            for layout in layouts:
                found = {
                    name: [at for at, own in enumerate(names) if own == name.replace("_", "")]
                    for name in layout
                }
                lacking = [name for name in layout if not found[name]]
                if not lacking:
                    if twice := next((name for name in layout if len(found[name]) > 1), None):
                        raise FileError(f"the header on line {number} has two `{twice}` columns; rename one")
                    return Header(number, delimiter, cells), {name: found[name][0] for name in layout}
                if len(lacking) < len(missing):
                    nearest, missing = line, lacking
    found_line = f"{nearest.strip()[:80]!r} lacks {', '.join(missing)}" if nearest else "the file is empty"
    raise FileError(f"found no header {' or '.join(map(','.join, layouts))}; {found_line}")


def _read_column(name: str, cells: list[str], lines: list[int], numbers: NumberReader) -> list[float]:
    if hemispheres := {"lat": "NS", "lon": "EW"}.get(name[-3:]):
        values = read_plain(cells, ".") or read_plain(cells, ",")
        values = values or [parse_degrees(cell, hemispheres) for cell in trim(cells)]
    else:
        values, _ = numbers.read_costs(cells, lines)
    if None in values or math.inf in values or -math.inf in values:
        row = next(row for row, value in enumerate(values) if value is None or math.isinf(value))
        cell = trim(cells)[row]
        problem = f"{cell[:60]!r}, {numbers.fault(cell)}" if cell else "empty; give every row one"
        raise FileError(f"line {lines[row]}: `{name}` is {problem}")
    return cast(list[float], values)
