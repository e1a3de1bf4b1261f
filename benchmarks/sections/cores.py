"""Large cold solves: how they grow on one core, and what a second core gains."""

import os
from collections.abc import Callable
from functools import partial

from matchstream.solver import Network, Solver, warm_up

from .. import on_streets, runners, shapes, timing
from ..instances import SPEED, Instance
from ..results import Results
from ..rows import Figures, Options, Row, SkippedError, check_equal
from ..text import duration, factor, table
from ..timing import settled_heap, timed
from . import metropolis

TURNS = 5
Solve = Callable[[], Solver]


def _solve(instance: Instance) -> Solver:
    solver = Solver(speed=SPEED)
    runners.step_between(None, instance)(solver)
    return solver


def _in_turns(*lanes: tuple[Solve, int]) -> list[tuple[float, float]]:
    """Each solve's quickest time on its number of cores, and its total."""
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    if len(cores) < 2 or timing.clock != timing.WALL:
        raise SkippedError("needs Linux, two cores and the wall clock")

    def once(solve: Solve, count: int, verify: bool) -> tuple[float, float]:
        os.sched_setaffinity(0, cores[:count])  # The threads that it starts inherit this.
        seconds, solver = timed(solve)
        if verify:
            solver.verify()
        return seconds, solver.total_cost

    warm_up()
    try:
        with settled_heap():
            turns = [[once(*lane, verify=not turn) for lane in lanes] for turn in range(TURNS)]
    finally:
        os.sched_setaffinity(0, cores)
    return [min(runs) for runs in zip(*turns, strict=True)]


def _one_and_two(label: str, solve: Solve) -> Figures:
    (one, total), (two, its_total) = _in_turns((solve, 1), (solve, 2))
    check_equal("the total on two cores", its_total, total)
    return {"label": label, "one": one, "two": two}


def _on_lines(shape: shapes.Shape, tasks: int, options: Options) -> Figures:
    instance = shape(options.scaled(tasks, 100), options.rng())
    return _one_and_two(f"{shape.__name__} {instance}", partial(_solve, instance))


def _on_streets(options: Options) -> Figures:
    city, network = metropolis.market(options), Network.read(metropolis.file(options))
    return _one_and_two(str(city), partial(on_streets.solve_cold, city, network))


def _growth(options: Options) -> Figures:
    markets = [shapes.even(options.scaled(tasks, 100), options.rng()) for tasks in (10_000, 100_000)]
    (base, _), (larger, _) = _in_turns(*((partial(_solve, market), 1) for market in markets))
    return {"markets": list(map(str, markets)), "base": base, "larger": larger}


GAINS: dict[str, Row] = {
    "cores/even": partial(_on_lines, shapes.even, 100_000),
    "cores/stadium": partial(_on_lines, shapes.stadium, 10_000),
    "cores/metropolis": _on_streets,
}
ROWS: dict[str, Row] = {**GAINS, "cores/growth": _growth}


def report(results: Results) -> str:
    def cells(row: Figures) -> list[str]:
        return [
            row["label"],
            duration(row["one"]),
            duration(row["two"]),
            f"**{factor(row['one'] / row['two'])}**",
        ]

    growth = results["cores/growth"]
    return f"""## A second core

Each market is solved cold {TURNS} times on one core and on two, by turns, and the quickest counts. Only
[pricing's queries](../docs/method.md#pricing-on-two-cores) use the second core.

{table(["Market", "One core", "Two cores", "Gain"], map(cells, results.among(GAINS)))}

On one core, the even city takes {duration(growth["base"])} at {growth["markets"][0]}, and
**{factor(growth["larger"] / growth["base"])}** as long at {growth["markets"][1]}."""
