"""The JSON routes."""

import asyncio
import heapq
from collections.abc import Callable
from typing import Any, Literal, get_args

from aiohttp import web
from msgspec.structs import asdict

from matchstream.worker.engine import Engine, MarketSummary, Page, State
from matchstream.worker.status import Inspectable

from ._engines import Engines
from ._explanations import SIDES, explanation_as_json
from ._json import Problem, Query, json_response, spell_infinities
from ._probes import describe_held

_STATES: tuple[State, ...] = get_args(State)


class Api:
    def __init__(self, worker: Inspectable, now: Callable[[], float]) -> None:
        self._now = now
        self._worker = worker
        self._engines = Engines(worker)

    async def markets(self, request: web.Request) -> web.Response:
        query = Query(request, "contains", "after", "limit")
        contains, after = (query.text("contains") or "").casefold(), query.text("after")
        limit = _page_size(query)

        def select(engine: Engine[Any]) -> list[MarketSummary]:
            names = (name for name in engine.market_names() if after is None or name > after)
            wanted = (name for name in names if contains in name.casefold())
            return list(map(engine.summary, heapq.nsmallest(limit + 1, wanted)))

        rows: list[dict[str, Any]] = []
        unavailable: list[int] = []

        async def gather_from(partition: int) -> None:
            try:
                summaries = await self._engines.read_partition(partition, select)
            except Problem:
                unavailable.append(partition)
            else:
                rows.extend(vars(summary) | {"partition": partition} for summary in summaries)

        await asyncio.gather(*(gather_from(held.partition) for held in self._worker.status().partitions))
        rows.sort(key=lambda row: row["market"])
        next_after = rows[limit - 1]["market"] if len(rows) > limit else None
        held = [
            vars(market) | {"partition": partition.partition, "description": describe_held(market)}
            for partition in self._worker.status().partitions
            for market in partition.held
            if contains in market.market.casefold()
        ]
        return json_response(
            {
                "markets": rows[:limit],
                "next_after": next_after,
                "unavailable_partitions": sorted(unavailable),
                "held": held[:limit],
            }
        )

    async def plan(self, request: web.Request) -> web.Response:
        query = Query(request, "market", "cursor", "limit")
        market, cursor, limit = query.market(), _cursor(query), _page_size(query)
        page = await self._engines.read_market(market, lambda engine: engine.plan(market, cursor, limit))
        return json_response({"market": market} | vars(page))

    async def agents(self, request: web.Request) -> web.Response:
        return await self._list(request, "agents")

    async def tasks(self, request: web.Request) -> web.Response:
        return await self._list(request, "tasks")

    async def settings(self, request: web.Request) -> web.Response:
        market = Query(request, "market").market()
        settings = await self._engines.read_market(market, lambda engine: engine.settings(market))
        return json_response(spell_infinities({"market": market} | asdict(settings)))

    async def explanation(self, request: web.Request) -> web.Response:
        query = Query(request, "market", *SIDES, "limit")
        market, limit = query.market(), query.number("limit", 5, 1, 100)
        named = [(side, name) for side in SIDES if (name := query.text(side)) is not None]
        if len(named) != 1:
            raise Problem(400, "Give either agent=ID or task=ID.")
        side, name = named[0]

        def explain(engine: Engine[Any]) -> dict[str, Any]:
            engine.summary(market)  # An unknown market is not to be reported as an unknown id.
            try:
                return explanation_as_json(engine, market, side, name, self._now(), limit)
            except KeyError:
                raise Problem(404, f"There is no {side} {name!r} in market {market!r}.") from None

        return json_response(await self._engines.read_market(market, explain))

    async def _list(self, request: web.Request, members: Literal["agents", "tasks"]) -> web.Response:
        query = Query(request, "market", "state", "cursor", "limit")
        market, state = query.market(), query.choice("state", _STATES)
        cursor, limit = _cursor(query), _page_size(query)
        now = self._now()

        def read(engine: Engine[Any]) -> Page[Any]:
            return (engine.agents if members == "agents" else engine.tasks)(market, state, cursor, limit, now)

        page = await self._engines.read_market(market, read)
        return json_response(
            {"market": market, "seq": page.seq, members: page.items, "next_cursor": page.next_cursor}
        )


def _cursor(query: Query) -> int:
    return query.number("cursor", 0, 0, 2**31 - 1)


def _page_size(query: Query) -> int:
    return query.number("limit", 1000, 1, 10_000)
