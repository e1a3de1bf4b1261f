"""Resident memory of markets with locations, each row in a fresh process."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from matchstream.worker.engine import EngineSettings, warm_up

from .. import cities, located, timing
from ..cities import REACH, TICK, City
from ..driver import Driver
from ..events import as_locations, as_moves
from ..resident import Growth, in_fresh_process, thirds
from ..rows import Figures, Options, Row
from ..scenario import Objective
from ..workloads import MAIN
from .located import CITIES, city_named

DRIVE_CYCLES, DRIVE_SHARE, DRIVE_METRES = 90, 0.2, 300


def _engine_for(city: City) -> Driver:
    driver = Driver(EngineSettings(resolution=TICK, reach=city.reach))
    driver.load(as_locations(city))
    return driver


def _warm_up_engine() -> None:
    warm_up()
    _engine_for(cities.districts("", 30, 30, np.random.default_rng(0)))


def _drive(city: City, options: Options) -> Figures:
    count = math.ceil(DRIVE_SHARE * len(city.agents))
    moves = list(cities.driving(city, count, DRIVE_CYCLES, DRIVE_METRES, options.rng(1)))
    growth = Growth()
    driver = _engine_for(city)
    loaded, used = growth.now(), []
    for move in moves:
        driver.cycle(as_moves(move))
        used.append(growth.now())
    if options.peers:
        [summary] = driver.engine.markets()
        located.check_every_pair(city.after(moves), Objective(summary.assigned, summary.total_cost / TICK))
    reach = f"a reach of {city.reach / 1000:g} km" if city.reach < math.inf else "no reach"
    ends = len(city.agents) + len(city.tasks)
    return {"label": f"{city}, {reach}", "ends": ends, "bytes": loaded, **thirds(used)}


def _driving(name: str, reach: float, options: Options) -> Figures:
    return in_fresh_process(_warm_up_engine, _drive, replace(city_named(name, options), reach=reach), options)


def _solve_huge(city: City, options: Options, clock: timing.Clock) -> Figures:
    timing.clock, growth = clock, Growth()
    seconds, (solver, _) = timing.timed(located.solve_cold, city)
    figures = {"label": str(city), "ends": len(city.agents) + len(city.tasks), "solve": seconds}
    figures |= {"verify": timing.timed(solver.verify)[0], "bytes": growth.now(), "peak": growth.peak()}
    if options.peers:
        located.check_neighbours(city, solver)
    return figures


def _huge(options: Options) -> Figures:
    market = MAIN.scaled(10 * options.scale)
    city = cities.uniform(market.agents, market.tasks, options.rng(), reach=math.inf)
    return in_fresh_process(located.warm_up, _solve_huge, city, options, timing.clock)


ROWS: dict[str, Row] = {
    "scale/no-reach": _huge,
    **{
        f"drive/{name}-{label}": partial(_driving, name, reach)
        for name in CITIES
        for label, reach in (("reach", REACH), ("no-reach", math.inf))
    },
}
