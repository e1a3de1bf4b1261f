"""The JSON routes. They read an engine only while it holds exactly what Kafka has committed."""

import asyncio
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, Literal, TypeVar

from aiohttp import web

from matchstream.worker.engine import Engine, MarketSummary
from matchstream.worker.markets import DEFAULT_MARKET
from matchstream.worker.status import Inspectable, NotHere

from ._json import Problem, Query, json_response, spell_infinities
from ._probes import describe

Answer = TypeVar("Answer")

PATIENCE_SECONDS = 5.0
_SIDES: tuple[Literal["agent", "task"], ...] = ("agent", "task")


class Api:
    def __init__(self, worker: Inspectable) -> None:
        self._worker = worker

    async def markets(self, request: web.Request) -> web.Response:
        query = Query(request, "contains", "after", "limit")
        contains, after = (query.text("contains") or "").casefold(), query.text("after")
        limit = query.number("limit", 1000, 1, 10_000)

        def select(engine: Engine[Any]) -> list[MarketSummary]:
            wanted = (
                summary
                for summary in engine.markets()
                if contains in summary.market.casefold() and (after is None or summary.market > after)
            )
            return sorted(wanted, key=lambda summary: summary.market)[: limit + 1]

        rows: list[dict[str, Any]] = []
        unavailable: list[int] = []

        async def gather_from(partition: int) -> None:
            try:
                summaries = await self._read(partition, select)
            except Problem:
                unavailable.append(partition)
            else:
                rows.extend(vars(summary) | {"partition": partition} for summary in summaries)

        await asyncio.gather(*(gather_from(held.partition) for held in self._worker.status().partitions))
        rows.sort(key=lambda row: row["market"])
        next_after = rows[limit - 1]["market"] if len(rows) > limit else None
        return json_response(
            {"markets": rows[:limit], "next_after": next_after, "unavailable_partitions": sorted(unavailable)}
        )

    async def plan(self, request: web.Request) -> web.Response:
        query = Query(request, "market", "cursor", "limit")
        market = _market(query)
        cursor, limit = query.number("cursor", 0, 0, 2**31 - 1), query.number("limit", 1000, 1, 10_000)
        try:
            page = await self._read(self._home(market), lambda engine: engine.plan(market, cursor, limit))
        except KeyError:
            raise Problem(404, f"There is no market {market!r}.") from None
        return json_response({"market": market} | vars(page))

    async def explanation(self, request: web.Request) -> web.Response:
        query = Query(request, "market", *_SIDES, "limit")
        market, limit = _market(query), query.number("limit", 5, 1, 100)
        named = [(side, name) for side in _SIDES if (name := query.text(side)) is not None]
        if len(named) != 1:
            raise Problem(400, "Give either agent=ID or task=ID.")
        side, name = named[0]

        def explain(engine: Engine[Any]) -> dict[str, Any]:
            explanation = asdict(engine.explain(market, side, name, limit))
            return {"market": market, "seq": engine.plan(market, 0, 1).seq, side: name} | explanation

        try:
            return json_response(spell_infinities(await self._read(self._home(market), explain)))
        except KeyError:
            raise Problem(404, f"There is no {side} {name!r} in market {market!r}.") from None

    def _home(self, market: str) -> int:
        try:
            return self._worker.partition_of(market)
        except NotHere:
            raise Problem(503, "This worker has not reached Kafka yet.") from None

    async def _read(self, partition: int, read: Callable[[Engine[Any]], Answer]) -> Answer:
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                return await self._worker.inspect(partition, read)
        except TimeoutError:
            raise Problem(503, f"Partition {partition} is busy with a long solve or commit.") from None
        except NotHere:
            raise self._why_not_here(partition) from None

    def _why_not_here(self, partition: int) -> Problem:
        for held in self._worker.status().partitions:
            if held.partition == partition:
                return Problem(503, f"The market's {describe(held)}")
        return Problem(421, f"The market's partition, {partition}, is not on this worker. Ask the others.")


def _market(query: Query) -> str:
    market = query.text("market")
    return DEFAULT_MARKET if market is None else market
