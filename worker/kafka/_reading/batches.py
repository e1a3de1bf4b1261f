"""Kafka's record batches: picked out of a fetch on the event loop, unpacked later on an engine's thread."""

import mmap
import struct
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple, Protocol

import cramjam
from aiokafka import codec, errors
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import DefaultRecord, DefaultRecordBatch
from aiokafka.record.util import decode_varint

_FRAME = struct.Struct(">qi")  # a batch's first offset, and the length of the rest
_HEADER_BYTES = 61
_CODEC_BYTE, _CODEC_MASK = 22, 0b111
_CODECS: dict[int, Any] = {1: cramjam.gzip, 3: cramjam.lz4, 4: cramjam.zstd}
_SNAPPY = 2
_MAX_BATCH_MIB = 64
_SLICE_RECORDS, _SLICE_BYTES = 1000, 128 << 10


class Record(Protocol):
    offset: int
    timestamp: int | None
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes | None]]


class Batch:
    """Gives out its records a slice at a time, so that a cycle can end inside it."""

    def __init__(self, data: memoryview, header: Any, start: int) -> None:
        self.data = data
        self.start = start
        """The offset of the next record to be given out. It is `end` once there is none."""
        self.end: int = header.next_offset
        self.last_ts: int = header.max_timestamp
        # When the broker stamps a batch, it rewrites only the greatest timestamp.
        self.first_ts: int = self.last_ts if header.timestamp_type else header.first_timestamp
        self.transactional: bool = header.is_transactional
        self.unpacked_bytes = 0
        self._slices: Iterator[list[Record]] | None = None
        self._put_back: list[Record] = []

    def take(self) -> list[Record]:
        """Raises ValueError if the rest cannot be read."""
        if self._slices is None:
            frame = _decompressed(self.data)
            self._slices, self.unpacked_bytes = _slices(frame, self.start), len(frame)
        records, self._put_back = self._put_back or next(self._slices, []), []
        if records and records[-1].offset >= self.end:  # A reader has lowered it.
            records = [record for record in records if record.offset < self.end]
        self.start = records[-1].offset + 1 if records else self.end
        return records

    def again(self, offsets: Sequence[int]) -> Iterator[Record]:
        """The records at these offsets, which rise, and which have been given out before."""
        wanted = set(offsets)
        for records in _slices(_decompressed(self.data), offsets[0]):
            yield from (record for record in records if record.offset in wanted)
            if records[-1].offset >= offsets[-1]:
                return

    def put_back(self, records: list[Record]) -> None:
        if records:
            self._put_back, self.start, self.first_ts = records, records[0].offset, records[0].timestamp or 0

    def release(self) -> None:
        """Free the unpacked records once all are taken. The cycle keeps the batch for its dead letters."""
        self._slices = None

    def __iter__(self) -> Iterator[Record]:
        while self.start < self.end:
            yield from self.take()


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
            batches.append(Batch(frame, header, max(offset, header.base_offset)))
        offset = max(offset, header.next_offset)
    return batches, offset


def _frames(data: bytes) -> Iterator[memoryview]:
    """The whole batches. A fetch may end in part of one."""
    view, at = memoryview(data), 0
    while at + _FRAME.size <= len(data):
        end = at + _FRAME.size + _FRAME.unpack_from(data, at)[1]
        if end > len(data):
            return
        yield view[at:end]
        at = end


def _decompressed(frame: memoryview) -> memoryview:
    """The batch without its compression. There is a limit, since a megabyte can stand for gigabytes."""
    kind, body = frame[_CODEC_BYTE] & _CODEC_MASK, frame[_HEADER_BYTES:]
    if not kind:
        return frame
    try:
        if kind == _SNAPPY:  # It cannot compress that well.
            plain = memoryview(bytearray(_HEADER_BYTES) + codec.snappy_decode(bytes(body)))
        else:
            with mmap.mmap(-1, _MAX_BATCH_MIB << 20) as space:  # Only the pages written to take memory.
                size = _CODECS[kind].decompress_into(body, space)
                plain = memoryview(bytearray(_HEADER_BYTES + size))
                with memoryview(
                    space
                ) as written:  # A process has too few mappings to keep one for each batch.
                    plain[_HEADER_BYTES:] = written[:size]
    except (cramjam.DecompressionError, KeyError):
        raise ValueError(
            f"the record batch is corrupt, or holds over {_MAX_BATCH_MIB} MiB when decompressed; "
            "send smaller records and batches"
        ) from None
    plain[:_HEADER_BYTES] = frame[:_HEADER_BYTES]
    plain[_CODEC_BYTE] &= ~_CODEC_MASK
    return plain


def _slices(frame: memoryview, start: int) -> Iterator[list[Record]]:
    unread: Iterator[Record] = chain(DefaultRecordBatch(frame))
    count = int.from_bytes(frame[_HEADER_BYTES - 4 : _HEADER_BYTES], "big")
    length = min(_SLICE_RECORDS, 1 + count * _SLICE_BYTES // len(frame))
    while True:
        try:
            records = list(islice(unread, length))
        except UnicodeDecodeError:
            unread = _with_any_headers(frame)
            continue
        except errors.CorruptRecordException as error:
            raise ValueError(f"the record batch is corrupt: {error}") from None
        if not records:
            return
        if records[0].offset < start:
            records = [record for record in records if record.offset >= start]
        if records:
            start = records[-1].offset + 1
            yield records


def _with_any_headers(frame: memoryview) -> Iterator[Record]:
    """aiokafka gives up on a whole batch over one header name that is not UTF-8, which brokers accept."""
    header = DefaultRecordBatch(frame)
    body, at = bytearray(frame), _HEADER_BYTES
    while at < len(body):
        length, at = decode_varint(body, at)
        end = at + length
        ts_delta, at = decode_varint(body, at + 1)
        offset_delta, at = decode_varint(body, at)
        key, at = _nullable_bytes(body, at)
        value, at = _nullable_bytes(body, at)
        count, at = decode_varint(body, at)
        headers = []
        for _ in range(count):
            name, at = _nullable_bytes(body, at)
            content, at = _nullable_bytes(body, at)
            headers.append(((name or b"").decode(errors="replace"), content))
        ts = header.max_timestamp if header.timestamp_type else header.first_timestamp + ts_delta
        yield DefaultRecord(header.base_offset + offset_delta, ts, header.timestamp_type, key, value, headers)
        at = end


def _nullable_bytes(body: bytearray, at: int) -> tuple[bytes | None, int]:
    length, at = decode_varint(body, at)
    return (None, at) if length < 0 else (bytes(body[at : at + length]), at + length)
