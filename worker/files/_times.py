"""Times and durations in tables, which have no `ts` to say when now is."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Any, NamedTuple

from matchstream.schemas import Flush
from matchstream.worker.errors import UserError

from ._layout import Tell, unclear
from ._names import unit_named
from ._numbered import Numbered

_DAY = timedelta(days=1)
_FIRST_DATE, _LAST_DATE = 1e11, 1e14
_STARTS = ("available_at", "ready_at", "arrive_by", "decide_by")
_OVERRUN = timedelta(hours=2)
"""An end may lie so far before its start without being the next day's."""
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ](?!24)\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?")
_DAY_AND_MONTH = re.compile(r"(?<![\d:/.-])(\d\d?)([/-])(\d\d?)\2\d\d")
_CLOCK = r"(?<![\d.])\d\d?(?::\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?| ?[AP]M|H\d\d)"
_TIME_OF_DAY = re.compile(rf"{_CLOCK} ?(?:Z|UTC|GMT|\+[\d:]+)?")
_WITH_A_DATE = re.compile(rf".*(?:\d[/.-]\w+[/.-]\d|[A-Z]{{3}}.*\d{{4}}|[A-Z]{{3}}.* {_CLOCK}|\d{{8}}T).*")


class Moment(NamedTuple):
    at: datetime
    """Without a zone, it follows the rules of the machine's."""
    has_date: bool


def parse_moment(text: str, today: datetime, day_first: bool | None) -> Moment | None:
    """What the text leaves out is that of `today`. Raises UserError if day and month may be swapped."""
    is_iso = _ISO.fullmatch(text)  # as programs write it, in large files
    try:
        at, has_date = (
            (datetime.fromisoformat(text), True) if is_iso else _parse(text, today.date(), day_first)
        )
        at = at if at.tzinfo or not today.tzinfo else at.replace(tzinfo=today.tzinfo)
        return Moment(at, has_date) if _FIRST_DATE < at.timestamp() * 1000 <= _LAST_DATE else None
    except (ValueError, OverflowError):
        return None


def format_time(epoch_ms: int | None, zone: tzinfo | None) -> str:
    """A time that is no date is on a clock that began at 0, and is written as hours, minutes and seconds."""
    if epoch_ms is None:
        return ""
    seconds = round(epoch_ms / 1000)
    if _FIRST_DATE < epoch_ms <= _LAST_DATE:
        return f"{datetime.fromtimestamp(seconds, zone):%Y-%m-%d %H:%M:%S}"
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


@lru_cache(1 << 12)
def _parse(text: str, today: date, day_first: bool | None) -> tuple[datetime, bool]:
    from dateutil import parser

    # The library takes nearly anything for a date, reads UTC+2 as POSIX does, and knows no 24:00.
    text = re.sub(r" ?(?:UTC|GMT)(?=[+-])", "", text.strip().upper()).replace(".M.", "M")
    text, is_midnight = re.subn(r"(?<![\d:+-])24:00(?::00)?(?![\d:])", "00:00", text)
    has_date, pair = not _TIME_OF_DAY.fullmatch(text), _DAY_AND_MONTH.search(text)
    shown = _is_day_first(pair) if pair else not re.match(r"\d{4}", text)
    if pair and shown is None and day_first is None and int(pair[1]) != int(pair[3]):
        readings = {"--dates day-first": "for day/month", "--dates month-first": "for month/day"}
        raise unclear(f"the date {text[:60]!r} does not show which number is the month", readings)
    if (has_date and not _WITH_A_DATE.fullmatch(text)) or (pair and {shown, day_first} == {True, False}):
        raise ValueError(text)
    midnight = datetime(today.year, today.month, today.day)
    at = parser.parse(text, default=midnight, dayfirst=shown or bool(pair and day_first), tzinfos=_offset)
    return at + is_midnight * _DAY, has_date


def _offset(name: str | None, seconds: int | None) -> tzinfo | None:
    if seconds is None and name:
        raise ValueError(f"{name} may stand for several zones")
    return None if seconds is None else timezone(timedelta(seconds=seconds))


def _is_day_first(pair: re.Match[str]) -> bool | None:
    return True if int(pair[1]) > 12 else False if int(pair[3]) > 12 else None


