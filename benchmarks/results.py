"""The JSON file in which rows accumulate, so that each can be measured again alone."""

import json
from pathlib import Path

from .rows import Figures


class NotMeasuredError(LookupError):
    pass


class Results(dict[str, Figures]):
    def __missing__(self, name: str) -> Figures:
        raise NotMeasuredError(name)


def load(path: Path) -> Results:
    return Results(json.loads(path.read_text()) if path.exists() else {})


def store(path: Path, name: str, figures: Figures) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    draft.write_text(json.dumps(load(path) | {name: figures}, indent=1))
    draft.replace(path)
