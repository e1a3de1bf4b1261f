"""Resident memory of engine and solver, each row in a fresh process."""

import ctypes
import gc
import multiprocessing
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from matchstream.schemas import Agent, AgentRemoved, Arcs, Event, Task, TaskRemoved
from matchstream.worker.engine import EngineSettings, warm_up

from ..driver import CYCLE_MS, Driver
from ..events import as_rows
from ..rows import Figures, Options, Row, SkippedError, check_equal
from ..scenario import Change, Scenario
from ..workloads import DEGREE, MAIN, SMALL, SMALL_MARKETS, Market

LARGE = Market("uniform", 500_000, 416_667)
CITY, CITIES = Market("uniform", 5000, 4167), 10
LIFETIME = 20
"""Cycles for which each agent and task of the churn stays. The horizon is as long."""
GENERATIONS = 30


def _status(field: str) -> int:
    [line] = (line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(field))
    return 1024 * int(line.split()[1])


def _baseline() -> int:
    """Free memory goes back to the system first, or the engine could grow into it unseen. Never later."""
    warm_up()
    gc.collect()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
    return _status("VmRSS")


def _in_fresh_process(measure: Callable[..., Figures], *arguments: object) -> Figures:
    if sys.platform != "linux":
        raise SkippedError("reads /proc, so needs Linux")
    warm_up()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def _hold(opening: Change, markets: int) -> Figures:
    before = _baseline()
    driver = Driver()
    for number in range(markets):
        driver.load(as_rows(opening), f"market-{number}")
    used, peak, sizes = _status("VmRSS") - before, _status("VmHWM") - before, driver.engine.sizes()
    check_equal("markets and arcs held", (sizes.markets, sizes.arcs), (markets, markets * len(opening.costs)))
    return {"markets": markets, "arcs": sizes.arcs, "bytes": used, "peak": peak}


def _churn_events(market: Market, cycle: int, rng: np.random.Generator) -> Iterator[Event]:
    """The oldest agents and tasks leave. Those that arrive have new ids, and arcs to random tasks."""
    agents, tasks = market.agents // LIFETIME, market.tasks // LIFETIME
    if cycle >= LIFETIME:
        gone = cycle - LIFETIME
        yield from (AgentRemoved(id=f"a{gone * agents + number}") for number in range(agents))
        yield from (TaskRemoved(id=f"t{gone * tasks + number}") for number in range(tasks))
    yield from (Task(id=f"t{cycle * tasks + number}") for number in range(tasks))
    ends = rng.integers(max(0, cycle + 1 - LIFETIME) * tasks, (cycle + 1) * tasks, (agents, DEGREE))
    for number, (row, costs) in enumerate(zip(ends.tolist(), rng.random(ends.shape).tolist(), strict=True)):
        agent = f"a{cycle * agents + number}"
        yield Agent(id=agent)
        yield Arcs(agent=agent, costs={f"t{task}": cost for task, cost in zip(row, costs, strict=True)})


def _churn(market: Market, rng: np.random.Generator) -> Figures:
    before = _baseline()
    driver, used = Driver(EngineSettings(horizon_ms=LIFETIME * CYCLE_MS)), []
    for cycle in range(GENERATIONS * LIFETIME):
        driver.cycle(_churn_events(market, cycle, rng))
        used.append(_status("VmRSS") - before)
    check_equal("agents held", driver.engine.sizes().agents, market.agents // LIFETIME * LIFETIME)
    third = len(used) // 3
    middle, last = max(used[third : 2 * third]), max(used[2 * third :])
    return {"generations": GENERATIONS, "first": max(used[:third]), "middle": middle, "last": last}


def _opening(market: Market, options: Options) -> Change:
    return Scenario.fixed(market.graph(options.rng())).change_at(0)


ROWS: dict[str, Row] = {
    "memory/large-market": lambda options: _in_fresh_process(
        _hold, _opening(LARGE.scaled(options.scale), options), 1
    ),
    "memory/cities": lambda options: _in_fresh_process(
        _hold, _opening(CITY, options), options.scaled(CITIES)
    ),
    "memory/small-markets": lambda options: _in_fresh_process(
        _hold, _opening(SMALL, options), options.scaled(SMALL_MARKETS)
    ),
    "memory/churn": lambda options: _in_fresh_process(_churn, MAIN.scaled(options.scale), options.rng()),
}
