"""When a cycle closes, and when to look for input again. It has no I/O, and is told the time in seconds.

A cycle opens with its first record. It closes at once on a `flush` or at the batch limit. Otherwise it closes
when the input goes quiet, after `--cycle-ms`, or when a timer is due, but stays open while there is a
backlog, which large cycles clear faster, and while the previous commit is under way.
"""

import math
from typing import NamedTuple

_POLL_SECONDS = 0.01
_QUIET_SHARE = 0.05  # Of --cycle-ms, so that long cycles still gather what a producer sends in bursts.
_HELD_TIMER_SECONDS = 0.1
_WATCH_SECONDS = 0.02


class Poll(NamedTuple):
    """How things stand once what a poll brought has been taken."""

    asked_at: float
    brought_records: bool = False
    has_input: bool = False
    """The cycle has, from this poll or an earlier one."""
    is_full: bool = False
    """It takes no more, because of a `flush` or a limit."""
    behind: bool = False
    awaits_other_topics: bool = False
    silence: float = 0
    """For how long nothing is known to have followed the records that it brought."""


class Pacing:
    def __init__(self, cycle_seconds: float) -> None:
        self._cycle_seconds = cycle_seconds
        self._least_pause = self._pause = cycle_seconds * _QUIET_SHARE
        self._closed_at = -math.inf
        self._deadline = self._quiet_at = math.inf
        self._last = Poll(-math.inf)
        self.poll_seconds = min(_POLL_SECONDS, cycle_seconds)
        self.flowing = True
        """While records flow they are polled for. Otherwise a long poll waits for them."""

    def polled(self, poll: Poll) -> None:
        # What it brought came after the poll before it, or else has just ended a long poll.
        arrived_after = self._last.asked_at if self.flowing else poll.asked_at
        if poll.has_input and self._deadline == math.inf:
            self._deadline = arrived_after + self._cycle_seconds
        self._last, self.flowing = poll, poll.brought_records or poll.is_full
        if poll.is_full or poll.behind:
            return
        if poll.silence > self._least_pause:
            self.flowing, self._quiet_at = False, poll.asked_at
        pause = self._next_pause()
        if poll.has_input and (self.flowing or self._quiet_at == math.inf):
            self._quiet_at = poll.asked_at + pause

    def should_close(self, committing: bool, timer_is_due: bool) -> bool:
        """A timer is due by the inputs' clock, which never passes unread records."""
        last = self._last
        if last.is_full or last.behind or committing:
            return last.is_full
        return last.asked_at >= self._closes_at or (timer_is_due and last.asked_at >= self._timers_from)

    def closed(self, now: float) -> None:
        self._closed_at, self._deadline, self._quiet_at = now, math.inf, math.inf

    def wake_at(self, now: float, committing: bool, timer_at: float, watching: bool = False) -> float:
        """When to poll, unless records come or the commit ends. `watching` is for what gives no such sign."""
        polled_at = self._last.asked_at
        wake_at = polled_at + self.poll_seconds if self.flowing else math.inf
        if watching:
            wake_at = min(wake_at, polled_at + _WATCH_SECONDS)
        if committing:
            return wake_at
        due_at = max(timer_at, self._timers_from)
        # If it was due before the last poll, then an open transaction of a producer is holding the clock.
        if due_at <= polled_at - _POLL_SECONDS:
            due_at = now + _HELD_TIMER_SECONDS
        return min(wake_at, self._closes_at, due_at)

    @property
    def _closes_at(self) -> float:
        return self._deadline if self._last.awaits_other_topics else min(self._deadline, self._quiet_at)

    @property
    def _timers_from(self) -> float:
        """Timers that fall close together share a cycle."""
        return self._closed_at + min(self._cycle_seconds, _HELD_TIMER_SECONDS)

    def _next_pause(self) -> float:
        """How long a silence counts as quiet. It grows while input flows, since each look costs a fetch."""
        pause = self._pause if self.flowing else self._least_pause
        self._pause = max(self._least_pause, min(2 * pause, _POLL_SECONDS)) if self.flowing else pause
        return pause
