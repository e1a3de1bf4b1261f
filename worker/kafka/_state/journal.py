"""One partition's state in the state topic: writing frames, and replaying them into an engine."""

import math
import time
from collections.abc import Iterator
from typing import Any, Protocol

from matchstream.worker.engine import CorruptState, Engine, EngineSettings, MissingNetwork, NewerState, Sizes
from matchstream.worker.markets import COMMIT_WAIT_MS

from .._common.errors import BadState, WorkerUnfit
from .envelope import Chunk, Identity, check_identity, read_chunk, write_frame
from .held import Attempt, Backlogs

_FRAME_WEIGHT = 1024  # However small a frame is, restoring it takes as long as this many bytes.
_SHRINKAGE = 4
# A large snapshot delays the diffs behind it, and replaying a few seconds of journal costs little.
_LARGE_SNAPSHOT_BYTES = 1 << 20
_SECONDS_BETWEEN_LARGE = 30
_MOST_POSTPONED = 32


class Contents(Protocol):
    """An engine, or several with the input that is held for them."""

    def snapshot(self) -> Iterator[bytes]: ...

    def sizes(self) -> Sizes: ...


class Journal:
    """Decides between a snapshot and a journal frame, so that the topic's size follows the live graph's."""

    def __init__(self, identity: Identity) -> None:
        self.identity = identity
        self.frame = 0
        """The number of the last frame. There is none before the first snapshot."""
        self.topic_ids: list[bytes | None] | None = None
        """These are the ids of the input topics to which the offsets refer, if a snapshot has stored them."""
        self.attempt: Attempt | None = None
        """The last frame holds this attempt, and so will the next unless it is changed."""
        self.needs_snapshot = True
        self.snapshot_bytes = 0
        self._journal_bytes = 0
        self._peak_size = 0
        self._snapshot_at = -math.inf

    def read_from(self, topic_ids: list[bytes | None]) -> None:
        """Other ids need a snapshot. Format 1 has none, so it is replaced in the first cycle."""
        self.needs_snapshot, self.topic_ids = topic_ids != self.topic_ids, topic_ids

    def note_size(self, engine: Contents) -> int:
        """Returns it, and remembers the greatest since the last snapshot."""
        sizes = engine.sizes()
        size = sizes.agents + sizes.tasks + sizes.arcs
        self._peak_size = max(self._peak_size, size)
        return size

    def snapshot_due(self, engine: Contents, min_bytes: int) -> bool:
        size = self.note_size(engine)
        recent = time.monotonic() - self._snapshot_at < _SECONDS_BETWEEN_LARGE
        times = _MOST_POSTPONED if recent and self.snapshot_bytes >= _LARGE_SNAPSHOT_BYTES else 1
        outweighed = self._journal_bytes > max(times * self.snapshot_bytes, min_bytes)
        # One small event can remove any number of arcs.
        shrunk = size * _SHRINKAGE < self._peak_size and self.snapshot_bytes > min_bytes
        return self.needs_snapshot or outweighed or shrunk

    def snapshot(self, engine: Contents, offsets: list[int], max_bytes: int) -> Iterator[bytes]:
        records = write_frame(
            self.frame + 1,
            engine.snapshot(),
            offsets,
            self.identity,
            max_bytes,
            self.topic_ids,
            self.attempt,
        )
        for index, record in enumerate(records):
            self.count(len(record), snapshot=True, first=index == 0)
            yield record
        self.frame, self.needs_snapshot = self.frame + 1, False
        self._snapshot_at = time.monotonic()
        self.note_size(engine)

    def append(self, entries: list[bytes], offsets: list[int], max_bytes: int) -> Iterator[bytes]:
        records = write_frame(self.frame + 1, entries, offsets, None, max_bytes, None, self.attempt)
        for index, record in enumerate(records):
            self.count(len(record), snapshot=False, first=index == 0)
            yield record
        self.frame += 1

    def count(self, size: int, *, snapshot: bool, first: bool) -> None:
        """Take note of one stored record, which may be the first of its frame."""
        if snapshot and first:
            self.snapshot_bytes = self._journal_bytes = self._peak_size = 0
        if snapshot:
            self.snapshot_bytes += size
        else:
            self._journal_bytes += size + first * _FRAME_WEIGHT


