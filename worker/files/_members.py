"""The agents and tasks that CSV files have added, with the attributes that their columns give."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matchstream.schemas import Agent, Refusal, Task
from matchstream.schemas.fields import Whole
from matchstream.schemas.tables import PADDING, NumberReader

from ._ids import loose_spelling, read_id
from ._names import EVENTS, KINDS, TOTALS, Side
from ._numbered import Numbered
from ._text import Text

_WARNINGS_OF_A_KIND = 10


class Members:
    """One side. Files that are solved together share it, since a later event would replace the attributes."""

    def __init__(self, side: Side) -> None:
        self._side = side
        self._event = EVENTS[side]
        self._by_spelling: dict[str, str] = {}
        """Every id but for the twins, which are spelt nearly like an earlier one."""
        self._twins: set[str] = set()
        self._attributes: dict[str, dict[str, Any]] = {}
        self._warnings = Counter[str]()

    def __bool__(self) -> bool:
        return bool(self._by_spelling)

    def add(self, name: str, line: int, warn: Callable[[str], None]) -> Agent | Task | None:
        """The event that adds the member, if it is new."""
        count = len(self._by_spelling)
        first = self._by_spelling.setdefault(loose_spelling(name), name)
        if len(self._by_spelling) == count:
            if first == name or name in self._twins:
                return None
            self._twins.add(name)
            pair = f"the {self._side} {name[:60]!r} on line {line} is spelt nearly like {first[:60]!r}"
            self._warn_sparingly(
                "spelling", f"{pair}; they are kept apart, so spell them alike if they are one", warn
            )
        return self._event(name)

    def describe(
        self, name: str, line: int, given: dict[str, Any], warn: Callable[[str], None]
    ) -> Agent | Task | None:
        """The event with all the member's attributes, if any of those given is new."""
        known = self._attributes.get(name, {})
        for attribute in given.keys() & known.keys():
            if given[attribute] != known[attribute]:
                other = f"line {line} gives the {self._side} {name[:60]!r} another `{attribute}`"
                self._warn_sparingly("attribute", f"{other}; the first, {known[attribute]}, is kept", warn)
        if given.keys() <= known.keys():
            return None
        self._attributes[name] = given | known
        return self._event(name, **self._attributes[name])

    def _warn_sparingly(self, kind: str, warning: str, warn: Callable[[str], None]) -> None:
        self._warnings[kind] += 1
        if self._warnings[kind] <= _WARNINGS_OF_A_KIND:
            warn(warning)
        elif self._warnings[kind] == _WARNINGS_OF_A_KIND + 1:
            warn(f"further warnings about {kind}s are not shown")


@dataclass(frozen=True)
class Sheet:
    """One CSV file that is being read, and the means to read its cells."""

    text: Text
    numbers: NumberReader
    members: dict[Side, Members]
    warn: Callable[[str], None]

    def id(self, side: Side, cell: str, line: int) -> str | Refusal:
        return read_id(cell, side, self.text, line)

    def add(self, side: Side, name: str, line: int, **attributes: Any) -> list[Numbered]:
        """The event that adds the member or gives it a new attribute, if either is needed."""
        given = {key: value for key, value in attributes.items() if value is not None}
        added = self.members[side].add(name, line, self.warn)
        event = self.members[side].describe(name, line, given, self.warn) or added
        return [(line, event)] if event else []

    def skips_totals(self, label: str, line: int) -> bool:
        if is_total := label.lower() in TOTALS:
            self.warn(f"line {line} is taken for a row of totals, and is ignored")
        return is_total

    def number(self, name: str, cell: str) -> float | Refusal | None:
        """An empty cell gives None."""
        if not (cell := cell.strip(PADDING)):
            return None
        number = self.numbers.parse(cell)
        if isinstance(kind := KINDS.get(name), Whole):
            if number is not None and kind.allows(name, number):
                return int(number)
            problem = f"which is not a count; write a whole number from {kind.least} to {kind.most}"
        elif number is not None and math.isfinite(number):
            return number
        else:
            problem = "which is not a finite number; write one, or leave the cell empty"
        return Refusal("invalid", f"`{name}` is {cell[:60]!r}, {problem}")
