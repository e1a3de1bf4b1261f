"""Keeps prepared networks on disk, each in a file that is named after the content that it was made from.

An entry is a checksum, the length of a table of contents, that table in JSON, and the arrays. They are mapped
rather than read, so processes share their memory. A damaged entry is prepared again.
"""

import contextlib
import json
import mmap
import os
import struct
import time
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from matchstream.solver.core.roads import (
    ARC,
    BOX,
    FACTS,
    POINT,
    SEGMENT,
    AdjacencyArray,
    ContractionHierarchy,
    KdTree,
    RoadNetwork,
)
from matchstream.solver.jit import Array

from ._pieces import PIECE, Pieces
from ._preparing import Prepared

_FORMAT = 8
"""Raise it whenever a file would be read or prepared differently."""
_HEAD = struct.Struct("<QQ")
_ALIGNMENT = 64
_SECONDS_KEPT_UNUSED = 30 * 86_400


def cache_folder() -> Path:
    if chosen := os.environ.get("MATCHSTREAM_NETWORK_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "matchstream", "networks")  # noqa: PTH111


def _entry(digest: str) -> Path:
    return cache_folder() / f"{digest}-{_FORMAT}.network"


def _arrays(prepared: Prepared) -> Iterator[Array]:
    """In the order in which `_assemble` takes them."""
    roads = prepared.roads
    yield from (roads.facts, *roads.hierarchy.arcs_down)
    for part in (roads.places, *roads.hierarchy.up, *roads.labels, prepared.edges):
        yield from vars(part).values()
    yield from (prepared.coordinates, *vars(prepared.pieces).values())


def _assemble(content: memoryview, notes: list[str], credit: str, id_type: str, sizes: list[int]) -> Prepared:
    ends = np.cumsum([0, *(size + -size % _ALIGNMENT for size in sizes)])
    parts = (content[start:][:size] for start, size in zip(ends, sizes, strict=False))

    def take(kind: Any) -> Array:
        return np.frombuffer(next(parts), kind)

    def lists() -> AdjacencyArray:
        return AdjacencyArray(take(np.int32), take(ARC))

    facts, arcs_down = take(FACTS), (take(np.int32), take(np.int32))
    places = KdTree(take(POINT), take(SEGMENT), take(BOX))
    hierarchy = ContractionHierarchy((lists(), lists()), arcs_down)
    roads, edges = RoadNetwork(facts, places, hierarchy, (lists(), lists())), lists()
    coordinates = take(np.float64).reshape(-1, 2)
    pieces = Pieces(take(PIECE), take(id_type), take(np.float64).reshape(-1, 2))
    return Prepared(roads, coordinates, edges, pieces, tuple(notes), credit)


def load(digest: str) -> Prepared | None:
    try:
        with _entry(digest).open("rb") as file:
            content = memoryview(mapping := mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        checksum, length = _HEAD.unpack_from(content)
    except (OSError, ValueError, struct.error):
        return None
    content = content[_HEAD.size :]
    if zlib.crc32(content, length & 0xFFFFFFFF) != checksum or length > len(content):
        return None
    with contextlib.suppress(OSError):
        os.utime(_entry(digest))
    prepared = _assemble(content[length:], *json.loads(bytes(content[:length])))
    # The checksum has paged everything in, but only traffic needs the pieces, which come last.
    needed = len(mapping) - sum(array.nbytes for array in vars(prepared.pieces).values())
    mapping.madvise(mmap.MADV_DONTNEED, needed - needed % mmap.PAGESIZE)
    return prepared


def save(digest: str, prepared: Prepared) -> None:
    """Raises OSError if it cannot. Others see the entry whole or not at all."""
    arrays = [array.reshape(-1).view(np.uint8).data for array in _arrays(prepared)]
    sizes = [len(array) for array in arrays]
    table = json.dumps([prepared.notes, prepared.credit, prepared.pieces.ids.dtype.str, sizes]).encode()
    table += b" " * (-(_HEAD.size + len(table)) % _ALIGNMENT)
    parts = [table, *(part for array in arrays for part in (array, bytes(-len(array) % _ALIGNMENT)))]
    checksum = len(table)
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    cache_folder().mkdir(parents=True, exist_ok=True)
    for old in cache_folder().glob("*.network"):
        with contextlib.suppress(OSError):
            if old.stat().st_mtime < time.time() - _SECONDS_KEPT_UNUSED:
                old.unlink()
    draft = _entry(uuid.uuid4().hex)
    try:
        with draft.open("wb") as file:
            file.writelines([_HEAD.pack(checksum, len(table)), *parts])
        draft.replace(_entry(digest))
    finally:
        draft.unlink(missing_ok=True)
