"""Judges a published plan from the events that were sent, sharing no code with the engine or the solver.

It works out the drive of every pair in reach. A plan is optimal exactly when no cycle of reassignments
lowers its cost, where a cycle may pass through "unassigned". Bellman-Ford finds such a cycle if there is one.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from matchstream.schemas import Agent, AgentRemoved, Event, Location, Market, Task, TaskRemoved, Traffic
from matchstream.worker.client import Assignment

from ._routing import StreetSearch, coordinates_of, distances
from ._streets import Floats

# The worker rounds each cost to a millionth, so a cycle must save more than that for each of its pairs.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Verdict:
    pairs: int
    pairs_in_reach: int
    fault: str | None


class Options(NamedTuple):
    """The allowed pairs, as columns. Agents and tasks are numbered from 0."""

    agents: NDArray[np.int64]
    tasks: NDArray[np.int64]
    gains: NDArray[np.float64]
    """The task's penalty less the pair's cost."""


class Ledger:
    """The market that the fleet has described. Its events have rising times, so the latest sent wins."""

    def __init__(
        self, search: StreetSearch | None = None, without_bridge: StreetSearch | None = None
    ) -> None:
        self._search = self._usual_search = search
        self._search_without_bridge = without_bridge
        self._settings = Market()
        self._agents: dict[str, Agent] = {}
        self._tasks: dict[str, Task] = {}
        self._agent_locations: dict[str, Location] = {}
        self._task_locations: dict[str, Location] = {}

    def record(self, events: Iterable[Event]) -> None:
        for event in events:
            match event:
                case Market():
                    self._settings = event
                case Traffic():  # The fleet closes nothing but the bridge.
                    self._search = self._search_without_bridge if event.closed else self._usual_search
                case Agent():
                    self._agents[str(event.id)] = event
                case Task():
                    self._tasks[str(event.id)] = event
                case Location(agent=None):
                    self._task_locations[str(event.task)] = event
                case Location():
                    self._agent_locations[str(event.agent)] = event
                case AgentRemoved():
                    self._agents.pop(str(event.id), None)
                    self._agent_locations.pop(str(event.id), None)
                case TaskRemoved():
                    self._tasks.pop(str(event.id), None)
                    self._task_locations.pop(str(event.id), None)

    def judge(self, plan: Mapping[str, Assignment], clock: float) -> Verdict:
        """`plan` is as of the cycle at `clock`, which has seen every recorded event."""
        committed = {task: pair.agent for task, pair in plan.items() if pair.committed}
        tentative = {task: pair.agent for task, pair in plan.items() if not pair.committed}
        agents, tasks = self._open_agents(set(committed.values()), clock), self._open_tasks(committed, clock)
        options = self._options(agents, tasks)
        number_of_agent = {agent: number for number, agent in enumerate(agents)}
        agent_of_task = np.array([number_of_agent.get(tentative.get(task, ""), -1) for task in tasks], int)
        planned = agent_of_task[options.tasks] == options.agents
        fault = None
        if len({pair.agent for pair in plan.values()}) < len(plan):
            fault = "a cab has two rides"
        elif strays := tentative.keys() - {tasks[task] for task in options.tasks[planned]}:
            fault = f"{tentative[min(strays)]} is not allowed to serve {min(strays)}"
        elif can_be_improved(options, planned):
            fault = "a chain of reassignments would lower its cost"
        return Verdict(len(tentative), len(options.gains), fault)

    def on_straight_lines(self, plan: Mapping[str, Assignment], clock: float) -> list[Event]:
        """A market without a network, in which the open cabs must serve the rides that the plan's do."""
        agents = self._open_agents({pair.agent for pair in plan.values() if pair.committed}, clock)
        tasks = [task for task, pair in plan.items() if not pair.committed]
        return [
            replace(self._settings, network=None),
            *(self._agents[name] for name in agents),
            *(self._agent_locations[name] for name in agents),
            *(replace(self._tasks[name], penalty=None) for name in tasks),
            *(self._task_locations[name] for name in tasks),
        ]

    def seconds_to_pickups(self, plan: Mapping[str, Assignment]) -> float:
        """Of the open pairs."""
        return sum(
            float(self._drives(self._stands([pair.agent]), self._task_locations[task])[0])
            for task, pair in plan.items()
            if not pair.committed
        )

    def _open_agents(self, committed: set[str], clock: float) -> list[str]:
        return [
            name
            for name, agent in self._agents.items()
            if name in self._agent_locations
            and name not in committed
            and (agent.expires_at or math.inf) > clock
        ]

    def _open_tasks(self, committed: Mapping[str, str], clock: float) -> list[str]:
        return [
            name
            for name, task in self._tasks.items()
            if name in self._task_locations and name not in committed and (task.decide_by or math.inf) > clock
        ]

    def _options(self, agents: list[str], tasks: list[str]) -> Options:
        stands = self._stands(agents)
        available_at = np.array([self._agents[name].available_at or 0 for name in agents])
        rows = [Options(np.empty(0, int), np.empty(0, int), np.empty(0))]
        for number, name in enumerate(tasks):
            task, pickup = self._tasks[name], self._task_locations[name]
            assert task.penalty is not None
            in_reach = distances(pickup, stands[:, :2]) <= (self._settings.reach or math.inf)
            allowed = np.flatnonzero(in_reach & (available_at <= (task.decide_by or math.inf)))
            drives = self._drives(stands[allowed], pickup)
            allowed, drives = allowed[drives < math.inf], drives[drives < math.inf]
            rows.append(Options(allowed, np.full(len(allowed), number), task.penalty - drives))
        return Options(*map(np.concatenate, zip(*rows, strict=True)))

    def _stands(self, agents: list[str]) -> Floats:
        """For each: its two coordinates, and on a network its node and the distance to that."""
        locations, search = [self._agent_locations[name] for name in agents], self._search
        rows = [(*coordinates_of(at), *(search.nearest(at) if search else (0, 0))) for at in locations]
        return np.array(rows, float).reshape(-1, 4)

    def _drives(self, stands: Floats, pickup: Location) -> Floats:
        """In seconds."""
        speed = self._settings.speed or 1
        if self._search is None:
            return distances(pickup, stands[:, :2]) / speed
        node, approach = self._search.nearest(pickup)
        routes = self._search.seconds(stands[:, 2].astype(int).tolist(), node)
        return np.asarray((stands[:, 3] + approach) / speed + routes)


def can_be_improved(options: Options, planned: NDArray[np.bool_]) -> bool:
    """Whether some matching among the options gains more than the planned ones."""
    if not len(planned):
        return False
    first_task = int(options.agents.max()) + 1
    agents, tasks = options.agents, options.tasks + first_task
    unassigned = int(tasks.max()) + 1
    ends = np.arange(unassigned)
    busy = np.isin(ends, [agents[planned], tasks[planned]])
    # Each edge is one way of departing from the plan, with what that loses. A chain starts at a free agent
    # or a served task, and ends at a busy agent or a waiting task.
    starts = busy == (ends >= first_task)
    tails = np.concatenate([np.where(planned, tasks, agents), np.where(starts, unassigned, ends)])
    heads = np.concatenate([np.where(planned, agents, tasks), np.where(starts, ends, unassigned)])
    losses = np.concatenate(
        [np.where(planned, options.gains, -options.gains) + _ROUNDING, np.zeros(len(ends))]
    )

    distance = np.zeros(unassigned + 1)
    for _ in distance:
        reached = distance[tails] + losses
        if (reached >= distance[heads]).all():
            return False
        np.minimum.at(distance, heads, reached)
    return True
