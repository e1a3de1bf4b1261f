"""What the demo shows: live on a terminal, and as plain lines elsewhere."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from matchstream.schemas import Change
from matchstream.worker.chains import in_chain_order
from matchstream.worker.terminal import printable

from ._map import LEGEND, StreetMap
from ._simulation import Simulation

_FRAME_SECONDS = 0.25
_LINE_SECONDS = 5.0
_FIGURES_WIDTH = 38


@contextmanager
def showing_steps(console: Console) -> Iterator[Callable[[str], None]]:
    """Yields a function that announces the next step of the set-up."""
    if not console.is_interactive:
        start = time.monotonic()
        yield lambda step: console.print(f"[{time.monotonic() - start:3.0f} s] {step}")
        return
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True) as progress:
        task = progress.add_task("Setting up", total=None)
        yield lambda step: progress.update(task, description=step)


@contextmanager
def showing(console: Console, simulation: Simulation, page: str | None) -> Iterator[Callable[[], None]]:
    """Yields a function to be called often, which draws when it is time to."""
    if not console.is_interactive:
        yield _at_most_every(_LINE_SECONDS, lambda: console.print(_progress_line(simulation)))
        return
    streets = StreetMap(simulation.fleet)
    with Live(console=console, auto_refresh=False, screen=True) as live:
        yield _at_most_every(
            _FRAME_SECONDS, lambda: live.update(_frame(console, simulation, streets, page), refresh=True)
        )


def figures(simulation: Simulation) -> dict[str, str]:
    fleet, tally, traffic = simulation.fleet, simulation.fleet.tally, simulation.traffic
    return {
        "Simulated time": _clock(simulation),
        **({"The middle bridge": "closed" if fleet.is_bridge_closed else "open"} if fleet.bridge else {}),
        "Rides booked": f"{tally.booked:,}",
        "  delivered": f"{tally.delivered:,}",
        "    in a shared cab": f"{tally.shared:,}",
        "  no cab by the deadline": f"{tally.expired:,}",
        "  cancelled": f"{tally.cancelled:,}",
        "  waiting or on board": f"{len(simulation.fleet.rides):,}",
        "Mean wait from booking": f"{tally.seconds_waited / max(1, tally.picked_up):.0f} s",
        "Moves to another cab": f"{tally.reassigned:,}",
        "Drivers accepting at once": f"{tally.accepted_at_once:,}",
        "Drivers backing out": f"{tally.backed_out:,}",
        "Shifts ended": f"{tally.shifts_ended:,}",
        "Events sent": f"{traffic.events:,}",
        "Diffs received": f"{traffic.diffs:,}",
        "Rides in the largest region": f"{traffic.largest_region:,}",
        "Mean solve per diff": f"{traffic.solve_us / max(1, traffic.diffs) / 1000:.2f} ms",
    }


def figures_table(simulation: Simulation) -> Table:
    table = Table.grid(padding=(0, 1))
    table.add_column(no_wrap=True)
    table.add_column(justify="right", style="bold", no_wrap=True, min_width=9)
    for label, value in figures(simulation).items():
        table.add_row(label, value)
    return table


def _at_most_every(seconds: float, action: Callable[[], None]) -> Callable[[], None]:
    due = time.monotonic() + seconds

    def throttled() -> None:
        nonlocal due
        if time.monotonic() >= due:
            action()
            due = time.monotonic() + seconds

    return throttled


def _clock(simulation: Simulation) -> str:
    return str(timedelta(seconds=round(simulation.fleet.now)))


def _progress_line(simulation: Simulation) -> str:
    tally, traffic = simulation.fleet.tally, simulation.traffic
    return (
        f"{_clock(simulation)} simulated: {tally.booked:,} rides booked, {tally.delivered:,} delivered, "
        f"{traffic.events:,} events sent, {traffic.diffs:,} diffs received"
    )


def _frame(console: Console, simulation: Simulation, streets: StreetMap, page: str | None) -> RenderableType:
    width, height = console.size
    table = figures_table(simulation)
    top_height = max(table.row_count + 2, height * 3 // 5)
    drawing = streets.draw(max(1, width - _FIGURES_WIDTH - 8), top_height - 2)
    top = Table.grid(expand=True)
    top.add_column(width=_FIGURES_WIDTH + 4)
    top.add_column(ratio=1)
    top.add_row(
        Panel(table, title="Fleet", height=top_height), Panel(drawing, title=LEGEND, height=top_height)
    )
    chains = Panel(
        Group(*map(_chain, simulation.traffic.chains)),
        title="Latest perturbation regions (ride: old cab → new cab)",
        height=max(3, height - top_height - 1),
    )
    header = Text.assemble(("matchstream demo", "bold"), f"   Live page: {page}" if page else "")
    return Group(header.append("   Ctrl-C ends it", "dim"), top, chains)


def _chain(changes: list[Change]) -> Text:
    line = Text(no_wrap=True, overflow="ellipsis")
    for change in in_chain_order(changes):
        line.append(f"{printable(change.task)}: ")
        line.append(printable(change.previous or "none"), "dim")
        line.append(" → ")
        line.append(printable(change.agent or change.state), "green" if change.agent else "red")
        line.append("   ")
    return line
