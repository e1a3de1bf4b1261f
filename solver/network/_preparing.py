"""Turns streets into the form that the core reads."""

import math
from dataclasses import dataclass

import numpy as np

from matchstream.solver.core import NOBODY
from matchstream.solver.core.roads import (
    BOX,
    FACTS,
    FAR,
    POINT,
    AdjacencyArray,
    ContractionHierarchy,
    KdTree,
    RoadNetwork,
    straight_lines,
)
from matchstream.solver.jit import ENTRY, Array, scratch

from . import _hierarchy
from ._kernels.contraction import IN, OUT
from ._kernels.places import to_points
from ._kernels.walks import find_routes
from ._streets import Progress, Streets, as_lists

_POINTS_PER_LEAF = 16
_FINEST_UNITS_PER_SECOND = 1e12
# Labels fill what the rest leaves of this size, since each one saves work whenever an end moves.
_BYTES_PER_NODE, _LEAST_BYTES = 950, 12_000_000
_LEAST_LABEL_BYTES_PER_NODE = 100


@dataclass(frozen=True)
class Prepared:
    roads: RoadNetwork
    coordinates: Array  # by node
    edges: AdjacencyArray  # the quickest between each two nodes
    notes: tuple[str, ...]
    credit: str


def as_points(geometry: int, coordinates: Array) -> Array:
    points = np.empty(len(coordinates), POINT)
    to_points(geometry, np.array(coordinates, np.float64, order="C"), points)
    return points


def quickest_routes(edges: AdjacencyArray, source: int, target: int = NOBODY) -> tuple[Array, Array]:
    """Each node's time minus FAR, and the node before it. Memory is taken only as far as the search goes."""
    times, parents = scratch(len(edges.starts) - 1, np.int64), scratch(len(edges.starts) - 1, np.int32)
    find_routes(edges, source, target, times, parents, scratch(len(edges.arcs) + 1, ENTRY))
    return times, parents


def _axes(points: Array) -> Array:
    return np.column_stack((points["x"], points["y"], points["z"]))


def _as_tree(points: Array) -> KdTree:
    """Level by level, each box is halved along its longest side."""
    levels, count = ((len(points) - 1) // _POINTS_PER_LEAF).bit_length(), len(points)
    boxes = np.zeros(2 << levels, BOX)
    for level in range(levels + 1):
        at, ends, row = _axes(points), np.arange(2**level + 1) * count >> level, boxes[2**level :][: 2**level]
        row["low"], row["high"] = np.minimum.reduceat(at, ends[:-1]), np.maximum.reduceat(at, ends[:-1])
        box = np.repeat(np.arange(len(row)), np.diff(ends))
        points = points[np.lexsort((at[np.arange(count), (row["high"] - row["low"]).argmax(1)[box]], box))]
    return KdTree(points, boxes)


def _both_ways(nodes: int, tails: Array, heads: Array, times: Array) -> tuple[AdjacencyArray, AdjacencyArray]:
    return as_lists(nodes, tails, heads, times), as_lists(nodes, heads, tails, times)


def _simple_edges(streets: Streets, per_second: float) -> tuple[Array, Array, Array]:
    """Without loops, and with only the quickest of parallel edges."""
    order = np.lexsort((streets.seconds, streets.heads, streets.tails))
    tails, heads, seconds = streets.tails[order], streets.heads[order], streets.seconds[order]
    is_kept = (tails != heads) & ((np.diff(tails, prepend=-1) != 0) | (np.diff(heads, prepend=-1) != 0))
    return tails[is_kept], heads[is_kept], np.rint(seconds[is_kept] * per_second).astype(np.int64)


def _speeds(geometry: int, starts: Array, ends: Array, seconds: Array) -> tuple[float, float]:
    """The greatest of the edges', and the median of those that have both a length and a time."""
    speeds = straight_lines(geometry, starts, ends) / np.maximum(seconds, 1e-100)
    top, usual = float(speeds.max(initial=0)), speeds[(seconds > 0) & (speeds > 0) & np.isfinite(speeds)]
    median = float(f"{np.median(usual):.12g}") if len(usual) else 1.0  # without the noise of rounded times
    return min(top * (1 + 1e-7), 1e200), median


def prepare(streets: Streets, progress: Progress) -> Prepared:
    """The streets must be strongly connected."""
    progress("ordering", 0)
    nodes, points = len(streets.coordinates), as_points(streets.geometry, streets.coordinates)
    # A power of ten, so that times written as decimals stay exact, and equal routes tie.
    per_second = min(
        10.0 ** math.floor(math.log10(FAR / 8 / (streets.seconds.sum() + 1))), _FINEST_UNITS_PER_SECOND
    )
    tails, heads, times = _simple_edges(streets, per_second)
    longest = sum(
        int(quickest_routes(way, 0)[0].max()) + FAR for way in _both_ways(nodes, tails, heads, times)
    )
    speeds = _speeds(
        streets.geometry, streets.coordinates[tails], streets.coordinates[heads], times / per_second
    )
    facts = np.array([(streets.geometry, per_second, longest, *speeds)], FACTS)

    is_used = times <= longest
    overlay = _hierarchy.contract(
        _both_ways(nodes, tails[is_used], heads[is_used], times[is_used]), longest, progress
    )
    # From the top level down. Within a level, nodes that are near each other are so in memory too.
    places = _as_tree(points)
    order = places.points["node"][np.argsort(-overlay.nodes["level"][places.points["node"]], kind="stable")]
    numbers = np.argsort(order)
    places.points["node"] = numbers[places.points["node"]]
    up = _hierarchy.arcs_up(overlay, OUT, numbers), _hierarchy.arcs_up(overlay, IN, numbers)
    del overlay
    forward, backward = (np.bincount(lists.arcs["other"], minlength=nodes).astype(np.int32) for lists in up)

    coordinates, edges = streets.coordinates[order], as_lists(nodes, numbers[tails], numbers[heads], times)
    used = sum(array.nbytes for part in (places, edges, *up) for array in vars(part).values())
    spare = max(_BYTES_PER_NODE * nodes, _LEAST_BYTES) - used - coordinates.nbytes - 2 * forward.nbytes
    labels = _hierarchy.label(up, max(spare, _LEAST_LABEL_BYTES_PER_NODE * nodes), progress)
    roads = RoadNetwork(facts, places, ContractionHierarchy(up, (forward, backward)), labels)
    return Prepared(roads, coordinates, edges, streets.notes, streets.credit)
