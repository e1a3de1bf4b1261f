"""Text, CSV and numbers as people save them. The readers of events and of networks share it."""

from ._csv import (
    BLOCK,
    DELIMITERS,
    LINES_TO_SNIFF,
    LONGEST_LINE,
    PADDING,
    Columns,
    Header,
    Rows,
    fold,
    is_aside,
    is_blank_or_comment,
    read_columns,
    read_rows,
    split,
    split_by_a_mark,
    trim,
    words_of,
)
from ._number_table import read_number_table
from ._numbers import NumberReader, is_number, parse_degrees
from ._source import FileError, display_name, open_source
from ._text import Text

__all__ = [
    "BLOCK",
    "DELIMITERS",
    "LINES_TO_SNIFF",
    "LONGEST_LINE",
    "PADDING",
    "Columns",
    "FileError",
    "Header",
    "NumberReader",
    "Rows",
    "Text",
    "display_name",
    "fold",
    "is_aside",
    "is_blank_or_comment",
    "is_number",
    "open_source",
    "parse_degrees",
    "read_columns",
    "read_number_table",
    "read_rows",
    "split",
    "split_by_a_mark",
    "trim",
    "words_of",
]
