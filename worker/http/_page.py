"""The live page: its files, and the feed that it polls. The feed is not a public route."""

import asyncio
from importlib.resources import files
from pathlib import PurePath
from time import monotonic

from aiohttp import web

from matchstream.worker.status import Inspectable

from ._chains import first_chains
from ._json import Query, json_response
from ._monitor import Monitor
from ._probes import readiness_problems

SHOWN_CHAINS = 12

# Not guessed from the system's tables, some of which call .js plain text; browsers refuse such modules.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


class Page:
    def __init__(self, worker: Inspectable, monitor: Monitor) -> None:
        self._worker = worker
        self._monitor = monitor
        self._files = {file.name: file.read_bytes() for file in (files(__package__) / "static").iterdir()}

    async def file(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in self._files:
            raise web.HTTPNotFound
        media_type = _MEDIA_TYPES[PurePath(name).suffix]
        return web.Response(body=self._files[name], content_type=media_type, charset="utf-8")

    async def feed(self, request: web.Request) -> web.Response:
        query = Query(request, "market", "min_length")
        diffs = self._monitor.recent.newest_first(query.text("market"))
        min_length = query.number("min_length", 1, 1, 1000)
        chains = await asyncio.to_thread(first_chains, diffs, min_length, SHOWN_CHAINS)
        status = self._worker.status()
        return json_response(
            {
                "problems": readiness_problems(status),
                "partitions": status.partitions,
                "seconds": self._monitor.activity.history(monotonic()),
                "chains": chains,
            }
        )
