"""The restore of a market that is hard to solve, and the memory of markets that hold next to nothing."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from matchstream.schemas import Agent, Arc, Event, Location, Task
from matchstream.solver import Solver
from matchstream.worker.engine import Engine, EngineSettings, Ledger, warm_up

from .. import shapes
from ..driver import BATCH_LIMIT, MARKET, START_MS
from ..instances import SPEED, Instance
from ..resident import Growth, in_fresh_process
from ..results import Results
from ..rows import Figures, Options, Row, check_equal
from ..text import duration, factor, number, table
from ..timing import timed
from ..workloads import Points

SIDE, TINY_MARKETS, MARKETS_PER_CYCLE = 50_000, 10_000, 50
SMALL_CYCLES, SMALL_MOVE, STEP_METRES = 50, 10, 35
SETTINGS = EngineSettings(speed=SPEED)
STATES = {
    "journal": "The journal of its first load",
    "snapshot": "A snapshot",
    "large move": "A snapshot, and a cycle that moved a fifth of the agents",
    "small moves": f"All that, and {SMALL_CYCLES} cycles that each moved {SMALL_MOVE}",
}
ENDS = Agent(id="a"), Task(id="t")
PAIRS: dict[str, tuple[Event, ...]] = {
    "arc": (*ENDS, Arc(agent="a", task="t", cost=1)),
    "locations": (*ENDS, Location(agent="a", x=0, y=0), Location(task="t", x=1, y=0)),
}


def _moves(agents: Iterable[int], places: Points) -> Iterator[Event]:
    for agent, (x, y) in zip(agents, places.tolist(), strict=True):
        yield Location(agent=f"a{agent}", x=x, y=y)


def _opening(city: Instance) -> Iterator[Event]:
    yield from (Agent(id=f"a{agent}") for agent in range(len(city.agents)))
    yield from _moves(range(len(city.agents)), city.agents)
    for task, (x, y) in enumerate(city.tasks.tolist()):
        yield from (Task(id=f"t{task}"), Location(task=f"t{task}", x=x, y=y))


def _journal_of(engine: Engine[None], events: Iterable[Event]) -> list[bytes]:
    entries = []
    for event in events:
        engine.submit(event, MARKET, START_MS, 0, None)
        if engine.pending >= BATCH_LIMIT:
            entries += engine.cycle(START_MS).journal
    return entries + engine.cycle(START_MS).journal


def _cold_solve(city: Instance) -> float:
    solver, agents, tasks = Solver(speed=SPEED), np.arange(len(city.agents)), np.arange(len(city.tasks))
    solver.add_agents(agents)
    solver.add_tasks(tasks)
    solver.locate_agents(agents, x=city.agents[:, 0], y=city.agents[:, 1])
    solver.locate_tasks(tasks, x=city.tasks[:, 0], y=city.tasks[:, 1])
    solver.solve()
    return solver.total_cost


def _seconds_to_restore(entries: list[bytes], original: Engine[None]) -> float:
    """As a worker does it, up to the end of the first cycle."""
    engine = Engine[None](SETTINGS, journal=True)

    def restore() -> int:
        for entry in entries:
            engine.load(entry)
        engine.finish_restore(solve=False)
        return len(engine.cycle(START_MS).diffs)

    seconds, diffs = timed(restore)
    check_equal("diffs and markets after a restore", (diffs, engine.markets()), (0, original.markets()))
    return seconds


def _restore(options: Options) -> Figures:
    rng = options.rng()
    city, engine = shapes.hot_spots(options.scaled(SIDE, 100), rng), Engine[None](SETTINGS, journal=True)

    def move(count: int) -> list[bytes]:
        agents = rng.choice(len(city.agents), count, replace=False)
        city.agents[agents] += rng.normal(0, STEP_METRES, (count, 2))
        return _journal_of(engine, _moves(agents.tolist(), city.agents[agents]))

    warm_up()
    _cold_solve(shapes.hot_spots(1000, options.rng(1)))
    cold, total_cost = timed(_cold_solve, city)
    seconds = {"journal": _seconds_to_restore(_journal_of(engine, _opening(city)), engine)}
    check_equal("the total cost", engine.markets()[0].total_cost, total_cost)
    entries = list(engine.snapshot())
    seconds["snapshot"] = _seconds_to_restore(entries, engine)
    entries += move(len(city.agents) // 5)
    seconds["large move"] = _seconds_to_restore(entries, engine)
    entries += (entry for _ in range(SMALL_CYCLES) for entry in move(SMALL_MOVE))
    seconds["small moves"] = _seconds_to_restore(entries, engine)
    return {"size": str(city), "cold": cold, **seconds}


def _hold_pairs(events: tuple[Event, ...], count: int) -> Figures:
    growth, engine = Growth(), Engine[None](EngineSettings(max_markets=count), journal=True)
    engine.draw_on(Ledger())
    for market in range(count):
        for event in events:
            engine.submit(event, f"market-{market}", START_MS, 0, None)
        if (count - market) % MARKETS_PER_CYCLE == 1:
            engine.cycle(START_MS)
    used = growth.now()
    check_equal("pairs held", sum(summary.assigned for summary in engine.markets()), count)
    return {"markets": count, "bytes": used}


def _pairs(events: tuple[Event, ...], options: Options) -> Figures:
    return in_fresh_process(warm_up, _hold_pairs, events, options.scaled(TINY_MARKETS))


ROWS: dict[str, Row] = {
    "state/restore": _restore,
    **{f"state/pair-with-{name}": partial(_pairs, events) for name, events in PAIRS.items()},
}


def report(results: Results) -> str:
    row, pairs = results["state/restore"], [results[f"state/pair-with-{name}"] for name in PAIRS]
    cells = (
        [label, duration(row[state]), factor(row[state] / row["cold"])] for state, label in STATES.items()
    )
    with_arc, with_locations = (number(pair["bytes"] / pair["markets"] / 1000) for pair in pairs)
    return f"""## Restores and tiny markets

In a market of {row["size"]}, half of the tasks are in {shapes.HOT_SPOTS} hot spots. The library solves it
cold in {duration(row["cold"])}. A restore runs from the first stored entry to the end of the first cycle,
which must publish nothing.

{table(["Stored state", "Restore", "Of the cold solve"], cells)}

Among {pairs[0]["markets"]:,} markets of one agent and one task, each takes {with_arc} kB of resident memory
with an arc, and {with_locations} kB with two locations."""
