"""Each of the solver's shortcuts switched off, on a market that it is meant for."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

from matchstream.solver import warm_up
from matchstream.solver.core import Store, tuning

from .. import shapes
from ..courses import (
    Course,
    closing_depot,
    closing_streets,
    drifting_matrix,
    on_lines,
    on_streets,
    with_arcs,
)
from ..results import Results
from ..rows import Figures, Options, Row, check_equal, check_objective
from ..scenario import Objective
from ..text import duration, factor, table
from ..timing import settled_heap, timed
from ..workloads import Market

TURNS, SECONDS = 9, 3.0
"""The two take so many turns each, unless this time is spent first."""

MARKETS: dict[str, Callable[[Options], Course]] = {
    "fresh-start": partial(on_lines, shapes.parked, 3000, 1.0, 2),
    "short-searches": partial(on_lines, shapes.stadium, 3000, 0.01, 5),
    "columns-first": partial(with_arcs, Market("clustered", 12_000, 10_000), 1.0, 3),
    "auction": partial(with_arcs, Market("uniform", 10_000, 10_000), 0.0, 0),
    "shortage": partial(with_arcs, Market("shortage", 12_000, 10_000), 0.0, 0),
    "levels": partial(on_lines, shapes.stadium, 3000, 0.0, 0),
    "easy-first": partial(on_lines, shapes.even, 10_000, 0.0, 0),
    "twins": partial(on_lines, shapes.parked, 3000, 0.0, 0),
    "narrow-rankings": partial(closing_depot, 8000),
    "giving-up": partial(closing_depot, 8000),
    "samples": partial(on_lines, shapes.road, 1500, 0.0, 0),
    "near-ties": partial(on_lines, shapes.two_towns, 3000, 0.01, 5),
    "hiding-movers": partial(on_lines, shapes.even, 10_000, 1.0, 2),
    "row-check": partial(drifting_matrix, "Euclidean", 1000, 5),
    "drift": partial(on_streets, 250_000, 500, None, 200),
    "second-index": partial(on_streets, 40_000, 4000, 1000, 0),
    "batches": partial(on_lines, shapes.even, 50_000, 0.0, 0),
    "only-slower": partial(closing_streets, 2500, 4000, 10),
}
"""By the name of the shortcut in `tuning`."""


class Run(NamedTuple):
    seconds: float
    uses: int
    objective: Objective


def number_of(name: str) -> int:
    return int(getattr(tuning, name.upper().replace("-", "_")))


def _run(course: Course, shortcut: int, is_off: bool) -> Run:
    with patch.object(Store, "default_tuning", tuning.Tuning(switched_off=is_off << shortcut)):
        solver = course.new_solver()
    first, *later = course.steps
    if later:
        first(solver)
    before = solver._store.uses(shortcut)
    with settled_heap():
        seconds = sum(timed(step, solver)[0] for step in later or [first])
    solver.verify()
    objective = Objective(len(solver.pairs()[0]), solver.total_cost)
    return Run(seconds / (len(later) or 1), solver._store.uses(shortcut) - before, objective)


def _in_turns(course: Course, shortcut: int) -> Figures:
    ons, offs, spent = [], [], 0.0
    while len(ons) < TURNS and spent < SECONDS:
        seconds, (on, off) = timed(lambda: [_run(course, shortcut, is_off) for is_off in (False, True)])
        check_objective("the plan without the shortcut", off.objective, on.objective, 0)
        check_equal("the uses of a shortcut that is off", off.uses, 0)
        ons, offs, spent = [*ons, on.seconds], [*offs, off.seconds], spent + seconds
    return {"label": course.label, "uses": on.uses, "on": min(ons), "off": min(offs)}


def _shortcut(name: str, options: Options) -> Figures:
    warm_up()
    figures = _in_turns(MARKETS[name](options), number_of(name))
    check_equal("the market takes its shortcut", figures["uses"] > 0 or options.scale < 1, True)
    return {"shortcut": name.replace("-", " ").capitalize(), **figures}


ROWS: dict[str, Row] = {f"shortcuts/{name}": partial(_shortcut, name) for name in MARKETS}


def report(results: Results) -> str:
    def cells(row: Figures) -> list[str]:
        times = duration(row["on"]), duration(row["off"]), f"**{factor(row['off'] / row['on'])}**"
        return [row["shortcut"], row["label"], f"{row['uses']:,}", *times]

    header = ["Shortcut", "Market", "Uses", "With it", "Without it", "Ratio"]
    return f"""## Shortcuts

Each [shortcut](../docs/method.md#shortcuts) is switched off alone, on a market that it is meant for. On other
markets it gains less, and may even cost time. The solver takes up to {TURNS} turns with it and without, and
both must reach the same total. A time is for one solve in the quickest turn. The uses are those of all of a
turn's timed solves.

{table(header, map(cells, results.among(ROWS)))}"""
