"""Builds the tree of the places at which ends may stand."""

import numpy as np

from matchstream.solver.core.roads import BOX, POINT, SEGMENT, KdTree
from matchstream.solver.jit import Array

from ._kernels.places import to_points
from ._pieces import ranges
from ._streets import Access, Chains, Streets

_ITEMS_PER_LEAF = 16


def as_points(geometry: int, coordinates: Array) -> Array:
    points = np.empty(len(coordinates), POINT)
    to_points(geometry, np.array(coordinates, np.float64, order="C"), points)
    return points


def _axes(points: Array) -> Array:
    return np.column_stack((points["x"], points["y"], points["z"]))


def _as_tree(low: Array, high: Array) -> tuple[Array, Array]:
    """The order of the items with these corners, and the boxes. Each is halved along its longest side."""
    count, middles = len(low), low + high
    levels, order = ((count - 1) // _ITEMS_PER_LEAF).bit_length(), np.arange(count)
    boxes = np.zeros(2 << levels, BOX)
    for level in range(levels + 1):
        ends, row = np.arange(2**level + 1) * count >> level, boxes[2**level :][: 2**level]
        row["low"] = np.minimum.reduceat(low[order], ends[:-1])
        row["high"] = np.maximum.reduceat(high[order], ends[:-1])
        box = np.repeat(np.arange(len(row)), np.diff(ends))
        order = order[np.lexsort((middles[order, (row["high"] - row["low"]).argmax(1)[box]], box))]
    return order, boxes


def _along_streets(points: Array, vertices: Array, chains: Chains, may_stand: Array) -> KdTree:
    is_whole = np.logical_and.reduceat(may_stand[chains.nodes], chains.starts[:-1])
    # A network of nothing but motorways, or a mine's tunnels, must still have its ends somewhere.
    ranks = chains.access + len(Access) * ~is_whole
    streets = np.flatnonzero(ranks <= max(ranks.min(), Access.AGENTS))
    first, last = chains.vertices[chains.starts[streets]], chains.vertices[chains.starts[streets + 1] - 1]
    at, street_of = ranges(first, last - first), np.repeat(streets, last - first)
    order, boxes = _as_tree(*np.sort((vertices[at], vertices[at + 1]), axis=0))
    at, street_of = at[order], street_of[order]

    # The streets' nodes follow the tree's order, so that those that are near each other are so in memory too.
    streets, counts = street_of[np.sort(np.unique(street_of, return_index=True)[1])], np.diff(chains.starts)
    end_points, segments = np.zeros_like(counts), np.zeros(len(at), SEGMENT)
    end_points[streets] = counts[streets].cumsum()
    segments["x"], segments["y"], segments["z"] = vertices[at].T
    segments["dx"], segments["dy"], segments["dz"] = (vertices[at + 1] - vertices[at]).T
    segments["first_point"], segments["end_point"] = (end_points - counts)[street_of], end_points[street_of]
    segments["takes_tasks"] = ranks[street_of] == ranks.min()
    return KdTree(points[chains.nodes[ranges(chains.starts[streets], counts[streets])]], segments, boxes)


def find_places(streets: Streets, may_stand: Array) -> KdTree:
    """`may_stand` says which nodes lie in a part that is large enough."""
    points = as_points(streets.geometry, streets.coordinates)
    if streets.chains:
        vertices = _axes(as_points(streets.geometry, streets.vertices))
        return _along_streets(points, vertices, streets.chains, may_stand)
    at = _axes(points := points[may_stand])
    order, boxes = _as_tree(at, at)
    return KdTree(points[order], np.zeros(0, SEGMENT), boxes)
