"""Judges a published plan from the events that were sent, sharing no code with the engine or the solver.

A plan is optimal exactly when no cycle of reassignments lowers its cost, where a cycle may pass through
"unassigned". Bellman-Ford finds such a cycle if there is one. Costs are whole numbers, so sums are exact.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from matchstream.schemas import Agent, AgentRemoved, Arcs, Event, Task, TaskRemoved
from matchstream.worker.client import Assignment

Pair = tuple[str, str]  # agent, task


@dataclass(frozen=True)
class Verdict:
    pairs: int
    arcs: int
    fault: str | None


class Ledger:
    """The graph that the fleet has described. Its events have rising times, so the latest sent wins."""

    def __init__(self) -> None:
        self._agents: dict[str, Agent] = {}
        self._tasks: dict[str, Task] = {}
        self._costs_of_agent: defaultdict[str, dict[str, float]] = defaultdict(dict)
        self._agents_of_task: defaultdict[str, set[str]] = defaultdict(set)

    def record(self, events: Iterable[Event]) -> None:
        for event in events:
            match event:
                case Agent():
                    self._agents[str(event.id)] = event
                case Task():
                    self._tasks[str(event.id)] = event
                case AgentRemoved():
                    self._agents.pop(str(event.id), None)
                    self._drop_arcs_of_agent(str(event.id))
                case TaskRemoved():
                    self._tasks.pop(str(event.id), None)
                    self._drop_arcs_of_task(str(event.id))
                case Arcs():
                    self._replace_arcs(event)

    def judge(self, plan: Mapping[str, Assignment], clock: float) -> Verdict:
        """`plan` is as of the cycle at `clock`, which has seen every recorded event."""
        pairs = {(assignment.agent, task) for task, assignment in plan.items()}
        tentative = {(agent, task) for agent, task in pairs if not plan[task].committed}
        gains = self._open_gains(pairs - tentative, clock)
        fault = None
        if len({agent for agent, _ in pairs}) < len(pairs):
            fault = "a cab has two rides"
        elif strays := tentative - gains.keys():
            fault = "{} is not allowed to serve {}".format(*min(strays))
        elif can_be_improved(tentative, gains):
            fault = "a chain of reassignments would lower its cost"
        return Verdict(len(tentative), len(gains), fault)

    def _open_gains(self, committed: set[Pair], clock: float) -> dict[Pair, float]:
        """Penalty less cost, for every pair that is allowed at `clock`."""
        busy_agents, busy_tasks = {agent for agent, _ in committed}, {task for _, task in committed}
        gains = {}
        for name, agent in self._agents.items():
            if name in busy_agents or (agent.expires_at or np.inf) <= clock:
                continue
            for task_name, cost in self._costs_of_agent[name].items():
                task = self._tasks[task_name]
                deadline = task.decide_by or np.inf
                if task_name not in busy_tasks and deadline > clock and deadline >= (agent.available_at or 0):
                    assert task.penalty is not None
                    gains[name, task_name] = task.penalty - cost
        return gains

    def _replace_arcs(self, event: Arcs) -> None:
        assert event.replace
        if event.agent is not None:
            self._drop_arcs_of_agent(str(event.agent))
        else:
            self._drop_arcs_of_task(str(event.task))
        for other, cost in event.costs.items():
            assert cost is not None
            agent, task = map(str, (other, event.task) if event.agent is None else (event.agent, other))
            self._costs_of_agent[agent][task] = cost
            self._agents_of_task[task].add(agent)

    def _drop_arcs_of_agent(self, agent: str) -> None:
        for task in self._costs_of_agent.pop(agent, ()):
            self._agents_of_task[task].remove(agent)

    def _drop_arcs_of_task(self, task: str) -> None:
        for agent in self._agents_of_task.pop(task, ()):
            del self._costs_of_agent[agent][task]


def can_be_improved(plan: set[Pair], gains: Mapping[Pair, float]) -> bool:
    """Whether some matching within `gains` has a greater sum than `plan`."""
    unassigned = 0
    agents = {agent: node for node, agent in enumerate({agent for agent, _ in gains}, 1)}
    tasks = {task: node for node, task in enumerate({task for _, task in gains}, 1 + len(agents))}
    busy_agents, busy_tasks = {agent for agent, _ in plan}, {task for _, task in plan}
    # Each edge is one way of departing from the plan, with what that loses.
    edges = [
        (tasks[task], agents[agent], gain) if (agent, task) in plan else (agents[agent], tasks[task], -gain)
        for (agent, task), gain in gains.items()
    ]
    edges += [(n, unassigned, 0) if a in busy_agents else (unassigned, n, 0) for a, n in agents.items()]
    edges += [(unassigned, n, 0) if t in busy_tasks else (n, unassigned, 0) for t, n in tasks.items()]
    return bool(edges) and _has_negative_cycle(1 + len(agents) + len(tasks), edges)


def _has_negative_cycle(nodes: int, edges: list[tuple[int, int, float]]) -> bool:
    tails, heads, lengths = map(np.array, zip(*edges, strict=True))
    distance = np.zeros(nodes)
    for _ in range(nodes):
        reached = distance[tails] + lengths
        if (reached >= distance[heads]).all():
            return False
        np.minimum.at(distance, heads, reached)
    return True
