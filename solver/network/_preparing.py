"""Turns streets into the form that the core reads."""

import math
from dataclasses import dataclass

import numpy as np

from matchstream.solver.core import NOBODY
from matchstream.solver.core.roads import (
    FACTS,
    FAR,
    AdjacencyArray,
    RoadNetwork,
    straight_lines,
)
from matchstream.solver.jit import ENTRY, Array, scratch

from . import _hierarchy
from ._kernels.walks import find_routes
from ._parts import describe_parts, in_large_parts, strong_parts
from ._pieces import Pieces
from ._places import find_places
from ._streets import Progress, Streets, as_lists

_FINEST_UNITS_PER_SECOND = 1e12
# Labels fill what the rest leaves of this size, since each one saves work whenever an end moves.
_BYTES_PER_NODE, _LEAST_BYTES = 950, 12_000_000
_LEAST_LABEL_BYTES_PER_NODE = 100


@dataclass(frozen=True)
class Prepared:
    roads: RoadNetwork
    coordinates: Array  # by node
    edges: AdjacencyArray  # the quickest between each two nodes
    pieces: Pieces
    notes: tuple[str, ...]
    credit: str


def quickest_routes(edges: AdjacencyArray, source: int, target: int = NOBODY) -> tuple[Array, Array]:
    """Each node's time minus FAR, and the node before it. Memory is taken only as far as the search goes."""
    times, parents = scratch(len(edges.starts) - 1, np.int64), scratch(len(edges.starts) - 1, np.int32)
    find_routes(edges, source, target, times, parents, scratch(len(edges.arcs) + 1, ENTRY))
    return times, parents


def _both_ways(nodes: int, tails: Array, heads: Array, times: Array) -> tuple[AdjacencyArray, AdjacencyArray]:
    return as_lists(nodes, tails, heads, times), as_lists(nodes, heads, tails, times)


def _simple_edges(streets: Streets, per_second: float) -> tuple[Array, Array, Array]:
    """Without loops, and with only the quickest of parallel edges."""
    order = np.lexsort([streets.pieces[name] for name in ("seconds", "head", "tail")])
    tails, heads, seconds = (streets.pieces[name][order] for name in ("tail", "head", "seconds"))
    is_kept = (tails != heads) & ((np.diff(tails, prepend=-1) != 0) | (np.diff(heads, prepend=-1) != 0))
    return tails[is_kept], heads[is_kept], np.rint(seconds[is_kept] * per_second).astype(np.int64)


def edge_speeds(geometry: int, starts: Array, ends: Array, seconds: Array) -> tuple[float, float]:
    """The greatest of the edges', and the median of those that have both a length and a time."""
    speeds = straight_lines(geometry, starts, ends) / np.maximum(seconds, 1e-100)
    top, usual = float(speeds.max(initial=0)), speeds[(seconds > 0) & (speeds > 0) & np.isfinite(speeds)]
    median = float(f"{np.median(usual):.12g}") if len(usual) else 1.0  # without the noise of rounded times
    return min(top * (1 + 1e-7), 1e200), median


def _longest_route(parts: Array, tails: Array, heads: Array, times: Array) -> int:
    """At most this: a route crosses each part at most once, and could do so by way of that part's root."""
    is_inside, nodes, roots = parts[tails] == parts[heads], len(parts), np.unique(parts)
    longest = int(times[~is_inside].sum())
    for owners, others in ((tails, heads), (heads, tails)):
        # One more node leads to every root at no cost, so that one search covers all parts.
        columns = (owners, np.full(len(roots), nodes)), (others, roots), (times, np.zeros_like(roots))
        edges = as_lists(nodes + 1, *(np.append(own[is_inside], added) for own, added in columns))
        farthest = np.zeros(nodes, np.int64)
        np.maximum.at(farthest, parts, quickest_routes(edges, nodes)[0][:nodes] + FAR)
        longest += int(farthest.sum())
    return longest


def _find_parts(streets: Streets) -> Array:
    tails, heads = streets.pieces["tail"], streets.pieces["head"]
    if not len(tails):
        raise ValueError("the network has no edges")
    parts = strong_parts(len(streets.coordinates), tails, heads)
    if not (parts[tails] == parts[heads]).any():
        raise ValueError("no route leads back to its start; give a two-way street an edge in each direction")
    return parts


def units_per_second(total_seconds: float) -> float:
    """A power of ten, so that times written as decimals stay exact, and equal routes tie."""
    return min(10.0 ** math.floor(math.log10(FAR / 8 / (total_seconds + 1))), _FINEST_UNITS_PER_SECOND)


def prepare(streets: Streets, progress: Progress) -> Prepared:
    progress("ordering", 0)
    nodes, parts = len(streets.coordinates), _find_parts(streets)
    per_second = units_per_second(streets.pieces["seconds"].sum())
    tails, heads, times = _simple_edges(streets, per_second)
    longest = _longest_route(parts, tails, heads, times)
    speeds = edge_speeds(
        streets.geometry, streets.coordinates[tails], streets.coordinates[heads], times / per_second
    )
    facts = np.array([(streets.geometry, per_second, longest, *speeds)], FACTS)

    is_used = times <= longest
    overlay = _hierarchy.contract(
        _both_ways(nodes, tails[is_used], heads[is_used], times[is_used]), longest, progress
    )
    # From the top level down. Within a level, nodes that are near each other are so in memory too.
    places, in_tree = find_places(streets, in_large_parts(parts)), np.zeros(nodes, np.int64)
    in_tree[places.points["node"]] = np.arange(len(places.points))
    order = np.lexsort((in_tree, -overlay.nodes["level"]))
    numbers = np.argsort(order)
    places.points["node"] = numbers[places.points["node"]]
    hierarchy = _hierarchy.as_hierarchy(overlay, numbers)
    del overlay

    coordinates, edges = streets.coordinates[order], as_lists(nodes, numbers[tails], numbers[heads], times)
    table = streets.pieces[np.argsort(streets.pieces["edge"], kind="stable")]
    table["tail"], table["head"] = numbers[table["tail"]], numbers[table["head"]]
    pieces = Pieces(table, streets.ids, streets.vertices)
    used = sum(array.nbytes for part in (places, edges, *hierarchy.up) for array in vars(part).values())
    spare = (
        max(_BYTES_PER_NODE * nodes, _LEAST_BYTES)
        - used
        - coordinates.nbytes
        - 2 * hierarchy.arcs_down[0].nbytes
    )
    labels = _hierarchy.label(hierarchy.up, max(spare, _LEAST_LABEL_BYTES_PER_NODE * nodes), progress)
    roads = RoadNetwork(facts, places, hierarchy, labels)
    return Prepared(
        roads, coordinates, edges, pieces, (*streets.notes, *describe_parts(parts)), streets.credit
    )
