"""Times our side on a series of instances, through the library or the engine, and checks each plan."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from matchstream.schemas import Agent, Event, Location, Task
from matchstream.solver import Solver
from matchstream.solver import warm_up as warm_up_solver
from matchstream.worker.engine import EngineSettings
from matchstream.worker.engine import warm_up as warm_up_engine

from .driver import MARKET, START_MS, Driver
from .events import ticks
from .instances import SPEED, Instance
from .ours import Record
from .rows import check_objective
from .scenario import Ints, Objective
from .timing import settled_heap, timed

COLD_REPEATS, COLD_SECONDS = 3, 2.0
"""A cold solve is repeated this often, unless this time is spent first."""
AGENT_FIELDS = {"skills", "available_at"}


def _moves(before: Instance | None, after: Instance) -> Iterator[tuple[str, Ints, dict[str, Any]]]:
    """For each side: its name, who has a new place, and those places by coordinate."""
    for side in ("agent", "task"):
        places = getattr(after, f"{side}s")
        ids = np.arange(len(places))
        if before:
            ids = ids[(places != getattr(before, f"{side}s")[ids]).any(axis=1)]
        yield (
            side,
            ids,
            dict(zip(("lat", "lon") if after.degrees else ("x", "y"), places[ids].T, strict=True)),
        )


def step_between(before: Instance | None, after: Instance) -> Callable[[Solver], Any]:
    """What takes a solver from one instance to the next, and solves it."""
    moves = list(_moves(before, after))

    def solve(solver: Solver) -> Any:
        if before is None:
            solver.add_agents(np.arange(len(after.agents)), after.max_tasks)
            solver.add_tasks(np.arange(len(after.tasks)), after.penalty)
        elif len(after.agents) < len(before.agents):
            solver.remove_agents(np.arange(len(after.agents), len(before.agents)))
        for locate, (_, ids, places) in zip((solver.locate_agents, solver.locate_tasks), moves, strict=True):
            locate(ids, **places)
        return solver.solve()

    return solve


class LibraryRunner:
    """Takes no `fields`. An instance with fewer agents than the last has lost those with the highest ids."""

    def __init__(self, first: Instance) -> None:
        self.solver = Solver(reach=first.reach, speed=SPEED)

    def prepare(self, before: Instance | None, after: Instance) -> Callable[[], Any]:
        return partial(step_between(before, after), self.solver)

    def plan(self) -> tuple[Ints, Ints, float]:
        return *self.solver.pairs(), self.solver.total_cost

    def verify(self) -> None:
        self.solver.verify()


class EngineRunner:
    """Each instance is one cycle, timed from its first decoded event."""

    def __init__(self, first: Instance) -> None:
        self._driver = Driver(EngineSettings(reach=first.reach, speed=SPEED))

    def prepare(self, before: Instance | None, after: Instance) -> Callable[[], Any]:
        events = [] if before else list(_members(after))
        for side, ids, places in _moves(before, after):
            for position, id in enumerate(ids.tolist()):
                place = {name: float(values[position]) for name, values in places.items()}
                events.append(Location(**{side: str(id)}, **place))
        self._driver.clock = max(self._driver.clock, START_MS + 1000 * after.now)
        return partial(self._driver.cycle, events)

    def plan(self) -> tuple[Ints, Ints, float]:
        [summary] = self._driver.engine.markets()
        pairs = self._driver.engine.plan(MARKET, limit=summary.tasks).pairs
        agents, tasks = np.array([(int(pair.agent), int(pair.task)) for pair in pairs], int).reshape(-1, 2).T
        return agents, tasks, summary.total_cost

    def verify(self) -> None:
        self._driver.verify()


Runner = type[LibraryRunner] | type[EngineRunner]


def _members(instance: Instance) -> Iterator[Event]:
    def attributes(id: int, of_agent: bool) -> Iterator[tuple[str, Any]]:
        for name, values in instance.fields.items():
            if (name in AGENT_FIELDS) != of_agent:
                continue
            if values.ndim == 2:
                yield name, [f"skill{number}" for number in values[id] if number >= 0]
            else:
                yield name, float(values[id] if name == "delay_cost" else START_MS + 1000 * values[id])

    for id in range(len(instance.agents)):
        yield Agent(id=str(id), max_tasks=instance.max_tasks, **dict(attributes(id, True)))
    for id in range(len(instance.tasks)):
        yield Task(id=str(id), penalty=instance.penalty, **dict(attributes(id, False)))


def runner_for(instance: Instance) -> Runner:
    return EngineRunner if instance.fields else LibraryRunner


@cache
def warm_up(runner: Runner) -> None:
    """Compile or load the kernels outside any timing."""
    places = np.random.default_rng(0).random((3, 300, 2))
    first = Instance(places[0], places[1])
    (warm_up_engine if runner is EngineRunner else warm_up_solver)()
    follow(runner, [first, replace(first, agents=places[2])])


def follow(runner: Runner, series: Sequence[Instance], verify_each: bool = True) -> Record:
    """The first instance is solved cold, and each later one from the plan before it."""
    record, colds = Record(), []
    with settled_heap():
        while len(colds) < COLD_REPEATS and sum(colds) < COLD_SECONDS:
            running = runner(series[0])
            seconds, work = timed(running.prepare(None, series[0]))
            colds.append(seconds)
        seconds = float(np.mean(colds))
        for step, instance in enumerate(series):
            if step:
                seconds, work = timed(running.prepare(series[step - 1], instance))
            record.add(seconds, _recomputed(instance, *running.plan()), work)
            if verify_each or step == len(series) - 1:
                running.verify()
    return record


def _recomputed(instance: Instance, agents: Ints, tasks: Ints, total_cost: float) -> Objective:
    found = instance.objective(len(tasks), ticks(total_cost))
    check_objective("our total against NumPy's", found, instance.evaluate(agents, tasks), tolerance(instance))
    return found


def tolerance(instance: Instance) -> int:
    """Two formulas for one cost may round it to neighbouring ticks."""
    return len(instance.tasks)
