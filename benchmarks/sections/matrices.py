"""Dense matrices: `linear_sum_assignment` cold, and `Solver` while every cost drifts."""

from functools import partial

import numpy as np

from .. import datasets, matrices
from ..comparison import Comparison, Follow
from ..matrices import Layout
from ..peers import Matrix, dense_peers
from ..rows import Figures, Options, Row, SkippedError, check_equal

SHAPES = {
    "10": (10, 10, 2000),
    "50": (50, 50, 500),
    "200": (200, 200, 100),
    "500": (500, 500, 20),
    "2000": (2000, 2000, 5),
    "4000": (4000, 4000, 3),
    "2000x2400": (2000, 2400, 5),
}
"""Rows, columns, and how many matrices are solved."""
DRIFTS = {200: 100, 1000: 15}
LAYOUTS: list[Layout] = ["random", "Euclidean"]


def _compare(label: str, problems: list[Matrix], follow: Follow, options: Options) -> Figures:
    comparison = Comparison(problems, follow)
    figures = comparison.against(dense_peers(np.asarray)) if options.peers else comparison.alone()
    return {"label": label, **figures}


def _cold(layout: Layout, rows: int, columns: int, count: int, options: Options) -> Figures:
    rows, columns, rng = options.scaled(rows, 10), options.scaled(columns, 10), options.rng()
    problems = [matrices.cold(layout, rows, columns, rng) for _ in range(options.scaled(count, 3))]
    label = f"{layout} matrix {rows:,} \N{MULTIPLICATION SIGN} {columns:,}"
    return _compare(label, problems, matrices.follow_cold, options)


def _orlib(name: str, options: Options) -> Figures:
    if options.orlib is None:
        raise SkippedError("needs --orlib FOLDER")
    graph = datasets.orlib(options.orlib / f"{name}.txt")
    matrix = graph.costs.reshape(graph.agent_count, -1).astype(np.float64)
    figures = _compare(f"OR-Library {name} as a matrix", [matrix] * 20, matrices.follow_cold, options)
    check_equal(f"the optimum of {name}", figures["objective"]["cost"], datasets.ORLIB_OPTIMA[name])
    return figures


def _drift(layout: Layout, size: int, steps: int, options: Options) -> Figures:
    size = options.scaled(size, 10)
    opening, *problems = matrices.drifting(layout, size, steps, options.rng())
    label = f"{layout} matrix {size:,} \N{MULTIPLICATION SIGN} {size:,}, every cost drifts"
    return _compare(label, problems, partial(matrices.follow_drift, opening), options)


ROWS: dict[str, Row] = {
    **{
        f"matrix/{layout.lower()}-{name}": partial(_cold, layout, *shape)
        for layout in LAYOUTS
        for name, shape in SHAPES.items()
    },
    **{f"matrix/{name}": partial(_orlib, name) for name in ("assign400", "assign800")},
    **{
        f"drift/{layout.lower()}-{size}": partial(_drift, layout, size, steps)
        for layout in LAYOUTS
        for size, steps in DRIFTS.items()
    },
}
