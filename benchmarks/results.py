"""The JSON file in which rows accumulate, so that each can be measured again alone."""

import json
from collections.abc import Iterable
from pathlib import Path

from .rows import Figures


class NotMeasuredError(LookupError):
    pass


class Results:
    """Figures by the name of their row. It notes which were read, so that a table can name their commits."""

    def __init__(self, rows: dict[str, Figures]) -> None:
        self.rows = rows
        self.read: set[str] = set()

    def __getitem__(self, name: str) -> Figures:
        if name not in self.rows:
            raise NotMeasuredError(name)
        self.read.add(name)
        return self.rows[name]

    def among(self, names: Iterable[str]) -> list[Figures]:
        """Those of the rows that have been measured, of which there must be one."""
        if rows := [self[name] for name in names if name in self.rows]:
            return rows
        raise NotMeasuredError


def load(path: Path) -> dict[str, Figures]:
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def store(path: Path, name: str, figures: Figures) -> None:
    """One line for each row, so that a diff shows which were measured again."""
    rows = load(path) | {name: figures}
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(rows[key])}" for key in sorted(rows))
    draft = path.with_suffix(".part")
    draft.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
    draft.replace(path)
