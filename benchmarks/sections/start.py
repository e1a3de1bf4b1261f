"""What a new process waits for, with the cache of compiled kernels empty and with it full."""

import asyncio
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest import mock

from matchstream.solver import warm_up as warm_up_solver
from matchstream.worker.engine import warm_up as warm_up_engine

from .. import timing
from ..kafka.site import Site
from ..results import Results
from ..rows import Figures, Options, Row, check_equal
from ..text import duration, factor, table

REPEATS = 3
CACHE = "MATCHSTREAM_KERNEL_CACHE"
CLI = "-m", "matchstream.worker.cli"
ASSIGNMENT = "from {} import linear_sum_assignment; print(linear_sum_assignment([[1, 2], [2, 9]]))"
SCIPY = "-c", ASSIGNMENT.format("scipy.optimize")
SOLVER = """
from matchstream.solver import Solver
solver = Solver()
solver.add_agents([0, 1])
solver.add_tasks([0, 1])
solver.set_arcs([[0], [1]], [0, 1], [[1, 2], [2, 9]])
solver.solve()
print(solver.pairs(), solver.total_cost)
"""
README = Path(__file__).parents[2] / "README.md"


def _best_of(arguments: tuple[str, ...], options: Options, cached: bool = True) -> tuple[float, str]:
    def once() -> tuple[float, str]:
        with tempfile.TemporaryDirectory() as empty:
            environment = None if cached else os.environ | {CACHE: empty}
            return timing.timed_process([sys.executable, *arguments], environment)

    seconds, output = min(once() for _ in range(options.scaled(REPEATS)))
    return seconds, re.sub(r'"solve_us": ?\d+', "", output)


def _small_job(
    label: str, arguments: tuple[str, ...], file: Callable[[], str] | None, options: Options
) -> Figures:
    (warm_up_engine if file else warm_up_solver)()
    with tempfile.TemporaryDirectory() as folder:
        if file:
            (path := Path(folder, "input")).write_text(file())
            arguments += (str(path),)
        first, first_output = _best_of(arguments, options, cached=False)
        later, later_output = _best_of(arguments, options)
    check_equal("the output without compiled kernels", first_output, later_output)
    return {"label": label, "first": first, "later": later, "scipy": _best_of(SCIPY, options)[0]}


def _events_of_readme() -> str:
    return README.read_text().split("```jsonl\n")[1].split("```")[0]


def _first_start(label: str, start: Callable[[], float], options: Options) -> Figures:
    warm_up_engine()
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, {CACHE: empty}):
        first, later = start(), start()
    return {"label": label, "first": first, "later": later, "scipy": _best_of(SCIPY, options)[0]}


def _run() -> float:
    async def until_running() -> float:
        site, start = await Site.create(), time.perf_counter()
        async with site.worker():
            return time.perf_counter() - start

    return asyncio.run(until_running())


def _demo() -> float:
    """It fails unless its final plan passes its own check."""
    return timing.timed_process([sys.executable, *CLI, "demo", "--broker", "none", "--seconds", "1"])[0]


ROWS: dict[str, Row] = {
    "start/solve": partial(_small_job, "`solve`, 2 by 2", (*CLI, "solve"), lambda: ",s,t\na,1,2\nb,2,9\n"),
    "start/replay": partial(
        _small_job, "`replay` of the README's events", (*CLI, "replay"), _events_of_readme
    ),
    "start/solver": partial(_small_job, "`Solver`, 2 by 2", ("-c", SOLVER), None),
    "start/matrix": partial(
        _small_job, "`linear_sum_assignment`, 2 by 2", ("-c", ASSIGNMENT.format("matchstream.solver")), None
    ),
    "start/run": partial(_first_start, "`run`, until its partition runs", _run),
    "start/demo": partial(_first_start, "`demo` for one second, without Kafka", _demo),
}


def report(results: Results) -> str:
    cells = [
        [
            row["label"],
            *(f"{duration(row[key])}, {factor(row[key] / row['scipy'])}" for key in ("first", "later")),
        ]
        for row in results.among(ROWS)
    ]
    return f"""## Starting

Each time is that of a new process, and is also given as a multiple of one that imports SciPy and solves a
2 by 2 matrix. With an empty cache, the small jobs run as plain Python and must print the same. The worker and
the demo compile all that they can need.

{table(["Job", "With an empty cache", "With a full cache"], cells)}"""
