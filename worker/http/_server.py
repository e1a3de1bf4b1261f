"""The routes, and what every answer has in common."""

import os
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from matchstream.worker.errors import UserError
from matchstream.worker.status import Inspectable

from ._address import host_in, is_address, is_loopback, url_of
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
_PROBES = frozenset(("/healthz", "/readyz", "/metrics"))
_MAX_URL_BYTES = 65_536  # a market and an id, at 12 bytes for each percent-encoded character


@asynccontextmanager
async def serve(
    worker: Inspectable, monitor: Monitor, host: str, port: int, page_hosts: Collection[str] = ()
) -> AsyncIterator[str]:
    """Listen until the block ends. Yields the live page's address. `page_hosts` come from `parse_host`."""
    app = _application(worker, monitor, is_loopback(host), page_hosts)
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


def _application(
    worker: Inspectable, monitor: Monitor, on_loopback: bool, page_hosts: Collection[str]
) -> web.Application:
    probes, api, page = Probes(worker, monitor), Api(worker, monitor.now), Page(worker, monitor)
    app = web.Application(middlewares=[_answer, _gate(on_loopback, page_hosts)])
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


def _gate(on_loopback: bool, page_hosts: Collection[str]) -> Middleware:
    """Without a look at `Host`, a web site could point its own name here and read ids through a browser."""
    has_pages = on_loopback or bool(page_hosts)

    @web.middleware
    async def gate(request: web.Request, handler: Handler) -> web.StreamResponse:
        host = host_in(request.host)
        # Kubelets and scrapers ask by a pod's address or by any name that leads to it.
        if request.path in _PROBES and (not on_loopback or is_address(host)):
            return await handler(request)
        if not has_pages:
            raise Problem(
                403,
                "Off loopback, only /healthz, /readyz and /metrics are served. "
                "For the live page and the API, run the worker with --http-host NAME.",
            )
        if not (is_loopback(host) or host in page_hosts):
            raise Problem(
                403, f"The host {host[:100]!r} is not served. Use localhost, or add it with --http-host."
            )
        return await handler(request)

    return gate
