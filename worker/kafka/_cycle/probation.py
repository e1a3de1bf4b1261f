"""Finds the market that kills its workers, from what they stored before they died. It has no I/O.

A worker that takes a partition over stores an `Attempt`, and clears it once every market has got past the
input at which the last worker may have died. If it finds a dead worker's attempt, that was the second death.
It then holds all markets and tries them one at a time, each after storing its name. A third death names one.
"""

from collections.abc import Mapping
from typing import NamedTuple

from .._state.held import Attempt

_DEATHS_BEFORE_TRIALS = 2
_CYCLES = 4
"""A worker is at most two cycles ahead of its last commit, but the next may cut the input differently."""


class Progress(NamedTuple):
    """Of a held market that is not set aside."""

    size: int
    solved_to: list[int] | None
    """The offsets of the last cycle that it has finished here."""


def take_over(worker: str, last: Attempt | None, died: bool) -> tuple[Attempt, str | None]:
    """The attempt that follows the last, and the market that was to blame for that one's end."""
    if last is None or (died and last.market is not None):
        return Attempt(worker, 1), last.market if last else None
    return Attempt(worker, last.deaths + died), None


class Probation:
    def __init__(self, attempt: Attempt) -> None:
        self._worker = attempt.worker
        self.attempt: Attempt | None = attempt
        """For the next frame."""
        self.stored: Attempt | None = None
        """In the last frame that was committed."""
        self.has_turn = False
        """Only one market of a process is on trial at a time, or a death would be blamed on several."""
        self._cycles_left = _CYCLES
        self._suspects: dict[str, list[int]] = {}

    @property
    def holds_all(self) -> bool:
        return self._has_trials and self._cycles_left > 0

    @property
    def needs_turn(self) -> bool:
        is_named = self.stored is not None and self.stored.market is not None
        return is_named or (self._has_trials and bool(self._suspects))

    def may_run(self, market: str) -> bool:
        if self._has_trials and market in self._suspects:
            return self.stored is not None and self.stored == self.attempt and self.stored.market == market
        return not self.holds_all

    def retry(self, market: str, offsets: list[int]) -> None:
        """An operator has resumed it, so one more death is enough to set it aside again."""
        self._suspects[market] = offsets
        if not self._has_trials:
            self.attempt, self._cycles_left = Attempt(self._worker, _DEATHS_BEFORE_TRIALS), 0

    def after_cycle(
        self, offsets: list[int], behind: bool, had_input: bool, held: Mapping[str, Progress]
    ) -> None:
        if self.attempt is None:
            return
        if self._cycles_left:
            self._cycles_left = self._cycles_left - had_input if behind else 0
            if self._cycles_left:
                return
            self._suspects |= dict.fromkeys(held, offsets)
        self._suspects = {
            name: until
            for name, until in self._suspects.items()
            if name in held and not _has_reached(held[name].solved_to, until)
        }
        if not self._suspects:
            self.attempt = None
        elif self._has_trials and self.has_turn and self.attempt.market not in self._suspects:
            smallest = min(self._suspects, key=lambda name: held[name].size)  # It is likely to be quick.
            self.attempt = Attempt(self._worker, self.attempt.deaths, smallest)

    @property
    def _has_trials(self) -> bool:
        return self.attempt is not None and self.attempt.deaths >= _DEATHS_BEFORE_TRIALS


def _has_reached(offsets: list[int] | None, until: list[int]) -> bool:
    return offsets is not None and all(offset >= end for offset, end in zip(offsets, until, strict=True))
