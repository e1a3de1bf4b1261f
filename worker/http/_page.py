"""The live page: its files, and the routes that it polls, which are not public."""

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.resources import files
from pathlib import PurePath
from time import monotonic
from typing import Any

from aiohttp import web

from matchstream.schemas import Agent, Task
from matchstream.schemas.fields import own_fields
from matchstream.solver import Network
from matchstream.solver.core import SPHERE
from matchstream.solver.network import InTraffic
from matchstream.worker.engine import RULES_IN_WORDS, AgentView, Engine, TaskView
from matchstream.worker.status import Inspectable

from ._engines import Engines
from ._explanations import SIDES, Side, explanation_as_json
from ._json import Problem, Query, json_response
from ._monitor import Monitor
from ._probes import readiness_problems
from ._stops import dropoff_on_map, route_on_map
from ._streets import streets_around
from ._traffic import traffic_around

_USUAL = {"max_tasks": 1}  # Its default depends on another field, so it declares none.

# Not guessed from the system's tables, some of which call .js plain text; browsers refuse such modules.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


class Page:
    def __init__(self, worker: Inspectable, monitor: Monitor) -> None:
        self._worker = worker
        self._engines = Engines(worker)
        self._monitor = monitor
        self._files = {file.name: file.read_bytes() for file in (files(__package__) / "static").iterdir()}

    def routes(self) -> list[web.RouteDef]:
        data = self.feed, self.market, self.streets, self.traffic, self.route
        return [
            web.get("/", self.file),
            *(web.get(f"/page/{handler.__name__}", handler) for handler in data),
            web.get("/page/{name}", self.file),
        ]

    async def file(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in self._files:
            raise web.HTTPNotFound
        media_type = _MEDIA_TYPES[PurePath(name).suffix]
        return web.Response(body=self._files[name], content_type=media_type, charset="utf-8")

    async def feed(self, request: web.Request) -> web.Response:
        query = Query(request, "market", "min_size")
        regions = await self._monitor.recent.regions(
            query.text("market"), query.number("min_size", 1, 1, 1000)
        )
        status = self._worker.status()
        return json_response(
            {
                "now": self._monitor.now(),
                "problems": readiness_problems(status),
                "partitions": status.partitions,
                "seconds": self._monitor.activity.history(monotonic()),
                "regions": regions,
            }
        )

    async def market(self, request: web.Request) -> web.Response:
        """The map and the explanation come from one reading, so that they cannot disagree."""
        query = Query(request, "market", "side", "id")
        market, side, name = query.market(), query.choice("side", SIDES), query.text("id")
        sides = SIDES if side is None else [side]

        def read(engine: Engine[Any]) -> dict[str, Any]:
            now, started = self._monitor.now(), monotonic()
            return {
                "summary": engine.summary(market),
                "map": _map_of(engine, market),
                "explanations": [] if name is None else list(_explanations(engine, market, sides, name, now)),
                "read_ms": 1000 * (monotonic() - started),
            }

        return json_response(await self._engines.read_market(market, read))

    async def streets(self, request: web.Request) -> web.Response:
        query = Query(request, "market", "x", "y", "radius")
        view = query.real("x"), query.real("y"), query.real("radius")
        return json_response(await asyncio.to_thread(streets_around, await self._network(query), *view))

    async def traffic(self, request: web.Request) -> web.Response:
        query = Query(request, "market", "x", "y", "radius")
        view = query.real("x"), query.real("y"), query.real("radius")
        return json_response(await asyncio.to_thread(traffic_around, await self._traffic(query), *view))

    async def route(self, request: web.Request) -> web.Response:
        """As on the map, x is the longitude."""
        query = Query(request, "market", "from_x", "from_y", "to_x", "to_y")
        ends = [(query.real(f"{end}_x"), query.real(f"{end}_y")) for end in ("from", "to")]
        network, traffic = await self._network(query), await self._traffic(query)
        order = -1 if network.geometry == SPHERE else 1
        nodes, _ = await asyncio.to_thread((traffic or network).route, ends[0][::order], ends[1][::order])
        return json_response(nodes[:, ::order].tolist())

    async def _traffic(self, query: Query) -> InTraffic | None:
        market = query.market()
        return await self._engines.read_market(market, lambda engine: engine.traffic(market))

    async def _network(self, query: Query) -> Network:
        market = query.market()
        network = await self._engines.read_market(market, lambda engine: engine.network(market))
        if network is None:
            raise Problem(404, f"The market {market!r} is on no network.")
        return network


def _map_of(engine: Engine[Any], market: str) -> dict[str, Any]:
    found, network = engine.map(market), engine.network(market)
    streets: dict[str, Any] | None = None
    if network and (network.geometry == SPHERE) == (found.coordinates == "degrees"):
        # The page asks for the slow streets and its routes again when the traffic's checksum changes.
        traffic = engine.traffic(market)
        streets = {"checksum": network.checksum, "credit": network.credit}
        streets["traffic"] = traffic and traffic.checksum
    return vars(found) | {"network": streets}


def _explanations(
    engine: Engine[Any], market: str, sides: Iterable[Side], name: str, now: float
) -> Iterator[dict[str, Any]]:
    """One id may name both an agent and a task."""
    for side in sides:
        try:
            found = explanation_as_json(engine, market, side, name, now)
        except KeyError:
            continue
        found |= {"side": side, "on_network": engine.network(market) is not None}
        found["barred"] = [bar | {"words": RULES_IN_WORDS[bar["rule"]]} for bar in found["barred"]]
        with suppress(KeyError):  # One that is only named by other events has no fields yet.
            member = engine.member(market, side, name, now)
            found |= {"fields": _fields_to_show(member), "location": member.location}
            found |= {
                "dropoff": dropoff_on_map(member),
                "route": route_on_map(engine, market, side, name, now),
            }
        yield found


def _fields_to_show(member: AgentView | TaskView) -> list[dict[str, Any]]:
    """Return those that differ from their defaults."""
    return [
        {"name": field.name, "form": field.kind.form, "value": value}
        for field in own_fields(Agent if isinstance(member, AgentView) else Task)
        if (value := getattr(member, field.name))
        not in (None, [], _USUAL.get(field.name, field.about.default))
    ]
