"""The routes, and what every answer has in common."""

import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.typedefs import Handler

from matchstream.worker.errors import UserError
from matchstream.worker.status import Inspectable

from ._address import is_loopback, url_of
from ._api import Api
from ._json import Problem, json_response
from ._monitor import Monitor
from ._page import Page
from ._probes import Probes

_HEADERS = {
    "Cache-Control": "no-store",
    # With trusted types required, the browser refuses to turn any string into markup.
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
}
_MAX_URL_BYTES = 65_536  # a market and an id, at 12 bytes for each percent-encoded character


@asynccontextmanager
async def serve(worker: Inspectable, monitor: Monitor, host: str, port: int) -> AsyncIterator[str]:
    """Listen until the block ends. Yields the live page's address."""
    app = _application(worker, monitor, local_only=is_loopback(host))
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1, max_line_size=_MAX_URL_BYTES)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror or error
            raise UserError(
                f"Cannot listen on {host}:{port}: {cause}. Give --http another address."
            ) from None
        yield url_of(host, runner.addresses[0][1])
    finally:
        await runner.cleanup()


def _application(worker: Inspectable, monitor: Monitor, local_only: bool) -> web.Application:
    probes, api, page = Probes(worker, monitor), Api(worker), Page(worker, monitor)
    app = web.Application(middlewares=[_answer, _require_local_name] if local_only else [_answer])
    app.add_routes(
        [
            web.get("/healthz", probes.health),
            web.get("/readyz", probes.readiness),
            web.get("/metrics", probes.metrics),
            web.get("/api/markets", api.markets),
            web.get("/api/plan", api.plan),
            web.get("/api/agents", api.agents),
            web.get("/api/tasks", api.tasks),
            web.get("/api/settings", api.settings),
            web.get("/api/explanation", api.explanation),
            *page.routes(),
        ]
    )
    return app


@web.middleware
async def _answer(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        response = await handler(request)
    except Problem as problem:
        response = json_response({"error": str(problem)}, problem.status)
    response.headers.update(_HEADERS)
    return response


@web.middleware
async def _require_local_name(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Otherwise a web site could point its own name at loopback, and read ids through the browser."""
    name = request.host.lower()
    name = name[1:].partition("]")[0] if name.startswith("[") else name.partition(":")[0]
    if not is_loopback(name):
        raise Problem(403, "This server listens on loopback, and answers only to localhost or its address.")
    return await handler(request)
