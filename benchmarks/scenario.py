"""A market through time, readable as changes (for us) or as whole graphs (for the peers).

Step 0 is the opening state. An arc exists while both its ends do. Costs are integers, so that
every solver gets exactly the same problem.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Objective(NamedTuple):
    """As many tasks as possible are served, and then at least cost."""

    served: int
    cost: float


@dataclass(frozen=True)
class Graph:
    agent_count: int
    task_count: int
    agents: Ints
    tasks: Ints
    costs: Ints
    agent_limit: int = 1
    """How many pairs each agent may be in."""
    task_limit: int = 1
    """The same for each task, which matters once the graph is transposed."""

    def transposed(self) -> "Graph":
        limits = self.task_limit, self.agent_limit
        return Graph(self.task_count, self.agent_count, self.tasks, self.agents, self.costs, *limits)

    def compacted(self) -> "Graph":
        """The same arcs in the same order, without the agents and tasks that have none."""
        agent_ids, agents = np.unique(self.agents, return_inverse=True)
        task_ids, tasks = np.unique(self.tasks, return_inverse=True)
        return replace(self, agent_count=len(agent_ids), task_count=len(task_ids), agents=agents, tasks=tasks)

    def only(self, arcs: Mask | Ints) -> "Graph":
        return replace(self, agents=self.agents[arcs], tasks=self.tasks[arcs], costs=self.costs[arcs])

    def objective(self, chosen: Mask) -> Objective:
        return Objective(int(chosen.sum()), int(self.costs[chosen].sum()))


class Stays(NamedTuple):
    """The step at which each agent, or each task, arrives, and the step at which it leaves."""

    arrives: Ints
    leaves: Ints

    @classmethod
    def permanent(cls, count: int) -> "Stays":
        return cls(np.zeros(count, np.int64), np.full(count, np.iinfo(np.int64).max))


class Repricing(NamedTuple):
    arcs: Ints
    costs: Ints


@dataclass(frozen=True)
class Change:
    removed_agents: Ints
    removed_tasks: Ints
    added_agents: Ints
    added_tasks: Ints
    agents: Ints
    tasks: Ints
    costs: NDArray[np.float64]
    max_tasks: int


@dataclass
class Scenario:
    universe: Graph
    """Every arc that ever exists, at its first cost."""
    steps: int
    agents: Stays
    tasks: Stays
    repricings: dict[int, Repricing] = field(default_factory=dict)

    def __post_init__(self) -> None:
        agents, tasks = self.universe.agents, self.universe.tasks
        self.arcs = Stays(
            np.maximum(self.agents.arrives[agents], self.tasks.arrives[tasks]),
            np.minimum(self.agents.leaves[agents], self.tasks.leaves[tasks]),
        )

    @classmethod
    def fixed(cls, graph: Graph, repricings: dict[int, Repricing] | None = None) -> "Scenario":
        """Nobody comes or goes."""
        stays = Stays.permanent(graph.agent_count), Stays.permanent(graph.task_count)
        return cls(graph, len(repricings or {}), *stays, repricings or {})

    @property
    def has_turnover(self) -> bool:
        return len(self.repricings) < self.steps

    def present(self, first: int, last: int) -> Mask:
        """The arcs that exist at some step from `first` to `last`."""
        return (self.arcs.arrives <= last) & (self.arcs.leaves > first)

    def costs_at(self, step: int) -> Ints:
        costs = self.universe.costs.copy()
        for when, repricing in self.repricings.items():
            if when <= step:
                costs[repricing.arcs] = repricing.costs
        return costs

    def graph_at(self, step: int) -> Graph:
        return replace(self.universe, costs=self.costs_at(step)).only(self.present(step, step))

    def change_at(self, step: int) -> Change:
        if step in self.repricings:
            arcs, costs = self.repricings[step]
        else:
            arcs = np.flatnonzero(self.arcs.arrives == step)
            costs = self.universe.costs[arcs]
        return Change(
            removed_agents=np.flatnonzero(self.agents.leaves == step),
            removed_tasks=np.flatnonzero(self.tasks.leaves == step),
            added_agents=np.flatnonzero(self.agents.arrives == step),
            added_tasks=np.flatnonzero(self.tasks.arrives == step),
            agents=self.universe.agents[arcs],
            tasks=self.universe.tasks[arcs],
            costs=costs.astype(np.float64),
            max_tasks=self.universe.agent_limit,
        )
