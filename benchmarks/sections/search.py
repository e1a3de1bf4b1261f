"""A search for slow shapes of market. Another `--seed` tries others."""

import math
from functools import partial

from .. import runners, shapes, skewed
from ..results import Results
from ..rows import Figures, Options, Row
from ..text import table

SHAPES, TASKS, SHOWN = 40, 2000, 10
LIMIT = 15.0


def _shape(number: int, options: Options) -> Figures:
    label, shape = shapes.random_shape(options.rng(100 + number))
    tasks = options.scaled(TASKS, 100)
    series = skewed.moving(shape, tasks, options)
    runner = runners.runner_for(series[0])
    record = skewed.follow(runner, series, options, LIMIT)
    peers = skewed.against_dense(series[-1], record, ["SciPy dense"], -1) if options.peers and record else {}
    return {
        "label": f"{number}: {label}",
        "size": str(series[0]),
        "ours": skewed.times(record, LIMIT),
        "base": skewed.even_times(runner, tasks, shapes.SPARE, options),
        "peers": peers,
    }


ROWS: dict[str, Row] = {f"search/{number}": partial(_shape, number) for number in range(1, SHAPES + 1)}


def _worst_ratio(row: Figures) -> float:
    return float(max(row["ours"].get(key, math.inf) / row["base"][key] for key in ("cold", "change")))


def report(results: Results) -> str:
    rows = sorted(results.among(ROWS), key=_worst_ratio, reverse=True)
    times = ([skewed.ratio(row, "cold"), skewed.ratio(row, "change")] for row in rows)
    cells = [
        [row["label"], row["size"], *ours, skewed.peer_times(row["peers"])]
        for row, ours in zip(rows, times, strict=True)
    ]
    return f"""## The search for slow shapes

Each shape is a seeded draw of where each side stands, the number of agents, skills, windows, `max_tasks`,
a reach of 3 km and a penalty of 600 s. It is measured and checked as a skewed market is, except that our
side is stopped at {LIMIT:g} s and SciPy solves the market after its last change. Of {len(rows)} shapes,
these have the worst ratios to the even city, which here always has a fifth more agents than tasks.

{table(["Shape", "Size", "Cold", "A change", "Peer, from scratch"], cells[:SHOWN])}"""
