"""What one solve changed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._kernels.report import WORDS_PER_CHANGE, Report
from .core import CHANGE, NOBODY, region_members
from .jit import Array

_MEMBERS = ["task", "agent", "previous"]


class Change(NamedTuple):
    task: int
    agent: int | None
    previous: int | None
    region: int


@dataclass(frozen=True)
class Region:
    """A connected group of changes. Its causes are the members that a change since the last solve named."""

    agents: list[int]
    tasks: list[int]
    cause_agents: list[int]
    cause_tasks: list[int]


class Correction:
    """The result of `Solver.solve`. Lists are built when first read."""

    arcs: int
    """Arcs set since the last solve."""
    filtered: int
    """Those of them that cost no search."""
    searches: int
    scanned: int
    """Vertices whose arcs a search read."""

    def __init__(self, report: bytes, count: int, work: tuple[int, int, int, int]) -> None:
        """From what `finish` wrote. Bytes are the cheapest copy, and often nobody reads them."""
        self.arcs, self.filtered, self.searches, self.scanned = work
        self._report, self._count = report, count

    @cached_property
    def _records(self) -> Array:
        return np.frombuffer(bytearray(self._report[: self._count * CHANGE.itemsize]), CHANGE)

    @property
    def _visited_keys(self) -> Array:
        return np.frombuffer(self._report, np.int64)[self._count * (WORDS_PER_CHANGE + len(_MEMBERS)) :]

    @cached_property
    def _ids(self) -> dict[int, int]:
        """By slot."""
        keys = np.frombuffer(self._report, np.int64, self._count * len(_MEMBERS), self._records.nbytes)
        slots = np.column_stack([self._records[member] for member in _MEMBERS]).ravel()
        ids = dict(zip(slots.tolist(), np.maximum(keys, ~keys).tolist(), strict=True))
        ids.pop(NOBODY, None)
        return ids

    @cached_property
    def changes(self) -> list[Change]:
        """Each task whose agent changed, region by region."""
        ids, rows = self._ids, self._records[[*_MEMBERS, "region"]].tolist()
        return [Change(ids[task], ids.get(agent), ids.get(old), region) for task, agent, old, region in rows]

    @cached_property
    def regions(self) -> list[Region]:
        """The perturbation regions, indexed by `Change.region`."""
        ids = self._ids
        lists = iter(region_members(self._records, lambda slots: [ids[slot] for slot in slots.tolist()]))
        return list(map(Region, lists, lists, lists, lists))

    @property
    def reconsidered_agents(self) -> NDArray[np.int64]:
        """The agents that a change named or the repair reached, whether or not they moved."""
        keys = self._visited_keys
        return keys[keys >= 0]

    @property
    def reconsidered_tasks(self) -> NDArray[np.int64]:
        keys = self._visited_keys
        return ~keys[keys < 0]

    def __repr__(self) -> str:
        return f"Correction({len(self._records)} changes, {self.searches} searches, {self.scanned} scanned)"


class ReportBuffer:
    """Where `finish` writes, for a graph of up to `capacity` vertices. Copies start empty."""

    def __init__(self, capacity: int = 0) -> None:
        keys = np.empty(2 * WORDS_PER_CHANGE * capacity, np.int64)
        self.capacity, self.report, self.words = capacity, Report(keys.view(CHANGE), keys), keys.data

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return ReportBuffer, ()
