"""Ids as people type and paste them. Those that look the same become one."""

import re
import string
import unicodedata
from collections.abc import Callable, Sequence
from itertools import repeat

from matchstream.schemas import Refusal
from matchstream.schemas.tables import PADDING, has_empty, joined
from matchstream.worker.errors import UserError

_PLAIN = (string.ascii_letters + string.digits + "_.:-").encode()
"""A cell of these characters is its own id."""
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_ROUNDED_BY_SPREADSHEET = re.compile(r"\d[.,]\d+E\+\d\d")
_ACCENTS = re.compile("[\u0300-\u036f]")
_PUNCTUATION = r"[\s_.,;:!?'\"`()*/\-\u200b-\u200f\u2010-\u201f]"
# Between digits it is kept, as 1-23 is not 12-3, and so is the sign of a number.
_NEEDLESS_PUNCTUATION = re.compile(rf"(?!^-\d)(?<!\d){_PUNCTUATION}++|{_PUNCTUATION}++(?!\d)")
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0+)?")


def _loose_spelling(name: str) -> str:
    """The same for ids that differ only in case, accents, spaces, punctuation or a number's zeros."""
    if name.isascii() and name.isalnum() and not name.startswith("0"):
        return name.lower()
    if number := _WHOLE_NUMBER.fullmatch(name):
        return number[1]
    plain = name if name.isascii() else _ACCENTS.sub("", unicodedata.normalize("NFKD", name))
    return _NEEDLESS_PUNCTUATION.sub("", plain.casefold()) or name


class Spellings:
    """Names that are spelt nearly alike may be one that was mistyped, or two."""

    def __init__(self, kind: str, are_exact: bool) -> None:
        self._kind, self._are_exact = kind, are_exact
        self._firsts: dict[str, str] = {}

    def check(self, name: str, line: int) -> None:
        if not self._are_exact and (first := self._firsts.setdefault(_loose_spelling(name), name)) != name:
            problem = f"the {self._kind} {name[:60]!r} on line {line} is spelt nearly like {first[:60]!r}"
            raise UserError(f"{problem}; spell them alike if they are one, or else use --exact-ids")


def read_id(cell: str, side: str) -> str | Refusal:
    if cell.isascii() and cell.isalnum():
        return cell
    if not (name := cell.strip(PADDING)):
        return Refusal("invalid", f"`{side}` is empty; give every row one")
    if _STRAY_BYTE.search(name):
        return Refusal("undecodable", f"`{side}` is {name[:60]!r}; name the file's encoding with --encoding")
    if _CONTROL.search(name):
        problem = "which holds a line break or control character; remove it, or look for a stray quote"
        return Refusal("invalid", f"`{side}` is {name[:60]!r}, {problem}")
    if _ROUNDED_BY_SPREADSHEET.fullmatch(name):
        problem = "a long number that a spreadsheet has rounded; format the column as text and save again"
        return Refusal("invalid", f"`{side}` is {name!r}, {problem}")
    return unicodedata.normalize("NFC", name.replace("\xa0", " "))


def read_ids(
    cells: Sequence[str], side: str, read: Callable[[str, str], str | Refusal]
) -> tuple[Sequence[str], dict[int, Refusal]]:
    """The ids, with an empty one at each position that has a refusal. `read` is `read_id` with a cache."""
    if not has_empty(cells) and not joined(cells, "_").translate(None, _PLAIN):
        return cells, {}
    names = list(map(read, cells, repeat(side)))
    refusals = {at: name for at, name in enumerate(names) if not isinstance(name, str)}
    return [name if isinstance(name, str) else "" for name in names], refusals
