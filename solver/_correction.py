"""What one solve changed."""

import struct
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._kernels.report import SUMMARY_WORDS, WORDS_PER_CHANGE, Report
from .core import CHANGE, NOBODY, region_members
from .jit import Array

_MEMBERS = ["task", "agent", "previous"]
_SUMMARY = struct.Struct(f"{SUMMARY_WORDS}q")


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

    def __init__(self, report: bytearray) -> None:
        """From what `finish` wrote. Bytes are the cheapest copy, and often nobody reads them."""
        self._report = report

    @cached_property
    def _summary(self) -> tuple[int, ...]:
        return _SUMMARY.unpack_from(self._report, -_SUMMARY.size)

    @property
    def _count(self) -> int:
        return self._summary[0]

    @cached_property
    def arcs(self) -> int:
        """Arcs set since the last solve."""
        return self._summary[1]

    @cached_property
    def filtered(self) -> int:
        """Those of them that cost no search."""
        return self._summary[2]

    @cached_property
    def searches(self) -> int:
        return self._summary[3]

    @cached_property
    def scanned(self) -> int:
        """Vertices whose arcs a search read."""
        return self._summary[4]

    @cached_property
    def _records(self) -> Array:
        return np.frombuffer(self._report, CHANGE, self._count)

    @property
    def _visited_keys(self) -> Array:
        start = self._count * (WORDS_PER_CHANGE + len(_MEMBERS))
        return np.frombuffer(self._report, np.int64)[start:-SUMMARY_WORDS]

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
        self.capacity, self.bytes = capacity, bytearray(2 * CHANGE.itemsize * capacity + _SUMMARY.size)
        self.report = Report(np.frombuffer(self.bytes, CHANGE, capacity), np.frombuffer(self.bytes, np.int64))

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return ReportBuffer, ()
