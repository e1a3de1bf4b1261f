"""Finds the pieces of streets that a polygon touches. Positions are as in GeoJSON, the longitude first."""

import math
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from matchstream.solver.core import SPHERE
from matchstream.solver.jit import Array

from ._network import Network

_PIECES_PER_BLOCK = 256
_BLOCKS_AT_ONCE = 64


class _Blocks(NamedTuple):
    """Groups of pieces that lie together, so that a small area need not look at them all."""

    rows: Array  # by block; the last is filled up with repeats
    lows: Array  # by block, the corners of its box
    highs: Array


_blocks: "weakref.WeakKeyDictionary[Network, _Blocks]" = weakref.WeakKeyDictionary()


def as_rings(polygon: Mapping[str, Any]) -> list[Array]:
    """The outline and then the holes of a valid polygon, without any altitudes."""
    return [np.array([position[:2] for position in ring], np.float64) for ring in polygon["coordinates"]]


def rows_in(network: Network, rings: Sequence[Array]) -> Array:
    import shapely  # It is slow to load, and most programs never need it.

    if network not in _blocks:
        _blocks[network] = _into_blocks(network)
    blocks, polygon = _blocks[network], shapely.Polygon(rings[0], rings[1:])
    shapely.prepare(polygon)
    near = blocks.rows[
        ((blocks.lows <= rings[0].max(axis=0)) & (blocks.highs >= rings[0].min(axis=0))).all(axis=1)
    ]
    is_covered = np.zeros(len(network._prepared.pieces.table), bool)
    for first in range(0, len(near), _BLOCKS_AT_ONCE):
        rows, lines = _segments(network, near[first : first + _BLOCKS_AT_ONCE].ravel())
        # A point is tested much more quickly than a line.
        touches = shapely.intersects_xy(polygon, lines[:, 0])
        touches[~touches] = shapely.intersects(polygon, shapely.linestrings(lines[~touches]))
        is_covered[rows[touches]] = True
    return np.flatnonzero(is_covered)


def _segments(network: Network, rows: Array) -> tuple[Array, Array]:
    """The row and the two ends of each straight part of these pieces.

    One that crosses the date line comes twice, with either end moved a whole turn to meet the other.
    """
    pieces, coordinates = network._prepared.pieces, network._prepared.coordinates
    owners, starts, ends = replace(pieces, table=pieces.table[rows]).segments(coordinates)
    rows, lines = rows[owners], np.stack((starts, ends), axis=1)
    if network.geometry != SPHERE:
        return rows, lines
    lines, eastward = lines[:, :, ::-1], ends[:, 1] - starts[:, 1]
    crossing = np.flatnonzero(abs(eastward) > 180)
    twins, turns = lines[crossing], 360 * np.sign(eastward[crossing])
    twins[:, 0, 0] += turns
    lines[crossing, 1, 0] -= turns
    return np.r_[rows, rows[crossing]], np.r_[lines, twins]


def _into_blocks(network: Network) -> _Blocks:
    """The pieces are cut into strips, and each strip into blocks."""
    first, second = network._prepared.coordinates[network._prepared.pieces.table["tail"]].T
    count = math.ceil(len(first) / _PIECES_PER_BLOCK)
    strips = np.array_split(np.argsort(first).astype(np.int32), math.isqrt(count))
    order = np.concatenate([strip[np.argsort(second[strip])] for strip in strips])
    rows = np.pad(order, (0, -len(order) % _PIECES_PER_BLOCK), "edge").reshape(count, -1)
    points = (_segments(network, block)[1].reshape(-1, 2) for block in rows)
    boxes = np.array([(some.min(axis=0), some.max(axis=0)) for some in points])
    return _Blocks(rows, boxes[:, 0], boxes[:, 1])
