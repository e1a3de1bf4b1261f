"""The least that an HTTP route can do: `/N` answers with N bytes that are ready.

Run as `python -m benchmarks.bare_http PORT`.
"""

import sys
from functools import cache, partial

from aiohttp import web

_body = cache(bytes)


async def _answer(request: web.Request) -> web.Response:
    return web.Response(body=_body(int(request.match_info["size"])))


if __name__ == "__main__":
    app = web.Application()
    app.add_routes([web.get("/{size}", _answer)])
    web.run_app(app, host="127.0.0.1", port=int(sys.argv[1]), print=partial(print, flush=True))
