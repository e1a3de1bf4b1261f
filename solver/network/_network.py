"""The library's face of a network."""

import hashlib
import os
import threading
import weakref
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from matchstream.solver.core import PLANE
from matchstream.solver.core.roads import FAR
from matchstream.solver.jit import Array

from . import _cache
from ._beside import files_beside
from ._kernels.places import find_nearest
from ._pieces import edge_keys, pack_ids
from ._places import as_points
from ._preparing import Prepared, prepare, quickest_routes
from ._streets import Progress, Streets, whole_edges

_in_use: "weakref.WeakValueDictionary[str, Network]" = weakref.WeakValueDictionary()
_preparing = threading.Lock()


class Network:
    """Streets or lanes, as a directed graph whose edges take seconds. Make one with `Network.read`.

    It never changes, so any number of solvers and threads can share it. Coordinates are latitude and
    longitude, or x and y, as in its file.
    """

    def __init__(self, checksum: str, prepared: Prepared, file: Path | None = None) -> None:
        self._prepared, self._roads = prepared, prepared.roads
        self.file, self.checksum = file, checksum
        """The start of the SHA-256 of the file, followed by any beside it that belong to it."""
        self.notes = prepared.notes
        """Sentences that the user should see, such as how many of its nodes take no end."""
        self.credit = prepared.credit
        """To show beside a map of it. OpenStreetMap is assumed, except for a table on a plane."""
        self.nodes, self.edges = len(prepared.coordinates), len(prepared.edges.arcs)
        self.geometry = int(prepared.roads.facts[0]["geometry"])
        self.median_speed = float(prepared.roads.facts[0]["median_speed"])
        """Of its edges, in metres or its own unit a second. Ends go to their nodes at this, by default."""

    @staticmethod
    def read(path: str | os.PathLike[str], progress: Progress | None = None) -> "Network":
        """From CSV, or from GraphML as OSMnx saves it, gzipped or not. A bad file raises `ValueError`.

        The first time, it is prepared and cached, and `progress` hears each step's name and the share done.
        """
        file = Path(path)
        try:
            digest = _digest(file)
            if not (network := _in_use.get(digest)):
                with _preparing:
                    network = _in_use.get(digest) or Network(
                        digest[:16], _obtain(file, digest, progress), file.absolute()
                    )
                    _in_use[digest] = network
        except OSError as error:
            raise ValueError(f"cannot read {file}: {error.strerror or error}") from None
        except ValueError as error:
            names_file = str(error).startswith((f"{file} is ", f"cannot read {file}"))
            raise ValueError(str(error) if names_file else f"{file}: {error}") from None
        return network

    def nearest(
        self, points: ArrayLike, *, tasks: bool = False
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For each pair of coordinates, those of the node at which an agent would stand, and the line to it.

        With `tasks`, it is the node at which a task would, which differs beside a motorway.
        """
        nodes, distances = self.nearest_nodes(points, tasks)
        return self._prepared.coordinates[nodes], distances

    def route(self, start: ArrayLike, end: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The quickest one from an agent's node to a task's: each node, and the seconds until then.

        Both are empty if there is no route, as between two islands.
        """
        first, last = int(self.nearest_nodes(start, False)[0]), int(self.nearest_nodes(end, True)[0])
        times, parents = quickest_routes(self._prepared.edges, first, last)
        if times[last] == 0:
            return np.empty((0, 2)), np.empty(0)
        nodes = [last]
        while nodes[-1] != first:
            nodes.append(int(parents[nodes[-1]]))
        nodes.reverse()
        return self._prepared.coordinates[nodes], (times[nodes] + FAR) / self._roads.facts[0]["per_second"]

    def edge_list(self) -> tuple[Array, Array, Array, Array]:
        """The nodes' coordinates, and each edge's first node, last node and seconds."""
        edges, coordinates = self._prepared.edges, self._prepared.coordinates.copy()
        tails = np.repeat(np.arange(self.nodes, dtype=np.int32), np.diff(edges.starts))
        seconds = edges.arcs["time"] / self._roads.facts[0]["per_second"]
        return coordinates, tails, edges.arcs["other"].copy(), seconds

    def nearest_nodes(self, points: ArrayLike, tasks: bool) -> tuple[Array, Array]:
        """As `nearest`, but with the nodes numbered as in `edge_list`."""
        pairs = np.asarray(points, np.float64)
        if pairs.shape[-1:] != (2,) or not np.isfinite(pairs).all():
            raise ValueError("each point must be two finite coordinates")
        origins = as_points(self.geometry, pairs.reshape(-1, 2))
        nodes, distances = np.empty(len(origins), np.int64), np.empty(len(origins))
        find_nearest(self._roads.places, self.geometry, origins, bool(tasks), nodes, distances)
        return nodes.reshape(pairs.shape[:-1]), distances.reshape(pairs.shape[:-1])

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __repr__(self) -> str:
        return f"<Network {self.checksum} with {self.nodes:,} nodes and {self.edges:,} edges>"


def _digest(file: Path) -> str:
    if file.exists() and not file.is_file():
        raise ValueError("a network must be an ordinary file, not a folder or a pipe")
    digest = hashlib.sha256()
    for part in (file, *files_beside(file)):
        with part.open("rb") as content:
            hashlib.file_digest(content, lambda: digest)
    return digest.hexdigest()


def _obtain(file: Path, digest: str, progress: Progress | None) -> Prepared:
    if cached := _cache.load(digest):
        return cached
    from ._reading import read_streets  # it needs the schemas, which a solver without a network does not

    progress = progress or _ignore
    streets = read_streets(file.absolute() if str(file) == "-" else file, progress)
    if _digest(file) != digest:
        raise ValueError("the file changed while it was read; replace it by renaming a whole file over it")
    prepared = prepare(streets, progress)
    try:
        _cache.save(digest, prepared)
    except OSError as error:
        note = (
            f"the prepared network cannot be kept in {_cache.cache_folder()} ({error.strerror or error}), "
            "so it is prepared at every start; set MATCHSTREAM_NETWORK_CACHE to a folder that can be written"
        )
        return replace(prepared, notes=(*prepared.notes, note))
    return _cache.load(digest) or prepared


def _ignore(step: str, share: float) -> None:
    pass


def warm_up() -> Network:
    """Compile every kernel that a network needs. Returns a tiny one, with which to do so for its users."""
    tails, heads = np.array([0, 1]), np.array([1, 0])
    edges = whole_edges(tails, heads, np.ones(2), edge_keys(tails, heads))
    streets = Streets(PLANE, np.eye(2), edges, pack_ids((0, 1)))
    network = Network("", prepare(streets, _ignore))
    network.route((0, 1), (1, 0))
    return network