class Clock:
    """It starts at `now` if that is given, and else at the present once a table has a date."""

    def __init__(self, now: datetime | None, zone: tzinfo | None) -> None:
        # An offset that the machine's zone has at that moment stands for that zone, with its summer time.
        if now and not zone and not (now.utcoffset() and now.utcoffset() == now.astimezone().utcoffset()):
            zone = now.tzinfo
        moment = now or datetime.now(UTC).replace(microsecond=0)
        self.now = datetime.fromtimestamp(moment.timestamp(), zone)
        self.is_given = now is not None
        self.has_dates = self.counts_from_zero = self.follows_events = self._is_started = False

    def start(self, note: Tell) -> list[Numbered]:
        """The event that moves the engine's clock, if that is due."""
        if self.has_dates and not self.is_given and (self.follows_events or self.counts_from_zero):
            other = "follows a file of events" if self.follows_events else "also times as small numbers"
            raise UserError(f"this table has dates and {other}; say when now is with --now")
        if self._is_started or not (self.is_given or self.has_dates):
            return []
        self._is_started = True
        if not self.is_given:
            note(f"now is taken to be {self.now.astimezone(self.now.tzinfo).isoformat()}; --now changes that")
        return [(0, Flush(ts=self.now.timestamp() * 1000))]


class Times:
    """Those of one table."""

    def __init__(self, clock: Clock, day_first: bool | None, unit: float | None, warn: Tell) -> None:
        """`unit` is the seconds in the unit of a time that is a small number."""
        self._clock, self._day_first, self._unit, self._warn = clock, day_first, unit, warn

    def study(self, cells: Iterable[str]) -> None:
        if self._day_first is None:
            shown = {_is_day_first(pair) for pair in map(_DAY_AND_MONTH.search, cells) if pair} - {None}
            self._day_first = shown.pop() if len(shown) == 1 else None

    def read_time(self, field: str, cell: str, number: float | None) -> Moment | float | None:
        """A number is epoch milliseconds. None stands for what is no time."""
        clock = self._clock
        if number is None:
            moment = parse_moment(cell, clock.now, self._day_first)
        elif (scaled := number if number > _FIRST_DATE else number * 1000 * (self._unit or 0)) > _FIRST_DATE:
            moment = (
                Moment(datetime.fromtimestamp(scaled / 1000, UTC), True) if scaled <= _LAST_DATE else None
            )
        elif self._unit is None:
            problem = f"`{field}` is {cell[:60]!r}, which is neither a time of day nor a date"
            aim = "(or seconds, hours or milliseconds) for a count, or save it as a date"
            raise unclear(problem, {"--time-unit minutes": aim})
        elif not clock.is_given:
            clock.counts_from_zero = True
            return scaled if scaled >= 0 else None
        else:
            midnight = clock.now.replace(hour=0, minute=0, second=0, microsecond=0)
            moment = Moment(midnight + timedelta(milliseconds=scaled), True) if scaled >= 0 else None
        clock.has_dates |= moment is not None
        if moment and not clock.is_given and moment.at.timestamp() < (clock.now - _DAY).timestamp():
            self._warn(
                f"times under `{field}` are more than a day ago; to plan for another moment, use --now"
            )
        return moment

    def place(self, fields: dict[str, Any]) -> dict[str, float]:
        """One row's moments in epoch milliseconds. Times of day get the days that make a span of them."""
        moments = {field: value for field, value in fields.items() if isinstance(value, Moment)}
        times = {field: moment.at for field, moment in moments.items()}
        if loose := [field for field in times if not moments[field].has_date]:
            first = next(filter(times.get, _STARTS), loose[0])
            start, now = times[first], self._clock.now.timestamp()
            for field in set(loose) - {first}:
                at = times[field] + (start.date() - self._clock.now.date())
                ahead = timedelta(seconds=at.timestamp() - start.timestamp())
                # A decision may be due long before the start, so it takes the nearest day.
                times[field] = at + _DAY * (
                    -round(ahead / _DAY) if field == "decide_by" else ahead < -_OVERRUN
                )
            last, days = max(times.values(), key=datetime.timestamp), 0
            if len(loose) == len(times) and last.date() > start.date() and (last - _DAY).timestamp() > now:
                days = -1  # yesterday's span is not over
            elif (
                len(loose) == len(times) and (last + _DAY / 2).timestamp() < now and loose != ["available_at"]
            ):
                self._warn("times of day that would be over 12 hours ago are taken to be tomorrow's")
                days = 1
            times = {field: at + days * _DAY for field, at in times.items()}
        return {field: at.timestamp() * 1000 for field, at in times.items()}

    def read_duration(self, field: str, name: str, cell: str, number: float | None) -> float | None:
        """In seconds. `name` is the column's."""
        from pytimeparse import parse

        unit = unit_named(name)
        if unit is None and (re.fullmatch(r"\d+:\d\d", cell) or (number and (self._unit or 0) > 1)):
            readings = {
                f"--columns {field}_{each}={name!r}": f"if it starts with {each}"
                for each in ("hours", "minutes")
            }
            readings[f"--columns {field}_seconds={name!r}"] = "for seconds"
            raise unclear(f"`{field}` is {cell[:60]!r}, which does not show its unit", readings)
        if number is not None:
            return number * (unit or 1)
        seconds: float | None = parse(cell.removeprefix("PT"), "minutes" if unit == 3600 else "seconds")
        return None if seconds is None else float(seconds)
