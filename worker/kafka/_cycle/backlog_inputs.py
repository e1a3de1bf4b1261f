"""A held market's backlog, read as if it were fetched from topics that hold nothing else."""

from collections.abc import Sequence
from itertools import takewhile

from .._reading.batches import Fetched, committed_batches
from .._reading.inputs import Streams
from .._state.held import Backlog


class BacklogInputs(Streams):
    def __init__(self, topics: Sequence[str], backlog: Backlog) -> None:
        super().__init__(dict(zip(topics, backlog.taken, strict=True)))
        self._backlog = backlog

    def fetch(self, ends: list[int], clock: float) -> None:
        """Take in the backlog's new pieces. The partition had read up to `ends` when it had this clock."""
        backlog = self._backlog
        for source, pieces, copied_to, end in zip(
            self.sources, backlog.pieces, backlog.gap or ends, ends, strict=True
        ):
            offset = source.fetched_to
            new = list(takewhile(lambda piece: piece.end > offset, reversed(pieces)))  # noqa: B023
            batches = [
                batch for piece in reversed(new) for batch in committed_batches(piece.batch, offset, [])[0]
            ]
            source.add(Fetched(batches, copied_to, copied_to, end), clock)
