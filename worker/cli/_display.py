"""How `tail` shows diffs and dead letters. Ids come from producers, so they never act on the terminal."""

import sys
from collections.abc import Iterator
from datetime import datetime

import msgspec
from rich.console import Console
from rich.text import Text

from matchstream.schemas import Cause, Change, DeadLetter, Diff, Route
from matchstream.worker.chains import changes_by_region, split_into_chains
from matchstream.worker.terminal import printable, printable_json

_PREVIEW_CHARACTERS = 300
_STOP_WORDS = {"pickup": "pick up", "dropoff": "drop off"}
_STATE_STYLES = {"committed": "bold green", "expired": "red", "unassigned": "yellow", "removed": "dim"}


class Display:
    def __init__(self, as_text: bool) -> None:
        self._console = Console(soft_wrap=True) if as_text else None

    def diff(self, diff: Diff) -> None:
        self._show(diff, diff_lines(diff))

    def dead_letter(self, letter: DeadLetter) -> None:
        self._show(letter, dead_letter_lines(letter))

    def _show(self, item: Diff | DeadLetter, lines: Iterator[Text]) -> None:
        if self._console is None:
            sys.stdout.buffer.write(printable_json(msgspec.json.encode(item)) + b"\n")
        else:
            with self._console.capture() as text:
                self._console.print(Text("\n").join(lines))
            sys.stdout.buffer.write(text.get().encode(self._console.encoding, "backslashreplace"))
        sys.stdout.buffer.flush()


def diff_lines(diff: Diff) -> Iterator[Text]:
    """A heading, then each region as chains, in which every line takes the agent of the line below.

    The routes that changed come last.
    """
    yield Text.assemble(
        (_time_of_day(diff.ts), "dim"),
        (f"  {printable(diff.market)} #{diff.seq}", "bold"),
        "  whole plan" if diff.full else "",
        f"  {diff.assigned} assigned, {diff.unassigned} unassigned, total cost {diff.total_cost:.10g}",
    )
    causes = {region.id: region.cause for region in diff.regions}
    for region, changes in changes_by_region(diff.changes).items():
        cause = causes.get(region, Cause([], []))
        agents, tasks = set(cause.agents), set(cause.tasks)
        chains = split_into_chains(changes)
        links = [link for chain in chains for link in chain]
        sides = "".join("├" + "│" * (len(chain) - 1) for chain in chains)
        brackets = "─" if len(links) == 1 else f"┌{sides[1:-1]}└"
        for bracket, link in zip(brackets, links, strict=True):
            yield Text.assemble((f"  {bracket} ", "dim"), _link(link, agents, tasks))
    yield from map(_route, diff.routes)


def _route(route: Route) -> Text:
    stops = [
        Text.assemble(
            f"{_STOP_WORDS[stop.kind]} {printable(stop.task)}",
            ("" if stop.arrival is None else f" {_time_of_day(stop.arrival, 'seconds')}", "dim"),
        )
        for stop in route.stops
    ]
    heading = f"    route of {printable(route.agent)}: "
    return Text.assemble(heading, Text(", ").join(stops) if stops else ("no stops", "dim"))


def _link(change: Change, causing_agents: set[str], causing_tasks: set[str]) -> Text:
    line = Text.assemble(_name(change.task, causing_tasks), ": ")
    if change.previous not in (None, change.agent):
        line += Text.assemble(_name(change.previous, causing_agents), " → ")
    if change.agent is not None:
        line += _name(change.agent, causing_agents)
        if change.cost is not None:
            line.append(f" at ~{change.cost:.6g}" if change.estimated else f" at {change.cost:.10g}", "dim")
        line.append(", " if change.state != "tentative" else "")
    if change.state != "tentative":
        line.append(change.state, _STATE_STYLES[change.state])
    if change.unchanged:
        line.append(" (unchanged)", "dim")
    return line


def _name(name: str | None, causing: set[str]) -> Text:
    shown = printable(name or '""')
    return Text(f"{shown}*", "bold cyan") if name in causing else Text(shown)


def dead_letter_lines(letter: DeadLetter) -> Iterator[Text]:
    key = "" if letter.key is None else f", key {letter.key.decode(errors='backslashreplace')}"
    source = f"{letter.topic} partition {letter.partition} offset {letter.offset}{key}"
    yield Text.assemble((printable(source), "bold"), "  ", (letter.code, "red"))
    yield Text(f"  {printable(letter.reason)}")
    if letter.value:
        preview = _preview(letter.value)
        cut = "…" if letter.truncated or len(preview) > _PREVIEW_CHARACTERS else ""
        yield Text(f"  {printable(preview[:_PREVIEW_CHARACTERS])}{cut}", "dim")


def _preview(value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        pass
    try:
        return repr(msgspec.msgpack.decode(value))
    except (msgspec.DecodeError, ValueError, TypeError, RecursionError):
        return repr(value)


def _time_of_day(epoch_ms: float, precision: str = "milliseconds") -> str:
    try:
        return datetime.fromtimestamp(epoch_ms / 1000).time().isoformat(precision)
    except (ValueError, OverflowError, OSError):
        return str(epoch_ms)
