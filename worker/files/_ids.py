"""Ids as people type and paste them. Those that look the same become one."""

import re
import unicodedata
from itertools import compress, count
from operator import length_hint, not_

from matchstream.schemas import Refusal
from matchstream.schemas.tables import PADDING

from ._text import Text

_PLAIN = re.compile("[0-9A-Za-z_.:-]+")
"""A cell of these characters is its own id."""
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_ROUNDED_BY_SPREADSHEET = re.compile(r"\d[.,]\d+E\+\d\d")
_ACCENTS = re.compile("[\u0300-\u036f]")
_PUNCTUATION = r"[\s_.,;:!?'\"`()*/\-\u200b-\u200f\u2010-\u201f]"
# Between digits it is kept, as 1-23 is not 12-3, and so is the sign of a number.
_NEEDLESS_PUNCTUATION = re.compile(rf"(?!^-\d)(?<!\d){_PUNCTUATION}++|{_PUNCTUATION}++(?!\d)")
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0+)?")


def loose_spelling(name: str) -> str:
    """The same for ids that differ only in case, accents, spaces, punctuation or a number's zeros."""
    if name.isascii() and name.isalnum() and not name.startswith("0"):
        return name.lower()
    if number := _WHOLE_NUMBER.fullmatch(name):
        return number[1]
    plain = name if name.isascii() else _ACCENTS.sub("", unicodedata.normalize("NFKD", name))
    return _NEEDLESS_PUNCTUATION.sub("", plain.casefold()) or name


def read_id(cell: str, side: str, text: Text, line: int) -> str | Refusal:
    if cell.isascii() and cell.isalnum():
        return cell
    name = text.mend(cell.strip(PADDING), line)
    if isinstance(name, Refusal):
        return name
    if not name:
        return Refusal("invalid", f"`{side}` is empty; give every row an agent and a task")
    if _CONTROL.search(name):
        problem = "which holds a line break or control character; remove it, or look for a stray quote"
        return Refusal("invalid", f"`{side}` is {name[:60]!r}, {problem}")
    if _ROUNDED_BY_SPREADSHEET.fullmatch(name):
        problem = "a long number that a spreadsheet has rounded; format the column as text and save again"
        return Refusal("invalid", f"`{side}` is {name!r}, {problem}")
    return unicodedata.normalize("NFC", name.replace("\xa0", " "))


class IdColumn(dict[str, str]):
    """The id of each cell that had to be read. A cell is read once."""

    def __init__(self, side: str, text: Text) -> None:
        self._side, self._text = side, text
        self._plain: set[str] = set()
        self.fresh: dict[str, int] = {}
        """The cells that the last `read` may have met for the first time, and their lines."""

    def read(self, cells: list[str], lines: list[int]) -> tuple[list[str], dict[int, Refusal]]:
        """The ids, with an empty one at each position that has a refusal."""
        self.fresh = {}
        if all(cells) and _PLAIN.fullmatch("".join(cells)):
            for row in compress(count(), map(not_, map(self._plain.__contains__, cells))):
                self._plain.add(cells[row])
                self.fresh[cells[row]] = lines[row]
            return cells, {}
        self._unread, self._lines = iter(cells), lines
        self._refusals: dict[int, Refusal] = {}
        return list(map(self.__getitem__, self._unread)), self._refusals

    def __missing__(self, cell: str) -> str:
        row = len(self._lines) - length_hint(self._unread) - 1
        line = self._lines[row]
        if isinstance(name := read_id(cell, self._side, self._text, line), Refusal):
            self._refusals[row] = name
            return ""
        self[cell], self.fresh[cell] = name, line
        return name

    def undo_read(self) -> None:
        for cell in self.fresh:
            self.pop(cell, None)
            self._plain.discard(cell)
