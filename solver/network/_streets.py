"""A network as a file describes it, before it is prepared."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from matchstream.solver.core import NOBODY
from matchstream.solver.core.roads import ARC, AdjacencyArray
from matchstream.solver.jit import ENTRY, Array

from ._kernels.walks import walk_depth_first

MAX_NODES = 10_000_000
MAX_EDGES = 30_000_000
MAX_SECONDS = 1e9
OPENSTREETMAP = "\N{COPYRIGHT SIGN} OpenStreetMap contributors"

Progress = Callable[[str, float], None]
"""Hears the name of a step, and the share of it that is done."""


@dataclass(frozen=True)
class Streets:
    geometry: int
    coordinates: Array  # by node: latitude and longitude, or x and y
    tails: Array  # by edge
    heads: Array
    seconds: Array
    notes: tuple[str, ...] = ()
    credit: str = ""


def check_size(nodes: float, edges: float) -> None:
    for count, limit, name in ((nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            raise ValueError(f"the network has more than the limit of {limit:,} {name}; use a smaller area")


def as_lists(nodes: int, owners: Array, others: Array, times: Array) -> AdjacencyArray:
    order, arcs = np.lexsort((others, owners)), np.empty(len(owners), ARC)
    arcs["other"], arcs["time"] = others[order], times[order]
    return AdjacencyArray(np.searchsorted(owners[order], np.arange(nodes + 1)).astype(np.int32), arcs)


def _walk(nodes: int, tails: Array, heads: Array, roots: Array) -> tuple[Array, Array]:
    root_of, finished = np.full(nodes, NOBODY), np.empty(nodes, np.int64)
    edges = as_lists(nodes, tails, heads, np.zeros_like(tails))
    walk_depth_first(edges, roots, root_of, finished, np.empty(nodes, ENTRY))
    return root_of, finished


def largest_part(streets: Streets) -> Streets:
    """The largest strongly connected part, by Kosaraju's method. Of equal ones, the first in the file."""
    nodes, tails, heads = len(streets.coordinates), streets.tails, streets.heads
    if not len(tails):
        raise ValueError("the network has no edges")
    finished = _walk(nodes, tails, heads, np.arange(nodes))[1]
    parts = _walk(nodes, heads, tails, finished[::-1].copy())[0]
    is_kept = parts == parts[tails[np.bincount(parts)[parts[tails]].argmax()]]
    kept, inside = int(is_kept.sum()), is_kept[tails] & is_kept[heads]
    if not inside.any():
        raise ValueError("no route leads back to its start; give a two-way street an edge in each direction")
    if kept == nodes:
        return streets
    note = (
        f"{nodes - kept:,} of {nodes:,} nodes and {(~inside).sum():,} of {len(tails):,} edges are left out, "
        "since they lie outside the largest part in which every trip is possible"
    )
    numbers = np.cumsum(is_kept) - 1
    return replace(
        streets,
        coordinates=streets.coordinates[is_kept],
        tails=numbers[tails[inside]],
        heads=numbers[heads[inside]],
        seconds=streets.seconds[inside],
        notes=(*streets.notes, note),
    )
