"""The records of the state topic.

Each transaction writes one *frame*: the engine's entries and the input offsets that they reflect. A frame is
a snapshot, which replaces all before it, or else part of the journal. It is cut into *chunks*, one a record:

    b"MSST" | format: u16 | CRC-32 of the body: u32 | body: a `Chunk` in MessagePack

Numbers are big-endian. Frames are numbered without gaps, and so are the chunks of a frame, so no lost record
goes unnoticed.

The formats differ in the engine's entries, which the engine tells apart itself, and format 1 has no
`topic_ids`.
"""

import struct
import zlib
from collections.abc import Iterable, Iterator

import msgspec

from matchstream.worker.cluster import STORED_FORMATS

from .._common.errors import BadState, PartitionStopped, WorkerUnfit
from .held import Attempt

_MAGIC = b"MSST"
_PREFIX = struct.Struct(">4sHI")
_PIECE_OVERHEAD = 5
_CHUNK_OVERHEAD = 256


class Identity(msgspec.Struct, frozen=True):
    """What a worker must share with the one that wrote the state."""

    group: str
    partition: int
    partitions: int
    inputs: tuple[str, ...]
    resolution: float
    maximize: bool


class Chunk(msgspec.Struct, omit_defaults=True):
    frame: int
    index: int
    pieces: list[memoryview]
    """Entries, or parts of them."""
    split: bool = False
    """The last piece goes on in the next chunk."""
    identity: Identity | None = None
    """Present on the first chunk of a snapshot."""
    offsets: list[int] | None = None
    """Present on the last chunk of a frame: the next unread offset of each input topic."""
    topic_ids: list[bytes | None] | None = None
    """Present on the first chunk of a snapshot: the id of each input topic, if the brokers have ids."""
    attempt: Attempt | None = None
    """It is on the last chunk of a frame, and belongs to no format, since a reader may ignore it."""


_encode = msgspec.msgpack.encode
_decode = msgspec.msgpack.Decoder(Chunk).decode


def write_frame(
    frame: int,
    entries: Iterable[bytes],
    offsets: list[int],
    identity: Identity | None,
    max_bytes: int,
    topic_ids: list[bytes | None] | None = None,
    attempt: Attempt | None = None,
) -> Iterator[bytes]:
    """The records of one frame. With an identity it is a snapshot."""
    capacity = max_bytes - _CHUNK_OVERHEAD - len(_encode((identity, topic_ids, attempt)))
    chunk, space = Chunk(frame, 0, [], identity=identity, topic_ids=topic_ids), capacity
    for entry in entries:
        rest = memoryview(entry)
        while len(rest) + _PIECE_OVERHEAD > space:
            if (fits := space - _PIECE_OVERHEAD) > 0:
                chunk.pieces.append(rest[:fits])
                chunk.split, rest = True, rest[fits:]
            yield _seal(chunk)
            chunk, space = Chunk(frame, chunk.index + 1, []), capacity
        chunk.pieces.append(rest)
        space -= len(rest) + _PIECE_OVERHEAD
    chunk.offsets, chunk.attempt = offsets, attempt
    yield _seal(chunk)


def _seal(chunk: Chunk) -> bytes:
    format, body = STORED_FORMATS[-1], _encode(chunk)
    return _PREFIX.pack(_MAGIC, format, _checksum(format, body)) + body


def _checksum(format: int, body: bytes | memoryview) -> int:
    """From format 3 on it starts from the format's number, or one flipped bit could turn a 2 into a 3."""
    return zlib.crc32(body, format if format > 2 else 0)


def read_chunk(record: bytes | None) -> Chunk:
    if record is None or len(record) < _PREFIX.size or not record.startswith(_MAGIC):
        raise BadState("is corrupt: it holds a record that no worker wrote")
    _, format, checksum = _PREFIX.unpack_from(record)
    if format > STORED_FORMATS[-1]:
        raise WorkerUnfit(
            f"The stored state is in format {format}, and this version of matchstream reads up to format "
            f"{STORED_FORMATS[-1]}. Upgrade this worker."
        )
    body = memoryview(record)[_PREFIX.size :]
    if format not in STORED_FORMATS or _checksum(format, body) != checksum:
        raise BadState("is corrupt: a record fails its checksum")
    try:
        return _decode(body)
    except msgspec.DecodeError as error:
        raise BadState(f"is corrupt: {error}") from None


def starts_snapshot(record: bytes | None) -> Identity | None:
    """The identity in a snapshot's first record. None for any other, whether or not it can be read."""
    try:
        return read_chunk(record).identity
    except PartitionStopped:
        return None


def check_identity(stored: Identity, ours: Identity) -> None:
    if difference := _difference(stored, ours):
        raise PartitionStopped(difference)


def _difference(stored: Identity, ours: Identity) -> str | None:
    afresh = "or start afresh on new topics with --prefix."
    if stored.group != ours.group:
        return (
            f"The state topic belongs to the group {stored.group!r}, not {ours.group!r}. "
            f"Use --group {stored.group}, or give this group topics of its own with --prefix."
        )
    if stored.partitions != ours.partitions:
        return partitions_changed(stored.partitions, ours.partitions)
    if stored.partition != ours.partition:
        return (
            f"Partition {ours.partition} of the state topic holds the state of partition {stored.partition}. "
            f"Copy the topic again, keeping each record's partition, {afresh}"
        )
    if stored.inputs != ours.inputs:
        return (
            f"The stored state was read from {', '.join(stored.inputs)}, not {', '.join(ours.inputs)}. "
            f"Name those in --agents-topic, --tasks-topic and --arcs-topic, {afresh}"
        )
    if stored.resolution != ours.resolution:
        return (
            f"The stored state has a resolution of {stored.resolution}, not {ours.resolution}. "
            f"Use --resolution {stored.resolution}, {afresh}"
        )
    if stored.maximize != ours.maximize:
        written, remedy = ("with", "Add") if stored.maximize else ("without", "Leave out")
        return f"The stored state was written {written} --maximize. {remedy} --maximize, {afresh}"
    return None


def partitions_changed(before: int, now: int) -> str:
    return (
        f"The partition count changed from {before} to {now}, which would part markets from their state. "
        "Create new topics with `matchstream topics --prefix NEW`, and send the markets there again."
    )
