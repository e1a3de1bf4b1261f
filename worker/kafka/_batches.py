"""Kafka's record batches: picked out of a fetch on the event loop, unpacked later on an engine's thread."""

import struct
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from aiokafka import codec, errors
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import DefaultRecord, DefaultRecordBatch
from aiokafka.record.util import decode_varint

_FRAME = struct.Struct(">qi")  # a batch's first offset, and the length of the rest
_HEADER_BYTES = 61
_DECOMPRESS = (bytes, codec.gzip_decode, codec.snappy_decode, codec.lz4_decode, codec.zstd_decode)


class Record(Protocol):
    offset: int
    timestamp: int | None
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes | None]]


class Batch(NamedTuple):
    data: memoryview
    start: int
    """The first offset that is wanted, which can lie inside the batch."""
    end: int
    first_ts: int
    last_ts: int
    transactional: bool

    def records(self) -> list[Record]:
        """Raises ValueError if the batch cannot be read."""
        try:
            records = list(DefaultRecordBatch(self.data))
        except UnicodeDecodeError:
            records = list(_without_headers(self.data))
        except Exception as error:  # Each decompressor has errors of its own.
            raise ValueError(f"its batch cannot be unpacked: {error}") from error
        if records and records[0].offset < self.start:
            return [record for record in records if record.offset >= self.start]
        return records


class Fetched(NamedTuple):
    batches: list[Batch]
    next_offset: int
    stable_end: int
    """The end of what can be read; an open transaction holds it back."""
    end: int


def committed_batches(
    data: bytes, offset: int, aborted: Sequence[tuple[int, int]]
) -> tuple[list[Batch], int]:
    """Leave out markers and aborted transactions, given as (producer, first offset). Also the next offset."""
    upcoming = sorted(aborted, key=lambda transaction: -transaction[1])
    aborting: set[int] = set()
    batches = []
    for frame in _frames(data):
        header = DefaultRecordBatch(frame)
        if not header.validate_crc():
            raise errors.CorruptRecordException(
                f"the batch at offset {header.base_offset} fails its checksum"
            )
        while upcoming and upcoming[-1][1] < header.next_offset:
            aborting.add(upcoming.pop()[0])
        if header.is_control_batch:
            if any(ControlRecord.parse(marker.key) == ABORT_MARKER for marker in header):
                aborting.discard(header.producer_id)
        elif not (header.is_transactional and header.producer_id in aborting):
            batches.append(_batch(frame, header, max(offset, header.base_offset)))
        offset = header.next_offset
    return batches, offset


def _batch(frame: memoryview, header: Any, start: int) -> Batch:
    # When the broker stamps a batch, it rewrites only the greatest timestamp.
    first_ts = header.max_timestamp if header.timestamp_type else header.first_timestamp
    return Batch(frame, start, header.next_offset, first_ts, header.max_timestamp, header.is_transactional)


def _frames(data: bytes) -> Iterator[memoryview]:
    """The whole batches. A fetch may end in part of one."""
    view, at = memoryview(data), 0
    while at + _FRAME.size <= len(data):
        end = at + _FRAME.size + _FRAME.unpack_from(data, at)[1]
        if end > len(data):
            return
        yield view[at:end]
        at = end


def _without_headers(frame: memoryview) -> Iterator[Record]:
    """aiokafka gives up on a whole batch over one header name that is not UTF-8, which brokers accept."""
    header = DefaultRecordBatch(frame)
    body = bytearray(_DECOMPRESS[header.compression_type](bytes(frame[_HEADER_BYTES:])))
    at = 0
    while at < len(body):
        length, at = decode_varint(body, at)
        end = at + length
        ts_delta, at = decode_varint(body, at + 1)
        offset_delta, at = decode_varint(body, at)
        key, at = _nullable_bytes(body, at)
        value, at = _nullable_bytes(body, at)
        ts = header.max_timestamp if header.timestamp_type else header.first_timestamp + ts_delta
        yield DefaultRecord(header.base_offset + offset_delta, ts, header.timestamp_type, key, value, [])
        at = end


def _nullable_bytes(body: bytearray, at: int) -> tuple[bytes | None, int]:
    length, at = decode_varint(body, at)
    return (None, at) if length < 0 else (bytes(body[at : at + length]), at + length)
