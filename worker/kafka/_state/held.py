"""What the state says of markets that are kept apart from their neighbours.

A market is *held* while it is slow, rehearsing or set aside. The partition reads on, so its records are
copied into the state, as Kafka's own record batches with their original offsets, until it has applied them.
Past a limit they are left in the input topics, as a *gap* that is read again when there is space.
"""

import struct
from collections import deque
from enum import Enum
from typing import NamedTuple

import msgspec
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from .._common.errors import BadState
from .._reading.batches import Record

_BASE_OFFSET = struct.Struct(">q")
_TAG = b"\xa4type\xa6held-3"


Hold = Enum("Hold", "CATCHING_UP REHEARSING SET_ASIDE")


class Attempt(msgspec.Struct, frozen=True):
    """Each frame holds one, until the partition is past the input at which its last worker may have died."""

    worker: str
    deaths: int
    """This counts deaths in a row, and one for the takeover that began the attempt."""


class Piece(NamedTuple):
    """One cycle's records from one topic."""

    rank: int
    end: int
    batch: bytes


class _Held(msgspec.Struct, tag="held-3", omit_defaults=True):
    """Adds pieces to a market's backlog, and replaces the rest. It is over once nothing is left of it."""

    market: str
    clock: float
    taken: list[int]
    set_aside: str | None
    pieces: list[Piece]
    rehearsing: bool = False
    gap: list[int] | None = None


_decode = msgspec.msgpack.Decoder(_Held).decode


class Backlog:
    """The input that a held market has yet to apply."""

    def __init__(self, market: str, clock: float, taken: list[int]) -> None:
        self.market = market
        self.clock = clock
        self.taken = taken
        """The market has applied its input before these offsets, and its clock went no further."""
        self.state = Hold.CATCHING_UP
        self.cause: str | None = None
        """Why it is set aside."""
        self.gap: list[int] | None = None
        """From these offsets on, its records have not been copied."""
        self.pieces: list[deque[Piece]] = [deque() for _ in taken]
        self.size_bytes = 0
        self._open: dict[int, _OpenPiece] = {}
        self._unwritten: list[Piece] = []
        self._changed = self.is_stored = False

    @property
    def has_input(self) -> bool:
        return self.size_bytes > 0 or self.gap is not None

    @property
    def is_over(self) -> bool:
        return self.state is Hold.CATCHING_UP and not self.has_input

    def add(self, rank: int, record: Record, ts: int, headers: list[tuple[str, bytes | None]]) -> None:
        piece = self._open.get(rank) or self._open.setdefault(rank, _OpenPiece(record.offset))
        piece.add(record, ts, headers)

    def seal(self) -> None:
        """Close the open pieces, at the end of each cycle."""
        for rank, piece in self._open.items():
            self._unwritten.append(Piece(rank, piece.end, piece.build()))
            self.append(self._unwritten[-1])
        self._open = {}

    def append(self, piece: Piece) -> None:
        self.pieces[piece.rank].append(piece)
        self.size_bytes += len(piece.batch)

    def advance(self, clock: float, taken: list[int]) -> None:
        self._changed = True
        self.clock, self.taken = clock, taken
        for pieces, offset in zip(self.pieces, taken, strict=True):
            while pieces and pieces[0].end <= offset:
                self.size_bytes -= len(pieces.popleft().batch)

    def start_over(self, rank: int, offset: int) -> None:
        """A topic's offsets mean something else now. Only a snapshot can store that."""
        self.size_bytes -= sum(len(piece.batch) for piece in self.pieces[rank])
        self.pieces[rank].clear()
        self.taken[rank] = offset
        if self.gap is not None:
            self.gap[rank] = offset

    def move_to(self, state: Hold, cause: str | None = None) -> None:
        self.state, self.cause, self._changed = state, cause, True

    def copied_to(self, gap: list[int] | None) -> None:
        """Move the start of the gap. None closes it, so that the partition's records are copied again."""
        self.gap, self._changed = gap and list(gap), True

    def journal(self) -> list[bytes]:
        """What has changed since the last call."""
        pieces = [piece for piece in self._unwritten if piece.end > self.taken[piece.rank]]
        is_needed = (self._changed or pieces) and (self.is_stored or not self.is_over)
        self._unwritten, self._changed, self.is_stored = [], False, not self.is_over
        return [self._entry(pieces)] if is_needed else []

    def snapshot(self) -> list[bytes]:
        return [self._entry([piece for pieces in self.pieces for piece in pieces])]

    def _entry(self, pieces: list[Piece]) -> bytes:
        rehearsing = self.state is Hold.REHEARSING
        return msgspec.msgpack.encode(
            _Held(self.market, self.clock, self.taken, self.cause, pieces, rehearsing, self.gap)
        )


class _OpenPiece:
    def __init__(self, base: int) -> None:
        self._base = self.end = base
        # Transactional, as are forwarded records, since only then is a header of provenance believed.
        self._builder = DefaultRecordBatchBuilder(2, 0, 1, 0, 0, 0, 2**31 - 1)

    def add(self, record: Record, ts: int, headers: list[tuple[str, bytes | None]]) -> None:
        self.end = record.offset + 1
        self._builder.append(record.offset - self._base, ts, record.key, record.value, headers)

    def build(self) -> bytes:
        batch = self._builder.build()
        _BASE_OFFSET.pack_into(batch, 0, self._base)
        return bytes(batch)


class Backlogs(dict[str, Backlog]):
    """A restore collects each held market's backlog here."""

    def load(self, entry: bytes) -> bool:
        """False if the entry is the engine's."""
        if not entry.startswith(_TAG, 1):
            return False
        try:
            held = _decode(entry)
            backlog = self.setdefault(held.market, Backlog(held.market, held.clock, held.taken))
            for piece in held.pieces:
                backlog.append(piece)
            backlog.advance(held.clock, held.taken)
        except (ValueError, IndexError, msgspec.DecodeError) as error:
            raise BadState(f"is corrupt: a held market's input cannot be read: {error}") from None
        state = Hold.SET_ASIDE if held.set_aside else Hold.REHEARSING if held.rehearsing else Hold.CATCHING_UP
        backlog.move_to(state, held.set_aside)
        backlog.gap, backlog.is_stored = held.gap, True
        if backlog.is_over:
            del self[held.market]
        return True
