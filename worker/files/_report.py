"""Tells the user about a file's refused events and warnings, on standard error."""

import sys
from pathlib import Path

from matchstream.schemas import Refusal
from matchstream.schemas.tables import display_name
from matchstream.worker.terminal import printable

_MAX_WARNINGS = 1000


class Report:
    def __init__(self, path: str | Path, names_file: bool = False) -> None:
        """With `names_file`, warnings say which of several files they are about."""
        self.refused = 0
        self._prefix = f"warning: {display_name(path)}: " if names_file else "warning: "
        self._name = display_name(path)
        self._warned: set[str] = set()

    def refuse(self, line: int, refusal: Refusal) -> None:
        self.refused += 1
        _tell(f"{self._name}, line {line}: {refusal.reason}")

    def note(self, text: str) -> None:
        _tell(f"note: {text}")

    def warn(self, text: str) -> None:
        """Print each warning once."""
        if text in self._warned or len(self._warned) >= _MAX_WARNINGS:
            return
        self._warned.add(text)
        _tell(self._prefix + text)
        if len(self._warned) == _MAX_WARNINGS:
            _tell("warning: further warnings are not shown")


def _tell(line: str) -> None:
    print(printable(line), file=sys.stderr)
