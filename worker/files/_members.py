"""The agents and tasks that tables have added, with the fields that their columns give."""

from collections.abc import Iterable, Sequence
from typing import Any

from matchstream.schemas import Event, Location
from matchstream.worker.errors import UserError

from ._ids import Spellings
from ._layout import Tell
from ._names import ATTRIBUTES, EVENTS, Side
from ._numbered import Numbered

Fields = dict[str, Any]
_MOST_WARNINGS = 10
_NO_FIELDS: Fields = {}


def events_of(side: Side, name: str, market: str | None, fields: Fields) -> list[Event]:
    """The one that adds the member, and its location if `fields` has any of that, even as None."""
    attributes: Fields = {}
    place: Fields = {}
    for field, value in fields.items():
        (attributes if field in ATTRIBUTES else place)[field] = value
    member = EVENTS[side](name, market=market, **attributes)
    return [member, location_of(side, name, market, place)] if place else [member]


def location_of(side: Side, name: str, market: str | None, place: Fields) -> Location:
    agent, task = (name, None) if side == "agent" else (None, name)
    return Location(agent=agent, task=task, market=market, **place)


class Members:
    """One side of one market. All files share it, since a later event would replace the attributes."""

    def __init__(self, side: Side, market: str | None, ids: Spellings, skills: Spellings) -> None:
        self._side, self._market, self._ids, self._skills = side, market, ids, skills
        self.warn: Tell
        """That of the file which is being read."""
        self.known: dict[str, Fields] = {}
        self._lost: dict[str, dict[str, int]] = {}
        """The fields that refused rows held, with their lines."""
        self._to_check: list[str] = []
        self._warnings = 0

    def add_bare(self, names: Iterable[str], lines: list[int]) -> list[Numbered]:
        """The events that add those which are new, without fields."""
        return self.admit(self.find_new(names, lines))

    def find_new(self, names: Iterable[str], lines: Sequence[int]) -> dict[str, int]:
        """The first line of each that is not known. It stops at one that may be mistyped."""
        new: dict[str, int] = {}
        for name, line in zip(names, lines, strict=True):
            if name not in self.known and name not in new:
                self._ids.check(name, line)
                new[name] = line
        return new

    def admit(self, new: dict[str, int]) -> list[Numbered]:
        """The events that add, without fields, those that `find_new` has found."""
        self.known.update(dict.fromkeys(new, _NO_FIELDS))
        self._to_check += filter(self._lost.__contains__, new)
        event, market = EVENTS[self._side], self._market
        return [(line, event(name, market=market)) for name, line in new.items()]

    @property
    def has_losses(self) -> bool:
        """Whether a refused row held a field, so that adding a member may stop the command."""
        return any(self._lost.values())

    def add(self, name: str, line: int, fields: Fields) -> list[Numbered]:
        """The events that add the member or give it a new field, if any are needed."""
        if not fields:
            return self.add_bare([name], [line])
        if (known := self.known.get(name)) is None:
            self._ids.check(name, line)
            if name in self._lost:
                self._to_check.append(name)
            self.known[name] = fields
        else:
            for field, value in fields.items():
                if value is not None and known.get(field) not in (None, value):
                    other = f"line {line} gives the {self._side} {name[:60]!r} another `{field}`"
                    self._warn_sparingly(f"{other}; the first, {known[field]}, is kept")
            fields = known | fields | {field: value for field, value in known.items() if value is not None}
            if fields == known:
                return []
            self.known[name] = fields
        if fields.get("lat") is fields.get("x") is None and fields.keys() & {"lat", "x"}:
            nowhere = f"the {self._side} {name[:60]!r} on line {line} has no coordinates, and so no estimates"
            self._warn_sparingly(nowhere)
        for skill in fields.get("skills") or fields.get("requires") or ():
            self._skills.check(skill, line)
        return [(line, event) for event in events_of(self._side, name, self._market, fields)]

    def lose(self, name: str, line: int, fields: Iterable[str]) -> None:
        """Note what a refused row would have given the member."""
        self._lost[name] = dict.fromkeys(fields, line) | self._lost.get(name, {})
        self._to_check.append(name)

    def check_losses(self) -> None:
        """A member without its penalty or its shift would give a wrong plan."""
        for name in filter(self.known.__contains__, self._to_check):
            for field, line in self._lost[name].items():
                if self.known[name].get(field) is None:
                    raise UserError(
                        f"another row adds the {self._side} {name[:60]!r} without the `{field}` of its "
                        f"refused row on line {line}; mend that row"
                    )
        self._to_check.clear()

    def _warn_sparingly(self, warning: str) -> None:
        self._warnings += 1
        if self._warnings <= _MOST_WARNINGS + 1:
            self.warn(warning if self._warnings <= _MOST_WARNINGS else "further such warnings are not shown")
