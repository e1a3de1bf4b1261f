"""Times in tables, which have no `ts` to say when now is."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, time

from matchstream.schemas import Flush, Refusal
from matchstream.worker.errors import UserError

from ._numbered import Numbered

_DAY_MS = 86_400_000
_LAST_FROM_ZERO, _FIRST_DATE, _LAST_DATE = 1e9, 1e11, 1e14


def parse_moment(text: str, today: datetime | None = None) -> datetime | None:
    """ISO 8601, or a time of day. What is left out is that of `today`, or else the local day and zone."""
    text = re.sub(r"(?<![\d:])(?=\d:\d\d)", "0", text.strip().upper()).replace(" UTC", "Z")
    # 20.12.2025 and 2025/12/20 have one meaning, unlike 01/02/2025.
    text = re.sub(r"^(\d\d)\.(\d\d)\.(\d{4})", r"\3-\2-\1", re.sub(r"^(\d{4})/(\d\d)/", r"\1-\2-", text))
    with suppress(ValueError, OverflowError, OSError):
        if re.match(r"\d\d:", text):
            moment = datetime.combine(today or datetime.now(), time.fromisoformat(text))
        else:
            moment = datetime.fromisoformat(text)
        if moment.tzinfo is None:
            return moment.replace(tzinfo=today.tzinfo) if today else moment.astimezone()
        return moment
    return None


class Clock:
    """It starts at `now` if that is given, and else at the present once a table has a date."""

    def __init__(self, now: datetime | None) -> None:
        self._given, self._now = now, now
        self._is_started = False
        self.follows_events = False

    def start(self, note: Callable[[str], None]) -> list[Numbered]:
        """The event that moves the engine's clock, if that is due."""
        if self._now is None or self._is_started:
            return []
        self._is_started = True
        if self._given is None:
            if self.follows_events:
                raise UserError(
                    "this table has dates and follows a file of events; say when now is with --now"
                )
            note(f"now is taken to be {self._now.isoformat()}; --now changes that")
        return [(0, Flush(ts=self._now.timestamp() * 1000))]

    def read(
        self, field: str, cell: str, number: float | None, warn: Callable[[str], None]
    ) -> float | Refusal | None:
        """Epoch milliseconds, or None for what is no time. `number` is the cell's value, if it has one."""
        if number is not None and 0 <= number < _LAST_FROM_ZERO and self._given is None:
            warn(f"the small numbers under `{field}` are read as milliseconds, on a clock that starts at 0")
            return number
        if number is None:
            if (moment := parse_moment(cell, self._given)) is None:
                return None
            number = moment.timestamp() * 1000
        if not _FIRST_DATE < number <= _LAST_DATE:
            forms = "2025-12-20 08:30, 08:30 or epoch milliseconds"
            return Refusal(
                "invalid", f"`{field}` is {cell[:60]!r}, which is out of range; write a time as {forms}"
            )
        self._now = self._now or datetime.now().astimezone().replace(microsecond=0)
        if self._given is None and number < self._now.timestamp() * 1000 - _DAY_MS:
            warn(f"times under `{field}` are more than a day ago; to plan for another moment, use --now")
        return number
