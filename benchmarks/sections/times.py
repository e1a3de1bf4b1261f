"""The rush hour with busy cabs, ready times and a cost of delay, against the same market without them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from .. import cities, skewed
from ..instances import Instance
from ..results import Results
from ..rows import Figures, Options, Row
from ..runners import EngineRunner
from ..text import duration, factor, table
from ..workloads import Points
from .located import city_named

BUSY_SHARE, WITHIN_SECONDS, DELAY_COST = 0.5, 600, 10.0
TIME_STEP, STEPS = 5, 5
COPIES, SCATTER_METRES = 10, 100

Growth = Callable[[Points, np.random.Generator], Points]


def _denser(points: Points, rng: np.random.Generator) -> Points:
    return rng.normal(np.tile(points, (COPIES, 1)), SCATTER_METRES / cities.METRES_PER_DEGREE)


def _wider(points: Points, _: np.random.Generator) -> Points:
    return np.vstack([np.add(points, [0, copy]) for copy in range(COPIES)])


def _series(grow: Growth | None, options: Options) -> list[Instance]:
    """The opening state, `CHANGES` moves, and then `STEPS` time steps."""
    city, rng = city_named("rush-hour", options), options.rng()
    if grow:
        city = replace(city, agents=grow(city.agents, rng), tasks=grow(city.tasks, rng))
    agents, tasks = len(city.agents), len(city.tasks)
    fields = {
        "available_at": rng.integers(1000 * WITHIN_SECONDS, size=agents)
        * (rng.random(agents) < BUSY_SHARE)
        / 1000,
        "ready_at": rng.integers(1000 * WITHIN_SECONDS, size=tasks) / 1000,
        "delay_cost": np.full(tasks, DELAY_COST),
    }
    moves = cities.wandering(city, max(1, round(skewed.SHARE * agents)), skewed.CHANGES, rng)
    series = [
        Instance(city.after(moves[:count]).agents, city.tasks, degrees=True, reach=city.reach, fields=fields)
        for count in range(len(moves) + 1)
    ]
    return series + [replace(series[-1], now=TIME_STEP * step) for step in range(1, STEPS + 1)]


@cache
def _with_times(grow: Growth | None, options: Options) -> Figures:
    series = _series(grow, options)
    record = skewed.follow(EngineRunner, series, options)
    ours, peers = skewed.times(record), {}
    if record:
        moves, steps = record.seconds[1:-STEPS], record.seconds[-STEPS:]
        ours |= {"change": float(np.mean(moves)), "step": float(np.mean(steps))}
        if options.peers:
            peers = skewed.against_dense(series[-1], record, ["SciPy dense"], -1)
    return {"size": str(series[0]), "ours": ours, "peers": peers}


def _against_no_times(label: str, grow: Growth | None, options: Options) -> Figures:
    plain = [replace(instance, fields={}) for instance in _series(grow, options)[:-STEPS]]
    base = skewed.times(skewed.follow(EngineRunner, plain, options))
    return {"label": f"{label}, against itself without times", **_with_times(grow, options), "base": base}


def _larger(label: str, grow: Growth, options: Options) -> Figures:
    base = _with_times(None, options)["ours"]
    return {"label": f"{label}, against the rush hour", **_with_times(grow, options), "base": base}


ROWS: dict[str, Row] = {
    "times/rush-hour": partial(_against_no_times, "The rush hour", None),
    "times/wider": partial(_larger, f"{COPIES} times as wide", _wider),
    "times/denser": partial(_larger, f"{COPIES} times as dense", _denser),
    "times/denser-alone": partial(_against_no_times, f"{COPIES} times as dense", _denser),
}


def report(results: Results) -> str:
    def cells(row: Figures) -> list[str]:
        ours = row["ours"]
        step = (
            f"{duration(ours['step'])}, {factor(ours['step'] / ours['cold'])} cold" if "step" in ours else ""
        )
        times = skewed.ratio(row, "cold"), skewed.ratio(row, "change"), step
        return [row["label"], row["size"], *times, skewed.peer_times(row["peers"]) or "not run"]

    header = ["Market", "Size", "Cold", "1% of cabs move", "A time step", "Peer, from scratch"]
    return f"""## Ready times and delays

The engine runs the [rush hour](#locations) at a speed of 8. Half of the cabs are busy for up to 10
minutes, each ride is ready within 10 minutes, and `delay_cost` is {DELAY_COST:g}. A time step is
{TIME_STEP} s. The wider market holds {COPIES} copies of the city, a degree apart. The denser one repeats each
end {COPIES} times, scattered by {SCATTER_METRES} m, which deepens every local shortage. Plans are checked as
those of [skewed markets](#skewed-markets) are, and SciPy solves the market after its last step.

{table(header, map(cells, results.among(ROWS)))}"""
