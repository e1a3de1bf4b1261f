"""A network as a file describes it, before it is prepared."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from matchstream.solver.core.roads import ARC, AdjacencyArray
from matchstream.solver.jit import Array

from ._pieces import NO_EDGE, PIECE

MAX_NODES = 10_000_000
MAX_EDGES = 30_000_000
MAX_SECONDS = 1e9
OPENSTREETMAP = "\N{COPYRIGHT SIGN} OpenStreetMap contributors"

Progress = Callable[[str, float], None]
"""Hears the name of a step, and the share of it that is done."""


class Access(IntEnum):
    """Which ends may stand on a street."""

    ALL = 0
    AGENTS = 1
    NONE = 2


@dataclass(frozen=True)
class Chains:
    """The nodes along each street, one street after another. A street's two directions share a chain."""

    nodes: Array
    vertices: Array  # where each of those is among the vertices
    starts: Array  # by street, and one more
    access: Array  # by street


@dataclass(frozen=True)
class Streets:
    geometry: int
    coordinates: Array  # by node: latitude and longitude, or x and y
    pieces: Array  # of PIECE
    ids: Array = field(default_factory=lambda: np.empty(0, "S1"))  # as in `Pieces`
    vertices: Array = field(default_factory=lambda: np.empty((0, 2)))
    chains: Chains | None = None  # without them, ends stand at the nearest node
    notes: tuple[str, ...] = ()
    credit: str = ""


def whole_edges(tails: Array, heads: Array, seconds: ArrayLike, keys: ArrayLike = NO_EDGE) -> Array:
    """Each as one straight piece."""
    pieces = np.zeros(len(tails), PIECE)
    pieces["tail"], pieces["head"], pieces["seconds"] = tails, heads, seconds
    pieces["edge"], pieces["share"] = keys, 1
    return pieces


def check_size(nodes: float, edges: float) -> None:
    for count, limit, name in ((nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            raise ValueError(f"the network has more than the limit of {limit:,} {name}; use a smaller area")


def as_lists(nodes: int, owners: Array, others: Array, times: Array) -> AdjacencyArray:
    order, arcs = np.lexsort((others, owners)), np.empty(len(owners), ARC)
    arcs["other"], arcs["time"] = others[order], times[order]
    return AdjacencyArray(np.searchsorted(owners[order], np.arange(nodes + 1)).astype(np.int32), arcs)
