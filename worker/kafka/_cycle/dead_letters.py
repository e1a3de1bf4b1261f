"""Dead letters. However many of a record's events are bad, the letters stay about the size of the record."""

from bisect import bisect_left
from collections import Counter
from typing import NamedTuple

import msgspec
from aiokafka.record.default_records import DefaultRecord

from matchstream.schemas import DeadLetter, Refusal, encode_dead_letter
from matchstream.worker.cluster import own_headers, provenance_of

from .._context import Context
from .._reading.batches import Batch, Record
from .forwarding import size_of_headers
from .transactions import Outbox

Origin = int | bytes
"""What the engine knows of a record: its topic's `origin_base` plus its offset. Keeping each record for a
whole cycle would cost more than decoding it, so the few that the engine refuses are unpacked again.
A commit can be refused many cycles later, so its origin is the whole record, from `kept_whole`."""

_MAX_LETTERS_PER_RECORD = 101
_LATER_LETTER_BYTES = 4096


class _Whole(NamedTuple):
    """It is part of the stored format."""

    rank: int
    offset: int
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes | None]]


_decode_whole = msgspec.msgpack.Decoder(_Whole).decode


def origin_base(rank: int) -> int:
    return rank << 56


def kept_whole(rank: int, record: Record) -> bytes:
    return msgspec.msgpack.encode(_Whole(rank, record.offset, record.key, record.value, record.headers))


class DeadLetters:
    """The refusals of one cycle."""

    def __init__(self, context: Context, partition: int) -> None:
        self._context = context
        self._partition = partition
        self._by_record: dict[tuple[str, int], tuple[Record, list[Refusal]]] = {}
        self._batches: dict[Batch, tuple[int, int]] = {}
        self.counts: Counter[str] = Counter()

    def remember(self, rank: int, batch: Batch) -> None:
        """Call it before records are taken from the batch."""
        self._batches.setdefault(batch, (rank, batch.start))

    def add_from_engine(self, refused: list[tuple[Origin, Refusal]]) -> None:
        distinct, topics = {origin for origin, _ in refused}, self._context.names.inputs
        origins = sorted(origin for origin in distinct if isinstance(origin, int))
        found: dict[Origin, tuple[str, Record]] = {}
        for origin in distinct:
            if isinstance(origin, bytes):
                rank, offset, key, value, headers = _decode_whole(origin)
                found[origin] = topics[rank], DefaultRecord(offset, 0, 0, key, value, headers)
        for batch, (rank, start) in self._batches.items():
            base = origin_base(rank)
            if inside := origins[bisect_left(origins, base + start) : bisect_left(origins, base + batch.end)]:
                for record in batch.again([origin - base for origin in inside]):
                    found[base + record.offset] = topics[rank], record
        for origin, refusal in refused:
            self.add(*found[origin], refusal)

    def add(self, topic: str, record: Record, refusal: Refusal) -> None:
        self._by_record.setdefault((topic, record.offset), (record, []))[1].append(refusal)
        self.counts[refusal.code] += 1

    def add_to(self, outbox: Outbox) -> None:
        for (topic, _), (record, refusals) in self._by_record.items():
            if unlisted := refusals[_MAX_LETTERS_PER_RECORD:]:
                reason = f"{len(unlisted)} more events of this record were refused; see the first ones"
                refusals = [*refusals[:_MAX_LETTERS_PER_RECORD], Refusal("limit", reason)]
            self._add_letters(outbox, topic, record, refusals)

    def _add_letters(self, outbox: Outbox, topic: str, record: Record, refusals: list[Refusal]) -> None:
        """They carry the record's headers, unless those would take over half of a letter."""
        sent = provenance_of(record, topic, self._partition)
        partition, offset = (sent.partition, sent.offset) if sent else (self._partition, record.offset)
        context, headers = self._context, own_headers(record)
        max_bytes, header_bytes = context.layout.max_record_bytes, size_of_headers(headers)
        place = context.names.dead_letters, self._partition % context.layout.dead_letter_partitions
        for refusal in refusals:
            context.warnings.refused(refusal, topic, partition, offset)
            if truncated := header_bytes > max_bytes // 2:
                headers = []
            letter = DeadLetter(
                code=refusal.code,
                reason=refusal.reason,
                topic=topic,
                partition=partition,
                offset=offset,
                key=record.key,
                value=record.value,
                truncated=truncated,
            )
            space = max_bytes if truncated else max_bytes - header_bytes
            outbox.add(
                *place, None, encode_dead_letter(letter, context.settings.output_format, space), headers
            )
            max_bytes = _LATER_LETTER_BYTES
