"""What a crowd of tasks costs beside the located solve: explanations, intervals and the matrix solver."""

from collections.abc import Callable
from functools import partial

import numpy as np

from matchstream.solver import Solver, linear_sum_assignment

from .. import matrices, runners, shapes, skewed
from ..events import UNIT, ticks
from ..instances import Instance
from ..peers import matrix_objective
from ..results import Results
from ..rows import Figures, Options, Row, check_equal, check_objective
from ..text import duration, table
from ..timing import timed

TASKS, STADIUM_TASKS = 3000, 6000
EXPLAINED, PROBED = 20, 3
DEAR = 1e6
"""In seconds. No plan uses a pair at this cost while an agent is free."""

Question = Callable[[Instance, Solver], Figures]


def _explanations(instance: Instance, solver: Solver) -> Figures:
    agents, tasks = solver.pairs()
    seconds = []
    for pair in np.argsort(tasks)[:: max(1, len(tasks) // EXPLAINED)]:
        agent, task = int(agents[pair]), int(tasks[pair])
        for explain, end, partner in (
            (solver.explain_task, task, agent),
            (solver.explain_agent, agent, task),
        ):
            taken, explanation = timed(explain, end)
            check_equal("the explained partner", explanation.partner, partner)
            seconds.append(taken)
    return {"time": float(np.mean(seconds)), "slowest": max(seconds)}


def _intervals(instance: Instance, solver: Solver) -> Figures:
    agents, tasks = solver.pairs()
    seconds, (_, highs) = timed(solver.intervals, agents, tasks)
    margins, total = highs / UNIT - instance.costs(agents, tasks), ticks(solver.total_cost)
    for pair in np.linspace(0, len(tasks) - 1, PROBED, dtype=int):
        with solver.trial():
            solver.set_arcs(agents[pair], tasks[pair], DEAR)
            solver.solve()
            error = ticks(solver.total_cost) - total - margins[pair]
        check_equal("a margin is the cost of doing without its pair", bool(abs(error) <= 2), True)
    return {"time": seconds}


def _ask(question: Question, instance: Instance) -> Figures:
    running = runners.LibraryRunner(instance)
    running.prepare(None, instance)()
    running.verify()
    return question(instance, running.solver)


def _question(label: str, question: Question, options: Options) -> Figures:
    _ask(question, shapes.even(100, options.rng()))  # Loads the kernels.
    tasks = options.scaled(TASKS, 100)
    crowded, even = shapes.stadium(tasks, options.rng(), radius=0), shapes.even(tasks, options.rng())
    ours, base = (
        skewed.limited(options, partial(_ask, question, instance)) or skewed.times(None)
        for instance in (crowded, even)
    )
    return {"label": label, "size": str(crowded), "ours": ours, "base": base}


def _matrix(options: Options) -> Figures:
    instance = shapes.stadium(options.scaled(STADIUM_TASKS, 100), options.rng())
    matrix, located = instance.matrix(), skewed.follow(runners.LibraryRunner, [instance], options)
    if located is None:
        raise TimeoutError("the located solver did not finish, so there is nothing to compare with")
    matrices.warm_up()
    ours = skewed.times(None)
    if answer := skewed.limited(options, partial(timed, linear_sum_assignment, matrix)):
        ours, found = {"time": answer[0]}, matrix_objective(matrix, answer[1])
        check_objective("the matrix's plan", found, located.objectives[0], runners.tolerance(instance))
    label = "`linear_sum_assignment` on the stadium market"
    return {"label": label, "size": str(instance), "ours": ours, "base": {"time": located.seconds[0]}}


ROWS: dict[str, Row] = {
    "crowd/explanations": partial(_question, "An explanation", _explanations),
    "crowd/intervals": partial(_question, "`intervals` of all the plan's pairs", _intervals),
    "crowd/matrix": _matrix,
}


def report(results: Results) -> str:
    def cells(row: Figures) -> list[str]:
        slowest = duration(row["ours"]["slowest"]) if "slowest" in row["ours"] else ""
        return [row["label"], row["size"], skewed.ratio(row, "time"), slowest]

    return f"""## Crowds

For explanations and intervals, half of the tasks share one point, and the ratio in brackets is to the even
city. Both ends of {EXPLAINED} pairs are explained. For {PROBED} pairs, the interval is checked by solving
without the pair. The ratio of `linear_sum_assignment` is to the located solver on the same market, whose
total it must match.

{table(["Call", "Size", "Time", "Slowest"], map(cells, results.among(ROWS)))}"""