def empty_frame(frame: int, offsets: list[int], max_bytes: int) -> Iterator[bytes]:
    return write_frame(frame, [], offsets, None, max_bytes)


def new_engine(settings: EngineSettings) -> Engine[Any]:
    engine = Engine[Any](settings, journal=True)
    engine.commit_wait_ms = COMMIT_WAIT_MS
    return engine


class Replay:
    """Takes the committed records of a state partition, in order. Damage before the last snapshot is moot."""

    def __init__(self, identity: Identity, settings: EngineSettings) -> None:
        self._settings = settings
        self.engine = new_engine(settings)
        self.backlogs = Backlogs()
        self.journal = Journal(identity)
        self.offsets: list[int] | None = None
        self.snapshot_offset = self.frame_offset = 0
        """Where the last snapshot and the last frame start."""
        self.is_torn = False
        """Part of the transaction that followed was committed."""
        self.size_bytes = 0
        self._damage: BadState | WorkerUnfit | None = None
        self._in_snapshot = False
        self._next_index = 0
        self._pieces: list[memoryview] = []

    @property
    def inside_frame(self) -> bool:
        return self._next_index > 0 and self._damage is None

    def add(self, offset: int, record: bytes | None) -> None:
        size = len(record or b"")
        self.size_bytes += size
        try:
            chunk = read_chunk(record)
            if chunk.identity is not None:
                check_identity(chunk.identity, self.journal.identity)
                self._start_snapshot(chunk.frame, offset)
                self.journal.topic_ids = chunk.topic_ids
            if self._damage is None:
                self._load(chunk, offset, size)
        except BadState as damage:
            self._damage = self._damage or damage
        except NewerState as error:
            self._damage = WorkerUnfit(str(error))

    def finish(self) -> None:
        if self._damage:
            raise self._damage
        if self.inside_frame:
            raise BadState("is incomplete: its last records are missing")
        try:
            self.engine.finish_restore(solve=False)
        except MissingNetwork as error:
            raise WorkerUnfit(str(error)) from None
        self.journal.note_size(self.engine)

    def _start_snapshot(self, frame: int, offset: int) -> None:
        self.engine, self.backlogs = new_engine(self._settings), Backlogs()
        self.journal.frame, self.snapshot_offset = frame - 1, offset
        self._damage, self._in_snapshot, self._next_index, self._pieces = None, True, 0, []

    def _load(self, chunk: Chunk, offset: int, size: int) -> None:
        if self.offsets is None and not self._in_snapshot:
            raise BadState("is incomplete: the start of its snapshot has been deleted")
        if (chunk.frame, chunk.index) != (self.journal.frame + 1, self._next_index):
            raise BadState(f"is corrupt: records are missing or repeated before offset {offset}")
        if chunk.index == 0:
            self.frame_offset = offset
        self.journal.count(size, snapshot=self._in_snapshot, first=chunk.index == 0)
        for number, piece in enumerate(chunk.pieces, 1):
            self._pieces.append(piece)
            if number < len(chunk.pieces) or not chunk.split:
                self._load_entry()
        self._next_index += 1
        if chunk.offsets is not None:
            self.offsets, self.journal.frame, self.journal.attempt = chunk.offsets, chunk.frame, chunk.attempt
            self._in_snapshot, self._next_index = False, 0

    def _load_entry(self) -> None:
        entry, self._pieces = b"".join(self._pieces), []
        try:
            if not self.backlogs.load(entry):
                self.engine.load(entry)
        except CorruptState as error:
            raise BadState(f"is corrupt: {error}") from None
