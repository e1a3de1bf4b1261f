"""The note on each of the group's offsets: the frame that was committed with it, and where its snapshot is.

The frame shows when state has been lost. The snapshot's offset spares a restore what has not been trimmed.
"""

import re
from typing import NamedTuple

_NOTE = re.compile(r"matchstream frame (\d+)(?: snapshot (\d+))?")


class Note(NamedTuple):
    frame: int = 0
    snapshot_offset: int = 0

    @classmethod
    def read(cls, text: str) -> "Note":
        """Zeros stand for what it does not say, as when something else committed the offset."""
        return cls(*map(int, match.groups(0))) if (match := _NOTE.fullmatch(text)) else cls()

    def __str__(self) -> str:
        return f"matchstream frame {self.frame} snapshot {self.snapshot_offset}"


def frame_of_note(text: str) -> int:
    return Note.read(text).frame
