"""Resident memory of engine and solver, each row in a fresh process."""

from collections.abc import Iterator

import numpy as np

from matchstream.schemas import Agent, AgentRemoved, Arcs, Event, Task, TaskRemoved
from matchstream.worker.engine import EngineSettings, warm_up

from ..driver import CYCLE_MS, Driver
from ..events import as_rows
from ..resident import Growth, in_fresh_process, thirds
from ..rows import Figures, Options, Row, check_equal
from ..scenario import Change, Scenario
from ..workloads import DEGREE, MAIN, SMALL, SMALL_MARKETS, Market

LARGE = Market("uniform", 500_000, 416_667)
CITY, CITIES = Market("uniform", 5000, 4167), 10
LIFETIME = 20
"""Cycles for which each agent and task of the churn stays. The horizon is as long."""
GENERATIONS = 30


def _hold(opening: Change, markets: int) -> Figures:
    growth = Growth()
    driver = Driver()
    for number in range(markets):
        driver.load(as_rows(opening), f"market-{number}")
    used, peak, sizes = growth.now(), growth.peak(), driver.engine.sizes()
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
    growth = Growth()
    driver, used = Driver(EngineSettings(horizon_ms=LIFETIME * CYCLE_MS)), []
    for cycle in range(GENERATIONS * LIFETIME):
        driver.cycle(_churn_events(market, cycle, rng))
        used.append(growth.now())
    check_equal("agents held", driver.engine.sizes().agents, market.agents // LIFETIME * LIFETIME)
    return {"label": f"{market} in churn", "generations": GENERATIONS, **thirds(used)}


def _opening(market: Market, options: Options) -> Change:
    return Scenario.fixed(market.graph(options.rng())).change_at(0)


ROWS: dict[str, Row] = {
    "memory/large-market": lambda options: in_fresh_process(
        warm_up, _hold, _opening(LARGE.scaled(options.scale), options), 1
    ),
    "memory/cities": lambda options: in_fresh_process(
        warm_up, _hold, _opening(CITY, options), options.scaled(CITIES)
    ),
    "memory/small-markets": lambda options: in_fresh_process(
        warm_up, _hold, _opening(SMALL, options), options.scaled(SMALL_MARKETS)
    ),
    "memory/churn": lambda options: in_fresh_process(
        warm_up, _churn, MAIN.scaled(options.scale), options.rng()
    ),
}
