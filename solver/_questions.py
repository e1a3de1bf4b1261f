"""Answers what callers ask about a `Solver`'s plan: stability intervals and explanations."""

from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import broadcast
from ._registry import Registry
from ._warnings import SMALLER_COSTS, Warnings
from .core import AGENT, LOCKED, NO_POTENTIAL, TASK, Explanation, Sensitivity, Store
from .jit import Array


class Questions:
    def __init__(self, store: Store, registry: Registry, warnings: Warnings) -> None:
        self._store, self._registry, self._warnings = store, registry, warnings

    def intervals(self, agents: ArrayLike, tasks: ArrayLike) -> tuple[Array, Array]:
        sensitivity, name = self._sensitivity(), self._registry.id
        slots = broadcast(
            agents=self._registry.slots_like(AGENT, agents), tasks=self._registry.slots_like(TASK, tasks)
        )
        pairs = list(zip(slots[0].tolist(), slots[1].tolist(), strict=True))
        rows: dict[int, dict[int, tuple[float, float] | None]] = defaultdict(dict)
        for agent, task in pairs:
            rows[agent][task] = None
        for agent, row in rows.items():
            row.update(zip(list(row), sensitivity.intervals(agent, list(row)), strict=True))
        for agent, task in pairs:
            if rows[agent][task] is None:
                raise ValueError(f"there is no arc from agent {name(agent)} to task {name(task)}")
        self._check_infinities(sensitivity)
        ends = np.array([rows[agent][task] for agent, task in pairs], np.float64).reshape(-1, 2)
        return ends[:, 0].copy(), ends[:, 1].copy()

    def explain(self, side: int, id: int, limit: int) -> Explanation[int]:
        vertex = int(self._registry.slots_like(side, [id])[0])
        state = self._store.graph.vertices[vertex]
        if state["status"] == LOCKED:
            self._sensitivity()
            return Explanation("unassigned", reason="its max_tasks is 0")
        if state["potential"] == NO_POTENTIAL:
            return Explanation("not yet considered")
        sensitivity = self._sensitivity()
        explanation = sensitivity.explain(vertex, self._registry.id, limit)
        self._check_infinities(sensitivity)
        return explanation

    def _sensitivity(self) -> Sensitivity:
        if self._store.tally["visited"]:
            raise RuntimeError("there are changes since the last solve; call solve() first")
        return Sensitivity(self._store)

    def _check_infinities(self, sensitivity: Sensitivity) -> None:
        if sensitivity.may_overstate:
            outcome = "an infinite result may stand for a finite one above 8e17 ticks"
            self._warnings.once("margins", f"these costs are so large that {outcome}; {SMALLER_COSTS}")
