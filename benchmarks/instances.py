"""A located market with every rule that bears on an estimate, and those rules written again in NumPy."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cities import great_circle
from .events import UNIT
from .peers import Matrix
from .rows import check_equal
from .scenario import Graph, Ints, Objective
from .text import TIMES
from .workloads import Points

SPEED = 8.0
DEFAULTS = {"available_at": 0.0, "decide_by": math.inf, "ready_at": 0.0, "delay_cost": 0.0}


@dataclass(frozen=True)
class Instance:
    """An id is a position in its array. Times are seconds after the first cycle."""

    agents: Points
    tasks: Points
    degrees: bool = False
    reach: float = math.inf
    penalty: float | None = None
    max_tasks: int = 1
    fields: dict[str, NDArray[Any]] = field(default_factory=dict)
    """By the events' names. `skills` and `requires` have a row of numbers for each end, padded with -1."""
    now: float = 0.0

    def __str__(self) -> str:
        return f"{len(self.agents):,} {TIMES} {len(self.tasks):,}"

    def costs(self, agents: Ints, tasks: Ints) -> Matrix:
        """In ticks, and `inf` for a pair without an estimate. The two arrays of ids broadcast."""

        def column(name: str, ids: Ints) -> Any:
            return self.fields[name][ids] if name in self.fields else DEFAULTS[name]

        here, there = self.agents[agents], self.tasks[tasks]
        if self.degrees:
            distance = great_circle(here, there)
        else:
            distance = np.hypot(here[..., 0] - there[..., 0], here[..., 1] - there[..., 1])
        travel, available_at = distance / SPEED, column("available_at", agents)
        ready = np.maximum(self.now, column("ready_at", tasks))
        start = np.maximum(np.maximum(self.now, available_at) + travel, ready)
        allowed = (distance <= self.reach) & (available_at <= column("decide_by", tasks))
        if "requires" in self.fields:
            for wanted in np.moveaxis(column("requires", tasks), -1, 0):
                allowed &= (wanted < 0) | (column("skills", agents) == wanted[..., None]).any(axis=-1)
        cost = travel + column("delay_cost", tasks) * (start - ready)
        return np.where(allowed, np.rint(cost / UNIT), math.inf)

    def objective(self, served: int, cost: float) -> Objective:
        """With a penalty, paying it counts as one way to serve a task."""
        if self.penalty is None:
            return Objective(served, cost)
        return Objective(len(self.tasks), cost + (len(self.tasks) - served) * round(self.penalty / UNIT))

    def evaluate(self, agents: Ints, tasks: Ints) -> Objective:
        check_equal("tasks with several agents", len(tasks) - len(np.unique(tasks)), 0)
        check_equal("agents with too many tasks", int((np.bincount(agents) > self.max_tasks).sum()), 0)
        return self.objective(len(tasks), float(self.costs(agents, tasks).sum()))

    def _every_pair(self) -> Matrix:
        tasks = np.arange(len(self.tasks))
        blocks = np.array_split(np.arange(len(self.agents)), 1 + len(self.agents) // 100)
        return np.vstack([self.costs(agents[:, None], tasks) for agents in blocks])

    def matrix(self) -> Matrix:
        """An agent appears once for each task that it can hold. The smaller side is the rows."""
        costs = np.repeat(self._every_pair(), self.max_tasks, axis=0)
        if self.penalty is not None:
            costs = np.vstack([costs, np.full((len(self.tasks),) * 2, round(self.penalty / UNIT))])
        return costs if len(costs) <= len(self.tasks) else np.ascontiguousarray(costs.T)

    def graph(self) -> Graph:
        costs = self._every_pair()
        agents, tasks = np.nonzero(costs < math.inf)
        return Graph(*costs.shape, agents, tasks, costs[agents, tasks].astype(np.int64), self.max_tasks)

    def moved(self, other: "Instance", share: float, rng: np.random.Generator) -> "Instance":
        """That share of each side takes the places that it has in `other`."""
        agents, tasks = self.agents.copy(), self.tasks.copy()
        for places, targets in ((agents, other.agents), (tasks, other.tasks)):
            chosen = rng.choice(len(places), math.ceil(share * len(places)), replace=False)
            places[chosen] = targets[chosen]
        return replace(self, agents=agents, tasks=tasks)
