"""The live page: its files, and the feed and the map that it polls, which are not public routes."""

import asyncio
from importlib.resources import files
from pathlib import PurePath
from time import monotonic

from aiohttp import web

from matchstream.worker.status import Inspectable

from ._engines import Engines
from ._json import Query, json_response
from ._monitor import Monitor
from ._probes import readiness_problems
from ._regions import first_regions

SHOWN_REGIONS = 12

# Not guessed from the system's tables, some of which call .js plain text; browsers refuse such modules.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


class Page:
    def __init__(self, worker: Inspectable, monitor: Monitor) -> None:
        self._worker = worker
        self._engines = Engines(worker)
        self._monitor = monitor
        self._files = {file.name: file.read_bytes() for file in (files(__package__) / "static").iterdir()}

    async def file(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in self._files:
            raise web.HTTPNotFound
        media_type = _MEDIA_TYPES[PurePath(name).suffix]
        return web.Response(body=self._files[name], content_type=media_type, charset="utf-8")

    async def feed(self, request: web.Request) -> web.Response:
        query = Query(request, "market", "min_size")
        diffs = self._monitor.recent.newest_first(query.text("market"))
        min_size = query.number("min_size", 1, 1, 1000)
        regions = await asyncio.to_thread(first_regions, diffs, min_size, SHOWN_REGIONS)
        status = self._worker.status()
        return json_response(
            {
                "problems": readiness_problems(status),
                "partitions": status.partitions,
                "seconds": self._monitor.activity.history(monotonic()),
                "regions": regions,
            }
        )

    async def map(self, request: web.Request) -> web.Response:
        market = Query(request, "market").market()
        return json_response(await self._engines.read_market(market, lambda engine: engine.map(market)))
