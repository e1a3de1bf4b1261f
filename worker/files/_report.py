"""Tells the user about a file's refused events and warnings, on standard error."""

import sys
from pathlib import Path

from matchstream.schemas import Refusal

_MAX_WARNINGS = 1000


def display_name(path: str | Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


class Report:
    def __init__(self, path: str | Path) -> None:
        self.refused = 0
        self._name = display_name(path)
        self._warned: set[str] = set()

    def refuse(self, line: int, refusal: Refusal) -> None:
        self.refused += 1
        print(f"{self._name}, line {line}: {refusal.reason}", file=sys.stderr)

    def warn(self, text: str) -> None:
        """Print each warning once."""
        if text in self._warned or len(self._warned) >= _MAX_WARNINGS:
            return
        self._warned.add(text)
        print(f"warning: {text}", file=sys.stderr)
        if len(self._warned) == _MAX_WARNINGS:
            print("warning: further warnings are not shown", file=sys.stderr)
