"""The file's edges as traffic sees them: by their nodes' ids, or by where they run.

An edge becomes one *piece*, or several if nodes are added along it, and an edge that runs both ways has
pieces in each direction. Routing needs only the quickest piece between two nodes. These are all of them,
since a slower twin counts as soon as the quicker one is closed.
"""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from matchstream.solver.jit import Array, record

PIECE = record(
    edge="i8",  # its edge's two ids, as `edge_keys` joins them, or NO_EDGE if the file has no ids
    seconds="f8",  # as the file has it
    share="f8",  # of its edge's seconds
    tail="i4",
    head="i4",
    first_vertex="i4",  # of its line, which includes both nodes but may run from head to tail
    vertices="i4",  # 0 if it is simply straight
)
NO_EDGE = -1

_LONGEST_KEPT_WHOLE = 32


@dataclass(frozen=True)
class Pieces:
    table: Array  # of PIECE, sorted by `edge`, with the nodes numbered as in the prepared network
    ids: Array  # the file's node ids, packed and sorted
    vertices: Array  # the coordinates along the streets' lines

    def between(self, from_ids: Iterable[object], to_ids: Iterable[object]) -> tuple[Array, Array]:
        """The rows of all pieces of these edges, and for each row the position of the edge that named it.

        Ids are compared as text. An edge that the file lacks has no row.
        """
        tails, heads = (find_ids(self.ids, _pack_quickly(list(ids))) for ids in (from_ids, to_ids))
        keys, edges = edge_keys(tails, heads), self.table["edge"]
        first = np.searchsorted(edges, keys)
        counts = (np.searchsorted(edges, keys, "right") - first) * (keys != NO_EDGE)
        return ranges(first, counts), np.repeat(np.arange(len(keys)), counts)

    def segments(self, coordinates: Array) -> tuple[Array, Array, Array]:
        """Every straight part of every piece: its piece's row, and the coordinates of its two ends.

        `coordinates` are those of the nodes.
        """
        if not len(self.vertices):
            return (
                np.arange(len(self.table)),
                coordinates[self.table["tail"]],
                coordinates[self.table["head"]],
            )
        counts = self.table["vertices"] - 1
        starts = ranges(self.table["first_vertex"], counts)
        return np.repeat(np.arange(len(counts)), counts), self.vertices[starts], self.vertices[starts + 1]


def ranges(starts: Array, counts: Array) -> Array:
    """So many numbers from each start, one run after another."""
    return np.asarray(np.repeat(starts + counts - counts.cumsum(), counts) + np.arange(counts.sum()))


def pack_ids(ids: Iterable[object]) -> Array:
    """As bytes of one width. A long id gives way to its hash, so that it cannot widen all the others."""
    encoded = (str(one).encode(errors="surrogatepass") for one in ids)
    return np.array(
        [one if len(one) <= _LONGEST_KEPT_WHOLE else hashlib.sha256(one).digest() + b"#" for one in encoded],
        "S",
    )


def _pack_quickly(ids: list[object]) -> Array:
    """As `pack_ids`, but not as narrowly. NumPy alone can pack numbers and short ASCII text."""
    width = _LONGEST_KEPT_WHOLE + 1
    with suppress(UnicodeEncodeError):
        packed: Array = np.array(ids, f"S{width}")
        if not packed.view(np.uint8)[width - 1 :: width].any():
            return packed
    return pack_ids(ids)


def find_ids(known: Array, wanted: Array) -> Array:
    """The position of each packed id among the sorted ones, or -1."""
    if not len(known):
        return np.full(len(wanted), -1)
    # Otherwise a wider query would make NumPy copy all that are known.
    positions = np.searchsorted(known, wanted.astype(known.dtype)).clip(max=len(known) - 1)
    return np.where(known[positions] == wanted, positions, -1)


def edge_keys(from_positions: Array, to_positions: Array) -> Array:
    """One number for the positions of an edge's two ids."""
    is_known = (from_positions >= 0) & (to_positions >= 0)
    return np.where(is_known, from_positions.astype(np.int64) << 32 | to_positions, NO_EDGE)
