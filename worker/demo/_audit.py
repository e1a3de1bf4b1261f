"""Judges a published plan from the events that were sent, by none of the engine's or the solver's methods.

It takes the committed routes as published, and costs every pair in reach by trying every insertion. A plan is
optimal exactly when no cycle of reassignments lowers its cost, where a cycle may pass through "unassigned".
Bellman-Ford finds such a cycle if there is one.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Arcs,
    Event,
    Forbid,
    Location,
    Market,
    PickedUp,
    Task,
    TaskRemoved,
    Traffic,
)
from matchstream.worker.client import Plan

from ._insertions import Call, Routes
from ._routing import Driving, StreetSearch, distances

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
    costs: NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    """The cabs and the rides that are open, and what each pair of them costs."""

    agents: list[str]
    tasks: list[str]
    options: Options

    def planned(self, plan: Plan) -> NDArray[np.bool_]:
        """Which of the options the plan takes."""
        number_of = {agent: number for number, agent in enumerate(self.agents)}
        chosen = [number_of.get(plan[task].agent, -1) if task in plan else -1 for task in self.tasks]
        return np.asarray(np.array(chosen, int)[self.options.tasks] == self.options.agents)

    def cost_of(self, plan: Plan) -> float:
        """Of its open pairs. It is inf if one of them is not allowed."""
        planned = self.planned(plan)
        is_allowed = planned.sum() == sum(not pair.committed for pair in plan.values())
        return float(self.options.costs[planned].sum()) if is_allowed else math.inf

    def as_market(self, served: Plan) -> list[Event]:
        """With these costs as arcs, and with only the rides of that plan, all of which must be served."""
        events: list[Event] = [Agent(id=agent) for agent in self.agents]
        for number, task in enumerate(self.tasks):
            if task in served:
                agents, _, costs = (column[self.options.tasks == number].tolist() for column in self.options)
                arcs = {self.agents[agent]: cost for agent, cost in zip(agents, costs, strict=True)}
                events += Task(id=task), Arcs(task=task, costs=arcs)
        return events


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
        self._aboard: set[str] = set()
        self._forbidden: dict[str, set[str]] = defaultdict(set)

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
                case PickedUp():
                    self._aboard.add(str(event.task))
                case Forbid():
                    self._forbidden[str(event.task)].add(str(event.agent))
                case AgentRemoved():
                    self._agents.pop(str(event.id), None)
                    self._agent_locations.pop(str(event.id), None)
                case TaskRemoved():
                    self._tasks.pop(str(event.id), None)
                    self._task_locations.pop(str(event.id), None)
                    self._forbidden.pop(str(event.id), None)
                    self._aboard.discard(str(event.id))

    def judge(self, plan: Plan, clock: float) -> Verdict:
        """`plan` is as of the cycle at `clock`, which has seen every recorded event."""
        tentative = {task: pair.agent for task, pair in plan.items() if not pair.committed}
        for agent in self._agents:
            if not self._is_route_sound(plan, agent):
                return Verdict(len(tentative), 0, f"the route of {agent} does not fit its rides")
        problem = self.problem(plan, clock)
        options, planned = problem.options, problem.planned(plan)
        penalties = np.array([self._tasks[task].penalty for task in problem.tasks], float)
        fault = None
        if len(set(tentative.values())) < len(tentative):
            fault = "a cab has two tentative rides"
        elif strays := tentative.keys() - {problem.tasks[task] for task in options.tasks[planned]}:
            fault = f"{tentative[min(strays)]} is not allowed to serve {min(strays)}"
        elif can_be_improved(options._replace(costs=options.costs - penalties[options.tasks]), planned):
            fault = "a chain of reassignments would lower its cost"
        return Verdict(len(tentative), len(options.costs), fault)

    def problem(self, plan: Plan, clock: float, on_straight_lines: bool = False) -> Problem:
        """Given the plan's commitments and routes."""
        driving = Driving(self._settings.speed or 1, None if on_straight_lines else self._search)
        agents, tasks = self._open_agents(plan, clock), self._open_tasks(plan, clock)
        calls = [self._calls(driving, plan, agent) for agent in agents]
        routes = Routes(driving, calls, [self._agents[agent].capacity or 0 for agent in agents])
        names, rows = np.array(agents, str), [Options(np.empty(0, int), np.empty(0, int), np.empty(0))]
        for number, task in enumerate(tasks):
            pickup, dropoff = (
                driving.spot(kind, self._task_locations[task]) for kind in ("pickup", "dropoff")
            )
            in_reach = distances(pickup, routes.spots["at"][:, 0]) <= (self._settings.reach or math.inf)
            allowed = np.flatnonzero(in_reach & ~np.isin(names, list(self._forbidden.get(task, ()))))
            costs = routes.added_costs(allowed, pickup, dropoff, self._tasks[task].delay_cost or 0)
            allowed, costs = allowed[np.isfinite(costs)], costs[np.isfinite(costs)]
            rows.append(Options(allowed, np.full(len(allowed), number), costs))
        return Problem(agents, tasks, Options(*map(np.concatenate, zip(*rows, strict=True))))

    def _is_route_sound(self, plan: Plan, agent: str) -> bool:
        """Whether it has just the stops that are due, each ride's in order, and a seat for every rider."""
        rides, stops = _committed(plan, agent), plan.route(agent)
        found: dict[str, list[str]] = defaultdict(list)
        for stop in stops:
            found[stop.task].append(stop.kind)
        due = {ride: ["dropoff"] if ride in self._aboard else ["pickup", "dropoff"] for ride in rides}
        steps = (1 if stop.kind == "pickup" else -1 for stop in stops)
        riders = max(itertools.accumulate(steps, initial=len(rides & self._aboard)))
        return found == due and rides <= self._tasks.keys() and riders <= (self._agents[agent].capacity or 0)

    def _calls(self, driving: Driving, plan: Plan, agent: str) -> list[Call]:
        riders = len(_committed(plan, agent) & self._aboard)
        calls = [Call(driving.spot("cab", self._agent_locations[agent]), riders)]
        for stop in plan.route(agent):
            spot, task = driving.spot(stop.kind, self._task_locations[stop.task]), self._tasks[stop.task]
            calls.append(Call(spot, 1) if stop.kind == "pickup" else Call(spot, -1, task.delay_cost or 0))
        return calls

    def _open_agents(self, plan: Plan, clock: float) -> list[str]:
        return [
            name
            for name, agent in self._agents.items()
            if name in self._agent_locations
            and len(_committed(plan, name)) < (agent.max_tasks or 0)
            and (agent.expires_at or math.inf) > clock
        ]

    def _open_tasks(self, plan: Plan, clock: float) -> list[str]:
        return [
            name
            for name, task in self._tasks.items()
            if name in self._task_locations
            and not (name in plan and plan[name].committed)
            and (task.decide_by or math.inf) > clock
        ]


def _committed(plan: Plan, agent: str) -> set[str]:
    return {task for task in plan.tasks_of(agent) if plan[task].committed}


def can_be_improved(options: Options, planned: NDArray[np.bool_]) -> bool:
    """Whether some matching among the options costs less than the planned ones. No pair at all costs 0."""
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
        [np.where(planned, -options.costs, options.costs) + _ROUNDING, np.zeros(len(ends))]
    )

    distance = np.zeros(unassigned + 1)
    for _ in distance:
        reached = distance[tails] + losses
        if (reached >= distance[heads]).all():
            return False
        np.minimum.at(distance, heads, reached)
    return True
