"""The plan as `solve` prints it."""

import math
from collections.abc import Iterator, Sequence
from datetime import tzinfo

from rich.cells import cell_len

from matchstream.worker.engine import EVERYONE, AgentView, Engine, TaskBrief
from matchstream.worker.files import format_number, format_time
from matchstream.worker.markets import DEFAULT_MARKET
from matchstream.worker.terminal import printable

_IDLE_AGENTS_SHOWN = 20


def members_by_market(engine: Engine[int]) -> dict[str, tuple[list[AgentView], list[TaskBrief]]]:
    """The agents that have commitments, and all the tasks."""
    return {
        market: (engine.agents(market, "committed", limit=EVERYONE).items, engine.task_briefs(market))
        for market in sorted(engine.market_names())
    }


def plan_table(engine: Engine[int], cost_word: str, zone: tzinfo | None) -> Iterator[str]:
    """For each market: a line for each task and each stop, the totals, and the agents that have no task."""
    markets = members_by_market(engine)
    if not markets:
        yield "There are no agents and no tasks."
    for position, (market, (agents, tasks)) in enumerate(markets.items()):
        if position:
            yield ""
        if len(markets) > 1 or market != DEFAULT_MARKET:
            yield f"Market {printable(market)}"
        if not tasks:
            yield "There are no tasks. If the file is a cost matrix, use --labels both."
            continue
        yield from _aligned([("task", "agent", cost_word, ""), *map(_cells, tasks)], numbers=2)
        if stops := list(_stops(agents, zone)):
            yield ""
            yield from _aligned([("agent", "stop", "kind", "task", "arrival"), *stops], numbers=1)
        summary = engine.summary(market)
        served = (
            f"{summary.assigned:,} of {summary.tasks:,} task{' is' if summary.tasks == 1 else 's are'} served"
        )
        yield f"\n{served}, at a total {cost_word} of {format_number(_total(summary.total_cost, agents))}."
        if idle := engine.idle_agents(market):
            names = ", ".join(map(printable, idle[:_IDLE_AGENTS_SHOWN]))
            more = len(idle) - _IDLE_AGENTS_SHOWN
            yield f"Agents without a task: {names}" + (f" and {more:,} more." if more > 0 else ".")
        if summary.unassigned and any(a.route and len(a.partners) >= a.max_tasks for a in agents):
            yield "Some agents have reached their max_tasks. A column of that name can raise it."


def _total(tentative: float, agents: list[AgentView]) -> float:
    """A market's total leaves commitments out, but here they are the routes."""
    joined = [pair.cost or 0 for agent in agents if agent.route for pair in agent.partners]
    return float(f"{math.fsum([tentative, *joined]):.15g}") if joined else tentative


def _cells(task: TaskBrief) -> tuple[str, str, str, str]:
    if task.agent is None:
        return printable(task.id), "-", "", task.state
    remarks = ["committed"] * (task.state == "committed") + ["estimated"] * task.estimated
    return printable(task.id), printable(task.agent), format_number(task.cost), ", ".join(remarks)


def _stops(agents: list[AgentView], zone: tzinfo | None) -> Iterator[tuple[str, ...]]:
    for agent in agents:
        for number, stop in enumerate(agent.route, 1):
            arrival = format_time(stop.arrival, zone)
            yield printable(agent.id), str(number), stop.kind, printable(stop.task), arrival


def _aligned(rows: Sequence[tuple[str, ...]], numbers: int) -> Iterator[str]:
    """The column `numbers` is aligned to the right."""
    columns = []
    for at, cells in enumerate(zip(*rows, strict=True)):
        lengths = list(map(len if "".join(cells).isascii() else cell_len, cells))
        width, pad = max(lengths), str.rjust if at == numbers else str.ljust
        columns.append([pad(cell, width + len(cell) - n) for cell, n in zip(cells, lengths, strict=True)])
    return map(str.rstrip, map("  ".join, zip(*columns, strict=True)))
