"""Times the solver through its public API."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby

import numpy as np

from matchstream.solver import Correction, Solver

from .peers import Problem
from .scenario import Change, Objective
from .timing import settled_heap, timed
from .workloads import Market, turnover


@dataclass
class Record:
    """One entry for each problem."""

    seconds: list[float] = field(default_factory=list)
    objectives: list[Objective] = field(default_factory=list)
    searches: list[int] = field(default_factory=list)
    scanned: list[int] = field(default_factory=list)


def react(solver: Solver, change: Change) -> Correction:
    if len(change.removed_agents):
        solver.remove_agents(change.removed_agents)
    if len(change.removed_tasks):
        solver.remove_tasks(change.removed_tasks)
    if len(change.added_agents):
        solver.add_agents(change.added_agents)
    if len(change.added_tasks):
        solver.add_tasks(change.added_tasks)
    solver.set_arcs(change.agents, change.tasks, change.costs)
    return solver.solve()


@cache
def _warm_up() -> None:
    """Compile or load the kernels outside any timing."""
    scenario = turnover(Market("uniform", 300, 300), 0.2, 2, np.random.default_rng(0))
    solver = Solver(resolution=1)
    for step in range(scenario.steps + 1):
        react(solver, scenario.change_at(step))


def follow(problems: Sequence[Problem]) -> Record:
    """Take a new solver through each scenario. The opening state counts only if it is itself a problem."""
    _warm_up()
    record = Record()
    for _, group in groupby(problems, key=lambda problem: id(problem.scenario)):
        scenario, first, _ = next(group)
        changes = [scenario.change_at(step) for step in range(scenario.steps + 1)]
        solver, tasks = Solver(resolution=1), 0
        with settled_heap():
            for step, change in enumerate(changes):
                seconds, correction = timed(react, solver, change)
                tasks += len(change.added_tasks) - len(change.removed_tasks)
                if step >= first:
                    record.seconds.append(seconds)
                    record.objectives.append(Objective(tasks - solver.unassigned, round(solver.total_cost)))
                    record.searches.append(correction.searches)
                    record.scanned.append(correction.scanned)
        solver.verify()
    return record
