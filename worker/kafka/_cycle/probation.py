"""Tells when a partition's workers keep dying on the same input. It has no I/O.

A worker that takes a partition over stores an `Attempt`, and clears it once every market has got past the
input at which the last worker may have died. If it finds a dead worker's attempt, that was the second death.
That blames nobody: it only has the partition's markets rehearsed.
"""

from collections.abc import Mapping

from .._state.held import Attempt

_DEATHS_BEFORE_REHEARSALS = 2
_CYCLES = 4
"""A worker is at most two cycles ahead of its last commit, but the next may cut the input differently."""


class Probation:
    def __init__(self, worker: str, last: Attempt | None, died: bool) -> None:
        """`died` says whether the worker of the last attempt did."""
        self.attempt: Attempt | None = Attempt(worker, 1 if last is None else last.deaths + died)
        """The next frame stores it."""
        self._cycles_left = _CYCLES
        self._awaited: dict[str, list[int]] = {}

    @property
    def suspects_all(self) -> bool:
        """While it does, every market is held for a rehearsal, with the input that comes for it."""
        is_dying = self.attempt is not None and self.attempt.deaths >= _DEATHS_BEFORE_REHEARSALS
        return is_dying and self._cycles_left > 0

    def after_cycle(
        self, offsets: list[int], behind: bool, had_input: bool, held: Mapping[str, list[int] | None]
    ) -> None:
        """`held` has the offsets of each held market's last cycle here, unless the market is set aside."""
        if self.attempt is None:
            return
        if self._cycles_left:
            self._cycles_left = self._cycles_left - had_input if behind else 0
            if self._cycles_left:
                return
            self._awaited = dict.fromkeys(held, offsets)
        self._awaited = {
            name: until
            for name, until in self._awaited.items()
            if name in held and not _has_reached(held[name], until)
        }
        if not self._awaited:
            self.attempt = None


def _has_reached(offsets: list[int] | None, until: list[int]) -> bool:
    return offsets is not None and all(offset >= end for offset, end in zip(offsets, until, strict=True))
