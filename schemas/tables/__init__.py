"""Tables as people save them. The readers of events and of networks share this.

    with open_source(path) as (head, stream):           # unpacks gzip; `head` is the first bytes
        table = Table(open_text(head, stream, None, warn))
        line, names = next(...)                         # the caller picks its header from `table.start`
        numbers = NumberReader(table.separator, None, warn)
        for block in table.blocks(Header(line, names)):
            block.require_whole()                       # or deal with `block.refused`
            ids = trim(block.column(0))
            seconds = numbers.read_column("seconds", block.column(1), block.lines)

`open_source` also gives a workbook or a Parquet file, as CSV. No line may be longer than `LONGEST_LINE`.
Whatever keeps a file from being read is a `FileError`.
"""

from ._cells import Cells, has_empty, in_turn, joined
from ._csv import PADDING, Block, Header, Table, fold, is_aside, trim, words_of
from ._errors import FileError
from ._numbers import NumberReader, is_number, parse_degrees
from ._source import LONGEST_LINE, display_name, open_source, open_text, read_line

__all__ = [
    "LONGEST_LINE",
    "PADDING",
    "Block",
    "Cells",
    "FileError",
    "Header",
    "NumberReader",
    "Table",
    "display_name",
    "fold",
    "has_empty",
    "in_turn",
    "is_aside",
    "is_number",
    "joined",
    "open_source",
    "open_text",
    "parse_degrees",
    "read_line",
    "trim",
    "words_of",
]
