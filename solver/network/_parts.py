"""Finds a network's strongly connected parts, in each of which every trip is possible."""

import numpy as np

from matchstream.solver.core import NOBODY
from matchstream.solver.jit import ENTRY, Array

from ._kernels.walks import walk_depth_first
from ._streets import as_lists

_LARGE_SHARE, _LARGE_COUNT = 10, 500


def _walk(nodes: int, tails: Array, heads: Array, roots: Array) -> tuple[Array, Array]:
    root_of, finished = np.full(nodes, NOBODY), np.empty(nodes, np.int64)
    edges = as_lists(nodes, tails, heads, np.zeros_like(tails))
    walk_depth_first(edges, roots, root_of, finished, np.empty(nodes, ENTRY))
    return root_of, finished


def strong_parts(nodes: int, tails: Array, heads: Array) -> Array:
    """For each node, the one node that stands for its part. This is Kosaraju's method."""
    finished = _walk(nodes, tails, heads, np.arange(nodes))[1]
    return _walk(nodes, heads, tails, finished[::-1].copy())[0]


def in_large_parts(parts: Array) -> Array:
    """By node. A small part is most often a street that the map's border cut, where an end would be stuck."""
    sizes = np.bincount(parts)
    return np.asarray(sizes[parts] >= min(sizes.max(), len(parts) / _LARGE_SHARE, _LARGE_COUNT))


def describe_parts(parts: Array) -> list[str]:
    is_large, notes = in_large_parts(parts), []
    if small := int((~is_large).sum()):
        notes.append(
            f"no end stands at {small:,} of {len(parts):,} nodes, "
            "since they lie outside the large parts in which every trip is possible"
        )
    if (count := len(np.unique(parts[is_large]))) > 1:
        notes.append(f"the network has {count:,} large parts, and a pair without a route has no estimate")
    return notes
