"""What `replay` and `solve` can tell about the final plan."""

import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Literal

from rich.cells import cell_len

from matchstream.worker.engine import Engine, Margin, MarketSummary, TaskView
from matchstream.worker.errors import UserError
from matchstream.worker.files import format_number
from matchstream.worker.markets import DEFAULT_MARKET
from matchstream.worker.terminal import printable, printable_json

_EVERYONE = sys.maxsize
_IDLE_AGENTS_SHOWN = 20


def _markets(engine: Engine[int]) -> list[MarketSummary]:
    return sorted(engine.markets(), key=lambda summary: summary.market)


def margins(engine: Engine[int]) -> Iterator[tuple[str, Margin]]:
    return ((each.market, margin) for each in _markets(engine) for margin in engine.margins(each.market))


def tasks_by_market(engine: Engine[int]) -> dict[str, list[TaskView]]:
    return {each.market: engine.tasks(each.market, limit=_EVERYONE).items for each in _markets(engine)}


def explanation(engine: Engine[int], market: str | None, side: Literal["agent", "task"], name: str) -> str:
    from matchstream.worker.http import explanation_as_json

    found = {}
    for each in [summary.market for summary in _markets(engine)] if market is None else [market]:
        with suppress(KeyError):
            found[each] = explanation_as_json(engine, each, side, name, engine.clock)
    if not found:
        place = "" if market is None else f" in market {market!r}"
        raise UserError(
            f"there is no {side} {name!r}{place} at the end of the file; "
            "check the id, or end the file before its removal"
        )
    if len(found) > 1:
        first, second, *_ = found
        raise UserError(
            f"markets {first!r} and {second!r} both have the {side} {name!r}; choose with --market"
        )
    return printable_json(json.dumps(found.popitem()[1], indent=2, ensure_ascii=False).encode()).decode()


def plan_table(engine: Engine[int], cost_word: str) -> Iterator[str]:
    """For each market: a line for each task, the totals, and the agents that have no task."""
    markets, tasks = _markets(engine), tasks_by_market(engine)
    if not markets:
        yield "There are no agents and no tasks."
    for position, summary in enumerate(markets):
        if position:
            yield ""
        if len(markets) > 1 or summary.market != DEFAULT_MARKET:
            yield f"Market {printable(summary.market)}"
        if not summary.tasks:
            yield "There are no tasks. If the file is a cost matrix, use --labels both."
            continue
        yield from _aligned([("task", "agent", cost_word, ""), *map(_cells, tasks[summary.market])])
        served = (
            f"{summary.assigned:,} of {summary.tasks:,} task{' is' if summary.tasks == 1 else 's are'} served"
        )
        yield f"\n{served}, at a total {cost_word} of {format_number(summary.total_cost)}."
        idle = engine.agents(summary.market, "unassigned", limit=_EVERYONE).items
        if idle:
            names = ", ".join(printable(agent.id) for agent in idle[:_IDLE_AGENTS_SHOWN])
            more = len(idle) - _IDLE_AGENTS_SHOWN
            yield f"Agents without a task: {names}" + (f" and {more:,} more." if more > 0 else ".")


def _cells(task: TaskView) -> tuple[str, str, str, str]:
    if not task.partners:
        return printable(task.id), "-", "", task.state
    agent = task.partners[0]
    remarks = ["committed"] * (agent.state == "committed") + ["estimated"] * agent.estimated
    return printable(task.id), printable(agent.id), format_number(agent.cost), ", ".join(remarks)


def _aligned(rows: list[tuple[str, str, str, str]]) -> Iterator[str]:
    widths = [max(cell_len(row[column]) for row in rows) for column in range(3)]
    for task, agent, cost, remark in rows:
        names = (
            name + " " * (width - cell_len(name)) for name, width in zip((task, agent), widths, strict=False)
        )
        yield "  ".join((*names, cost.rjust(widths[2]), remark)).rstrip()
