"""Times the solver through its public API."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby

import numpy as np

from matchstream.solver import Correction, Solver

from .peers import Problem
from .scenario import Change, Objective, Scenario
from .timing import settled_heap, timed
from .workloads import Market, turnover


@dataclass
class Record:
    """One entry for each problem."""

    seconds: list[float] = field(default_factory=list)
    objectives: list[Objective] = field(default_factory=list)
    work: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def add(self, seconds: float, objective: Objective, correction: Correction | None = None) -> None:
        self.seconds.append(seconds)
        self.objectives.append(objective)
        if correction is not None:
            self.work["searches"].append(correction.searches)
            self.work["scanned"].append(correction.scanned)


def react(solver: Solver, change: Change) -> Correction:
    if len(change.removed_agents):
        solver.remove_agents(change.removed_agents)
    if len(change.removed_tasks):
        solver.remove_tasks(change.removed_tasks)
    if len(change.added_agents) and change.max_tasks == 1:
        solver.add_agents(change.added_agents)
    elif len(change.added_agents):
        solver.add_agents(change.added_agents, max_tasks=change.max_tasks)
    if len(change.added_tasks):
        solver.add_tasks(change.added_tasks)
    solver.set_arcs(change.agents, change.tasks, change.costs)
    return solver.solve()


@cache
def _warm_up(several_tasks: bool) -> None:
    """Compile or load the kernels outside any timing."""
    rng = np.random.default_rng(0)
    if several_tasks:
        scenario = Scenario.fixed(Market("couriers", 60, 300, max_tasks=5).graph(rng))
    else:
        scenario = turnover(Market("uniform", 300, 300), 0.2, 2, rng)
    solver = Solver(resolution=1)
    for step in range(scenario.steps + 1):
        react(solver, scenario.change_at(step))


def follow(problems: Sequence[Problem], between: Callable[[], None] = lambda: None) -> Record:
    """Take a new solver through each scenario. The opening state counts only if it is itself a problem."""
    _warm_up(problems[0].scenario.universe.agent_limit > 1)
    record = Record()
    for _, group in groupby(problems, key=lambda problem: id(problem.scenario)):
        scenario, first, _ = next(group)
        changes = [scenario.change_at(step) for step in range(scenario.steps + 1)]
        solver, tasks = Solver(resolution=1), 0
        with settled_heap():
            for step, change in enumerate(changes):
                if step >= first:
                    between()
                seconds, correction = timed(react, solver, change)
                tasks += len(change.added_tasks) - len(change.removed_tasks)
                if step >= first:
                    objective = Objective(tasks - solver.unassigned, round(solver.total_cost))
                    record.add(seconds, objective, correction)
        solver.verify()
    return record
