"""Whole engine cycles: how they scale, what idle markets cost, and what background intervals save.

The engines that a row compares take turns, so that they share whatever else the machine is doing. A turn is
many cycles, because whichever went second in a single cycle would find the processor's caches warm.
"""

from functools import partial

import numpy as np

from matchstream.worker.engine import EngineSettings, Work, warm_up

from .. import timing, workloads
from ..driver import CYCLE_MS, Driver
from ..events import as_rows
from ..rows import Figures, Options, Row
from ..scenario import Scenario
from ..timing import settled_heap, summarise, timed
from ..workloads import MAIN, SMALL, SMALL_MARKETS, Market

MEDIUM = Market("uniform", 1200, 1000)
HEAD_START_SECONDS = 2.0
TURNS = 5


class _Lane:
    """One engine going through one scenario."""

    def __init__(self, scenario: Scenario, settings: EngineSettings | None = None) -> None:
        warm_up()
        self.driver, self.scenario = Driver(settings), scenario
        self.driver.load(as_rows(scenario.change_at(0)))
        self.seconds: list[float] = []
        self.work: list[Work] = []
        self.idle_seconds: list[float] = []
        self._idle(HEAD_START_SECONDS)

    def _idle(self, seconds: float) -> None:
        deadline = timing.clock.now() + seconds
        while self.driver.engine.idle() and timing.clock.now() < deadline:
            pass

    def step(self) -> None:
        events = list(as_rows(self.scenario.change_at(len(self.seconds) + 1)))
        seconds, work = timed(self.driver.cycle, events)
        self.seconds.append(seconds)
        self.work.append(work)
        self.idle_seconds.append(timed(self._idle, CYCLE_MS / 1000)[0])

    def figures(self) -> Figures:
        self.driver.check(self.scenario.graph_at(len(self.seconds)))
        return {
            "cycle": summarise(self.seconds),
            "filtered": sum(work.filtered for work in self.work) / sum(work.arcs for work in self.work),
            "searches": float(np.mean([work.searches for work in self.work])),
        }


def _take_turns(*lanes: _Lane) -> None:
    with settled_heap():
        for turn in np.array_split(np.arange(lanes[0].scenario.steps), TURNS):
            for lane in lanes:
                for _ in turn:
                    lane.step()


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
    _take_turns(off, on)
    return {"label": label, "off": off.figures(), "on": on.figures(), "idle": summarise(on.idle_seconds)}


def _jitter(market: Market, agents: int, steps: int, options: Options) -> Figures:
    market = market.scaled(options.scale)
    label = f"{market}, {agents} agent{'s' * (agents > 1)} by up to 2%"
    return _intervals(label, _repriced(market, agents, steps, options, 0.02))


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
    "intervals/jitter-small-market": partial(_jitter, MEDIUM, 1, 1000),
    "intervals/jitter": partial(_jitter, MAIN, 10, 200),
    "intervals/heavy": _heavy,
    "intervals/arrivals": _arrivals,
}
