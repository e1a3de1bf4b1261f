"""Whole engine cycles: how they scale, what idle markets cost, and what background intervals save.

The engines that a row compares take turns, so that they share whatever else the machine is doing.
"""

import time
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from matchstream.schemas import Event
from matchstream.worker.engine import EngineSettings, Work, warm_up

from .. import workloads
from ..driver import CYCLE_MS, MARKET, Driver
from ..events import as_rows
from ..rows import Figures, Options, Row
from ..scenario import Scenario
from ..timing import settled_heap, summarise, timed
from ..workloads import MAIN, SMALL, SMALL_MARKETS, Market

MEDIUM = Market("uniform", 1200, 1000)
HEAD_START_SECONDS = 5.0


class _Lane:
    """One engine going through one scenario."""

    def __init__(self, scenario: Scenario, settings: EngineSettings | None = None) -> None:
        warm_up()
        self.driver, self.scenario = Driver(settings), scenario
        self.driver.load(as_rows(scenario.change_at(0)))
        self.seconds: list[float] = []
        self.work: list[Work] = []

    def step(self) -> None:
        events: Iterable[Event] = list(as_rows(self.scenario.change_at(len(self.seconds) + 1)))
        seconds, work = timed(self.driver.cycle, events, MARKET)
        self.seconds.append(seconds)
        self.work.append(work)

    def figures(self) -> Figures:
        self.driver.check(self.scenario.graph_at(len(self.seconds)))
        return {
            "cycle": summarise(self.seconds),
            "filtered": sum(work.filtered for work in self.work) / sum(work.arcs for work in self.work),
            "searches": float(np.mean([work.searches for work in self.work])),
        }


def _take_turns(*lanes: _Lane, between: Callable[[], None] = lambda: None) -> None:
    with settled_heap():
        for _ in range(lanes[0].scenario.steps):
            for lane in lanes:
                lane.step()
            between()


def _repriced(market: Market, agents: int, steps: int, options: Options, by: float = 0.3) -> Scenario:
    rng = options.rng()
    return workloads.repriced(market.graph(rng), agents, options.scaled(steps, 20), rng, by)


def _scaling(options: Options) -> Figures:
    markets = MAIN.scaled(options.scale), MAIN.scaled(10 * options.scale)
    base, larger = (_Lane(_repriced(market, 10, 2000, options)) for market in markets)
    _take_turns(base, larger)
    return {"markets": list(map(str, markets)), "base": base.figures(), "larger": larger.figures()}


def _idle_markets(options: Options) -> Figures:
    scenario, count = _repriced(SMALL, 1, 5000, options), options.scaled(SMALL_MARKETS)
    alone, crowded = _Lane(scenario), _Lane(scenario)
    opening = list(as_rows(scenario.change_at(0)))
    for number in range(count - 1):
        crowded.driver.load(opening, f"idle-{number}")
    _take_turns(alone, crowded)
    return {"markets": count, "alone": alone.figures(), "crowded": crowded.figures()}


def _intervals(label: str, scenario: Scenario) -> Figures:
    off, on = (_Lane(scenario, EngineSettings(background_intervals=mode)) for mode in (False, True))
    idle_seconds = []

    def idle(seconds: float) -> None:
        deadline = time.perf_counter() + seconds
        while on.driver.engine.idle() and time.perf_counter() < deadline:
            pass

    idle(HEAD_START_SECONDS)
    _take_turns(off, on, between=lambda: idle_seconds.append(timed(idle, CYCLE_MS / 1000)[0]))
    return {"label": label, "off": off.figures(), "on": on.figures(), "idle": summarise(idle_seconds)}


def _jitter(market: Market, options: Options) -> Figures:
    market = market.scaled(options.scale)
    return _intervals(f"{market}, 10 agents by up to 2%", _repriced(market, 10, 200, options, 0.02))


def _heavy(options: Options) -> Figures:
    market = MAIN.scaled(options.scale)
    scenario = _repriced(market, market.agents // 10, 50, options)
    return _intervals(f"{market}, 10% of agents by up to 30%", scenario)


def _arrivals(options: Options) -> Figures:
    market = MAIN.scaled(options.scale)
    return _intervals(f"{market}, 1% come and go", workloads.turnover(market, 0.01, 50, options.rng()))


ROWS: dict[str, Row] = {
    "engine/scaling": _scaling,
    "engine/idle-markets": _idle_markets,
    "intervals/jitter-small-market": partial(_jitter, MEDIUM),
    "intervals/jitter": partial(_jitter, MAIN),
    "intervals/heavy": _heavy,
    "intervals/arrivals": _arrivals,
}
