"""The agents and tasks that CSV files have added, with the attributes that their columns give."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from matchstream.schemas import Agent, Refusal, Task
from matchstream.schemas.tables import PADDING, NumberReader, Text, words_of

from ._csv import TOTALS
from ._ids import loose_spelling, read_id
from ._numbered import Numbered

Side = Literal["agent", "task"]

OTHER_SIDE: dict[Side, Side] = {"agent": "task", "task": "agent"}
ATTRIBUTES: dict[str, Side] = {"max_tasks": "agent", "skills": "agent", "penalty": "task", "requires": "task"}
NUMERIC_ATTRIBUTES = ("max_tasks", "penalty")

_SIDE_WORDS: dict[str, Side] = {
    **dict.fromkeys(("agent", "driver", "courier", "vehicle", "cab", "worker"), "agent"),
    **dict.fromkeys(("task", "job", "order", "ride", "request"), "task"),
}
_ATTRIBUTE_SPELLINGS = {name.replace("_", ""): name for name in ATTRIBUTES}
_WARNINGS_OF_A_KIND = 10


def side_named(name: str) -> Side | None:
    """The side that a name such as `driver_id` or `orders-monday` speaks of first."""
    words = (word.removesuffix("id").removesuffix("s") for word in re.findall("[a-z]+", name.lower()))
    return next((_SIDE_WORDS[word] for word in words if word in _SIDE_WORDS), None)


def attribute_named(name: str) -> str | None:
    return _ATTRIBUTE_SPELLINGS.get("".join(words_of(name)))


class Members:
    """One side. Files that are solved together share it, since a later event would replace the attributes."""

    def __init__(self, side: Side) -> None:
        self._side = side
        self._event: type[Agent | Task] = Agent if side == "agent" else Task
        self._by_spelling: dict[str, str] = {}
        """Every id but for the twins, which are spelt nearly like an earlier one."""
        self._twins: set[str] = set()
        self._attributes: dict[str, dict[str, Any]] = {}
        self._warnings = {"spelling": 0, "attribute": 0}

    def add(self, name: str, line: int, warn: Callable[[str], None]) -> Agent | Task | None:
        """The event that adds the member, if it is new."""
        count = len(self._by_spelling)
        first = self._by_spelling.setdefault(loose_spelling(name), name)
        if len(self._by_spelling) == count:
            if first == name or name in self._twins:
                return None
            self._twins.add(name)
            pair = f"the {self._side} {name[:60]!r} on line {line} is spelt nearly like {first[:60]!r}"
            self._warn("spelling", f"{pair}; they are kept apart, so spell them alike if they are one", warn)
        return self._event(name)

    def describe(
        self, name: str, line: int, given: dict[str, Any], warn: Callable[[str], None]
    ) -> Agent | Task | None:
        """The event with all the member's attributes, if any of those given is new."""
        known = self._attributes.get(name, {})
        for attribute in given.keys() & known.keys():
            if given[attribute] != known[attribute]:
                other = f"line {line} gives the {self._side} {name[:60]!r} another `{attribute}`"
                self._warn("attribute", f"{other}; the first, {known[attribute]}, is kept", warn)
        if given.keys() <= known.keys():
            return None
        self._attributes[name] = given | known
        return self._event(name, **self._attributes[name])

    def _warn(self, kind: str, warning: str, warn: Callable[[str], None]) -> None:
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

    def attribute(self, name: str, cell: str, line: int) -> float | list[str] | Refusal | None:
        """One of `ATTRIBUTES`, or `extra`. An empty cell gives None."""
        if not (cell := cell.strip(PADDING)):
            return None
        if name in ("skills", "requires"):
            if isinstance(words := self.text.mend(cell, line), Refusal):
                return words
            return [skill for word in re.split("[,;|]", words) if (skill := word.strip(PADDING))]
        number = self.numbers.parse(cell)
        if name == "max_tasks":
            if number is not None and number >= 0 and number.is_integer():
                return min(int(number), 2**31 - 1)
            problem = "which is not a count; write a whole number, 0 or more"
        elif number is not None and math.isfinite(number):
            return number
        else:
            problem = "which is not a finite number; write one, or leave the cell empty"
        return Refusal("invalid", f"`{name}` is {cell[:60]!r}, {problem}")
