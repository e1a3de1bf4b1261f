"""Gives a file's events times under which they win on three topics as they would in the file."""

from collections.abc import Callable

from msgspec.structs import replace

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Arc,
    Arcs,
    Commit,
    Event,
    Forbid,
    Location,
    Locations,
    Market,
    PickedUp,
    Release,
    Task,
    TaskRemoved,
    Traffic,
)

_REMOVALS = (AgentRemoved, TaskRemoved)
_LIKE_ARCS = (Arc, Arcs, Location, Locations, Forbid)
_DECISIONS = (Commit, Release, PickedUp)
_ORDERED_BY_TS = (Agent, Task, Market, Traffic, *_REMOVALS, *_LIKE_ARCS)


class FileOrder:
    """If the file's first event that needs a `ts` has none, missing times are left for the sender to stamp.

    Otherwise a missing `ts` is the greatest so far, as in `replay`. Between topics an arc counts as earlier
    than a removal of equal `ts`, so an arc that follows one in the file is moved a microsecond on, with all
    that ties with it. The same goes for locations and a `forbid`.

    A file's decisions act in its order whatever their `ts`, so each is timed as the latest event.
    """

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._timed: bool | None = None
        self._warned = False
        self._greatest = float("-inf")
        self._given = float("-inf")
        self._removal_at: float | None = None

    def time(self, line: int, event: Event) -> Event:
        if isinstance(event, _DECISIONS):
            return replace(event, ts=self._move_on() if self._timed else None)
        if not isinstance(event, _ORDERED_BY_TS):
            return event
        if self._timed is None:
            self._timed = event.ts is not None
        if not self._timed:
            if event.ts is not None and not self._warned:
                self._warned = True
                self._warn(
                    f"Line {line} has a ts, but the file starts without. Events without one get the time "
                    "of sending, and so win over events with an earlier ts. Give every event a ts, or none."
                )
            return event
        if event.ts is not None:
            if event.ts < self._greatest:
                return event
            self._greatest, self._given = event.ts, max(event.ts, self._given)
        if isinstance(event, _REMOVALS):
            self._removal_at = self._given
        elif isinstance(event, _LIKE_ARCS) and self._removal_at == self._given:
            self._move_on()
        return event if event.ts == self._given else replace(event, ts=self._given)

    def _move_on(self) -> float:
        self._given = (round(self._given * 1000) + 1) / 1000
        return self._given
