"""The demo from start to finish."""

import asyncio
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from threading import Event

from rich.console import Console

from matchstream.worker import local
from matchstream.worker.client import Plan
from matchstream.worker.cluster import Connection, TopicNames
from matchstream.worker.terminal import printable

from ._demand import Demand
from ._link import Link
from ._simulation import Simulation
from ._stage import Stage, existing_cluster, own_stage
from ._streets import NetworkFile
from ._town import invented_network
from ._view import figures_table, showing, showing_steps


@dataclass(frozen=True)
class Script:
    demand: Demand
    market: str
    speed: float
    seconds: float
    seed: int


@contextmanager
def invented_town(cabs: int, seed: int) -> Iterator[NetworkFile]:
    with local.scratch_folder() as folder:
        with showing_steps(_console()) as progress:
            progress("Laying out the town's streets")
            file = invented_network(cabs, seed, folder)
        yield file


def run_demo(script: Script, broker: str) -> bool:
    """Returns whether the final plan was optimal."""
    console, file = _console(), script.demand.streets.file
    with ExitStack() as stack:
        with showing_steps(console) as progress:
            stage = stack.enter_context(own_stage(broker, script.market, file, progress))
        simulation, plan = asyncio.run(_play_to_the_end(console, script, stage))
    verdict = simulation.judge(plan)
    if verdict.fault:
        console.print(f"The final plan is NOT optimal: {verdict.fault}.", style="bold red")
        return False
    console.print(
        f"The final plan is optimal: a separate check of its {verdict.pairs:,} open pairs against "
        f"all {verdict.pairs_in_reach:,} possible pairs, with every insertion, found no cheaper one.",
        style="bold green",
    )
    if file and verdict.pairs:
        _compare(console, *asyncio.run(simulation.costs_against_straight_lines(plan)))
    return True


def run_fleet(script: Script, connection: Connection, topics: TopicNames) -> None:
    """Only the fleet. The plan is not judged, because the workers' settings are unknown."""
    console = _console()
    stage = existing_cluster(connection, topics, script.market)

    async def play_and_leave() -> None:
        async with stage.link as link:
            simulation = await _play(console, script, stage, link)
            await link.send(simulation.fleet.farewell())
        _summarise(console, script, simulation)
        if not simulation.traffic.diffs:
            console.print("No diff arrived. Is a worker running on these topics?", style="yellow")

    asyncio.run(play_and_leave())


async def _play_to_the_end(console: Console, script: Script, stage: Stage) -> tuple[Simulation, Plan]:
    async with stage.link as link:
        simulation = await _play(console, script, stage, link)
        try:
            return simulation, await simulation.final_plan(link)
        finally:
            _summarise(console, script, simulation)


async def _play(console: Console, script: Script, stage: Stage, link: Link) -> Simulation:
    demand, file = script.demand, script.demand.streets.file
    trips = printable(demand.description)
    console.print(f"{len(demand.cabs):,} cabs serve {trips}, at {script.speed:g} times real time.")
    console.print(f"They drive {f'on {printable(file.description)}' if file else 'in straight lines'}.")
    console.print(f"Running on {stage.description}.")
    if stage.page:
        console.print(f"Live page: {stage.page}")
    simulation = Simulation(demand, script.speed, script.seed)
    with _asked_to_stop() as stop, showing(console, simulation, stage.page) as draw:

        def go_on() -> bool:
            stage.check_alive()
            draw()
            return not stop.is_set() and simulation.elapsed < script.seconds

        await simulation.run(link, go_on)
    return simulation


def _compare(console: Console, best: float, straight: float) -> None:
    more = f", or {straight / best - 1:.0%} more" if best >= 1 else ""
    console.print(
        f"Those pairs add {best / 60:,.0f} minutes of driving and of riders' time. The best plan by straight "
        f"lines would add {straight / 60:,.0f} minutes on these streets{more}.",
        style="bold",
    )


def _summarise(console: Console, script: Script, simulation: Simulation) -> None:
    console.print()
    console.print(figures_table(simulation))
    console.print()
    for note in script.demand.notes:
        console.print(note)


@contextmanager
def _asked_to_stop() -> Iterator[Event]:
    """The first Ctrl-C or SIGTERM ends the show in good order. A second one interrupts."""
    stop = Event()

    def on_signal(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    previous = {number: signal.signal(number, on_signal) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _console() -> Console:
    return Console(markup=False, highlight=False, soft_wrap=not sys.stdout.isatty())
