"""What one solve changed."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from matchstream.solver.jit import Array

from ._registry import ids_of
from .core import NOBODY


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

    def __init__(self, changes: Array, visited: Array, keys: Array, work: tuple[int, int, int, int]) -> None:
        self.arcs, self.filtered, self.searches, self.scanned = work
        self._changes = changes
        # Looked up now, since slots are reused.
        self._keys = {role: keys.take(changes[role]) for role in ("task", "agent", "previous")}
        self._visited = keys.take(visited)

    def _ids(self, role: str) -> list[int]:
        return ids_of(self._changes[role], self._keys[role]).tolist()  # type: ignore[no-any-return]

    @cached_property
    def changes(self) -> list[Change]:
        """Each task whose agent changed, region by region."""
        rows = zip(*map(self._ids, self._keys), self._changes["region"].tolist(), strict=True)
        return [
            Change(task, None if agent == NOBODY else agent, None if previous == NOBODY else previous, region)
            for task, agent, previous, region in rows
        ]

    @cached_property
    def regions(self) -> list[Region]:
        """The perturbation regions, indexed by `Change.region`."""
        touched = self._changes[["task_touched", "agent_touched", "previous_touched"]].tolist()
        regions = []
        for _, rows in groupby(zip(self.changes, touched, strict=True), key=lambda row: row[0].region):
            tasks: dict[int, bool] = {}
            agents: dict[int, bool] = {}
            for change, (task_touched, agent_touched, previous_touched) in rows:
                tasks[change.task] = task_touched
                pairs = ((change.previous, previous_touched), (change.agent, agent_touched))
                agents.update((agent, is_cause) for agent, is_cause in pairs if agent is not None)
            causes = ([member for member, is_cause in side.items() if is_cause] for side in (agents, tasks))
            regions.append(Region(list(agents), list(tasks), *causes))
        return regions

    @property
    def reconsidered_agents(self) -> NDArray[np.int64]:
        """The agents that a change named or the repair reached, whether or not they moved."""
        return self._visited[self._visited >= 0]

    @property
    def reconsidered_tasks(self) -> NDArray[np.int64]:
        return ~self._visited[self._visited < 0]

    def __repr__(self) -> str:
        return f"Correction({len(self._changes)} changes, {self.searches} searches, {self.scanned} scanned)"
