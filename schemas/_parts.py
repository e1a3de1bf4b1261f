"""Diffs on the wire: cut into parts that each fit a record, and joined again."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from msgspec.structs import replace

from ._diffs import Cause, Diff, Region
from ._formats import Format, OutputDecoder, encoder
from ._limits import DEFAULT_MAX_BYTES

_DIFFS = OutputDecoder(Diff, "diff")
_LIST_GROWTH = 4  # the bytes by which a MessagePack array's header can outgrow an empty one's
_BLOCK = 256  # so many items are measured at once, until a part is nearly full

Size = Callable[[object], int]
_Lists = tuple[list[Any], list[Any], list[Any]]
"""A part's changes, regions and routes."""


def encode_diff(
    diff: Diff, format: Format = "msgpack", max_bytes: int | None = DEFAULT_MAX_BYTES
) -> list[bytes]:
    """The records of a diff: one, or as many parts as keep each within `max_bytes` (None for no limit).

    Nothing is ever dropped, so a part is larger only if a single change, id or route does not fit.
    """
    encode = encoder(format)
    whole = encode(diff)
    if max_bytes is None or len(whole) <= max_bytes:
        return [whole]

    def size(item: object) -> int:
        return len(encode(item)) + 1  # with JSON's comma

    empty = replace(diff, part=2**31, parts=2**31, changes=[], regions=[], routes=[])
    groups = list(_fill(diff, size, max_bytes - size(empty) - 3 * _LIST_GROWTH))
    return [
        encode(replace(diff, part=part, parts=len(groups), changes=changes, regions=regions, routes=routes))
        for part, (changes, regions, routes) in enumerate(groups)
    ]


def _fill(diff: Diff, size: Size, room: int) -> Iterator[_Lists]:
    lists: _Lists = [], [], []
    used = 0
    kinds: _Lists = diff.changes, diff.regions, diff.routes
    for index, items in enumerate(kinds):
        for start in range(0, len(items), _BLOCK):
            block = items[start : start + _BLOCK]
            if used + (needed := size(block)) <= room:
                used += needed
                lists[index].extend(block)
                continue
            if items is diff.regions:
                block = [piece for region in block for piece in _cut_region(region, size, room)]
            for item in block:
                needed = size(item)
                if used and used + needed > room:
                    yield lists
                    lists, used = ([], [], []), 0
                used += needed
                lists[index].append(item)
    yield lists


def _cut_region(region: Region, size: Size, room: int) -> Iterator[Region]:
    if size(region) <= room:
        yield region
        return
    piece, used = _empty_like(region), 0
    room -= size(piece) + 4 * _LIST_GROWTH
    for index, names in enumerate(_lists(region)):
        target = _lists(piece)[index]
        for name in names:
            needed = size(name)
            if used and used + needed > room:
                yield piece
                piece, used = _empty_like(region), 0
                target = _lists(piece)[index]
            target.append(name)
            used += needed
    yield piece


def _empty_like(region: Region) -> Region:
    return Region(region.id, [], [], Cause([], []))


def _lists(region: Region) -> tuple[list[str], ...]:
    return region.agents, region.tasks, region.cause.agents, region.cause.tasks


def decode_diff(record: bytes) -> Diff:
    """A diff, or one part of it, from either format. Raises ValueError for anything else."""
    return _DIFFS.decode(record)


def join_parts(parts: Sequence[Diff]) -> Diff:
    """The whole diff from all its parts, in order. Raises ValueError if they are not that."""
    found = [(part.market, part.seq, part.part, part.parts) for part in parts]
    if not parts or found != [(parts[0].market, parts[0].seq, i, len(parts)) for i in range(len(parts))]:
        raise ValueError("these are not all the parts of one diff, in order")
    if len(parts) == 1:
        return parts[0]
    pieces = defaultdict(list)
    for piece in (piece for part in parts for piece in part.regions):
        pieces[piece.id].append(piece)
    regions = [some[0] if len(some) == 1 else _join_region(some) for some in pieces.values()]
    changes = [change for part in parts for change in part.changes]
    routes = [route for part in parts for route in part.routes]
    return replace(parts[0], parts=1, changes=changes, regions=regions, routes=routes)


def _join_region(pieces: list[Region]) -> Region:
    region = _empty_like(pieces[0])
    for piece in pieces:
        for names, more in zip(_lists(region), _lists(piece), strict=True):
            names.extend(more)
    return region
