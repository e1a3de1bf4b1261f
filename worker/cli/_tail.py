"""`matchstream tail`"""

import asyncio
import logging
import sys
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from matchstream.worker.markets import DEFAULT_MARKET

from ._cluster_options import ClusterOptions
from ._options import parse_duration

if TYPE_CHECKING:
    from matchstream.schemas import DeadLetter, Diff
    from matchstream.worker.cluster import TopicReader

Item = TypeVar("Item")


@dataclass(frozen=True)
class StopOptions:
    until_end: Annotated[
        bool, typer.Option("--until-end", help="Stop after what is already in the topic.")
    ] = False
    count: Annotated[int | None, typer.Option(min=1, metavar="N", help="Stop after printing N.")] = None
    until_idle: Annotated[
        float | None,
        typer.Option(
            parser=parse_duration, metavar="DURATION", help="Stop after this long a silence, as in 5s."
        ),
    ] = None


def tail(
    stop: StopOptions,
    cluster: ClusterOptions,
    market: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Show only this market. May be repeated.")
    ] = None,
    from_end: Annotated[bool, typer.Option("--from-end", help="Skip what is already in the topic.")] = False,
    resync: Annotated[
        bool, typer.Option("--resync", help="Start from the end, and ask the worker for each whole plan.")
    ] = False,
    dead_letters: Annotated[
        bool, typer.Option("--dead-letters", help="Show refused events instead of diffs.")
    ] = False,
    display: Annotated[
        Literal["auto", "json", "text"], typer.Option(help="auto is text on a terminal, else JSON Lines.")
    ] = "auto",
) -> None:
    """Print the published diffs, from the oldest on, and wait for more.

    Examples:
      matchstream tail --market nyc --from-end
      matchstream tail --market nyc --resync --count 1 > plan.json
      matchstream tail --dead-letters --until-end
    """
    from matchstream.worker.client import Follower
    from matchstream.worker.cluster import TopicReader, quiet_aiokafka

    from ._display import Display

    if resync and dead_letters:
        raise typer.BadParameter("--resync asks for plans, so it cannot go with --dead-letters.")
    if stop.until_end and (from_end or resync):
        raise typer.BadParameter("--until-end would show nothing with --from-end or --resync.")
    connection, topics = cluster.connection(), cluster.topics()
    as_text = display == "text" or (display == "auto" and sys.stdout.isatty())
    show = Display(as_text)
    where = {"from_start": not (from_end or resync), "until_end": stop.until_end}

    async def show_diffs() -> None:
        async with Follower(connection, topics, markets=market or None, resync=resync, **where) as diffs:
            await _show_each(_without_repeats(diffs) if as_text else diffs, show.diff, stop)

    async def show_dead_letters() -> None:
        async with TopicReader(connection, topics.dead_letters, **where) as records:
            await _show_each(_dead_letters(records, market), show.dead_letter, stop)

    quiet_aiokafka()
    asyncio.run(show_dead_letters() if dead_letters else show_diffs())


async def _show_each(items: AsyncIterator[Item], show: Callable[[Item], None], stop: StopOptions) -> None:
    shown = 0
    while shown != stop.count:
        try:
            async with asyncio.timeout(stop.until_idle and stop.until_idle / 1000):
                item = await anext(items)
        except (StopAsyncIteration, TimeoutError):
            return
        show(item)
        shown += 1


async def _without_repeats(diffs: AsyncIterator["Diff"]) -> AsyncIterator["Diff"]:
    """A dispatcher that sends `sync` on every tick would fill the screen with the same empty diff."""
    last_empty: dict[str, tuple[int, int, float] | None] = {}
    async for diff in diffs:
        is_news = diff.changes or diff.routes or diff.full
        empty = None if is_news else (diff.assigned, diff.unassigned, diff.total_cost)
        if empty is None or empty != last_empty.get(diff.market):
            yield diff
        last_empty[diff.market] = empty


async def _dead_letters(records: "TopicReader", markets: list[str] | None) -> AsyncIterator["DeadLetter"]:
    from matchstream.schemas import decode_dead_letter

    keys = {market.encode() for market in markets or ()}
    async for record in records:
        try:
            letter = decode_dead_letter(record.value or b"")
        except ValueError as error:
            logging.getLogger(__name__).warning(
                "Skipped offset %d of partition %d: %s", record.offset, record.partition, error
            )
            continue
        if not keys or (letter.key or DEFAULT_MARKET.encode()) in keys:
            yield letter
