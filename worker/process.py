"""Runs a worker as the whole job of a process: signals, the HTTP server and the interpreter's tuning."""

import asyncio
import gc
import os
import signal
import sys
import threading
from collections.abc import Coroutine, Sequence
from contextlib import AsyncExitStack
from typing import Any

import structlog
from aiokafka.producer import sender

from matchstream.worker.cluster import KAFKA_FAILURES, Connection, TopicNames
from matchstream.worker.kafka import Worker, WorkerSettings

_STOP_SECONDS = 20
_EXIT_SECONDS = 2

log = structlog.get_logger(__name__)


def run_process(
    connection: Connection,
    names: TopicNames,
    settings: WorkerSettings,
    http: str | None,
    http_hosts: Sequence[str] = (),
) -> None:
    """Run until SIGTERM or SIGINT. A commit under way is finished; what was read after it is read again."""
    _tune_for_latency()
    asyncio.run(_run_until_signal(_serve(connection, names, settings, http, http_hosts)))


def _tune_for_latency() -> None:
    # A commit takes many turns of the event loop, and each waits this long for an engine's thread.
    sys.setswitchinterval(0.0005)
    # A transaction cannot start until the markers of the last are written. That takes far less than the
    # 20 ms that aiokafka waits before it asks again, and for which it has no option.
    sender.BACKOFF_OVERRIDE = 0.003
    # A diff is made of many small objects, which the default threshold would have scanned again and again.
    gc.set_threshold(20_000)


async def _run_until_signal(serving: Coroutine[Any, Any, None]) -> None:
    loop = asyncio.get_running_loop()
    loop.set_exception_handler(_report_unawaited)
    work = asyncio.create_task(serving)
    signalled = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, signalled.set)
    await asyncio.wait([work, asyncio.create_task(signalled.wait())], return_when=asyncio.FIRST_COMPLETED)
    if work.cancel():
        log.info("stopping")
        _exit_after(_STOP_SECONDS, status=1)
        await asyncio.wait([work])
    if not work.cancelled() and work.exception():
        _exit_after(_EXIT_SECONDS, status=1)
        work.result()
    log.info("worker stopped")
    _exit_after(_EXIT_SECONDS, status=0)


async def _serve(
    connection: Connection,
    names: TopicNames,
    settings: WorkerSettings,
    http: str | None,
    http_hosts: Sequence[str],
) -> None:
    log.info("worker started", group=settings.group, bootstrap_servers=connection.bootstrap_servers)
    async with AsyncExitStack() as stack:
        if http is None:
            worker = Worker(connection, names, settings)
        else:
            from matchstream.worker.http import Monitor, parse_address, parse_host, serve

            monitor = Monitor()
            worker = Worker(connection, names, settings, monitor)
            hosts = set(map(parse_host, http_hosts))
            url = await stack.enter_async_context(serve(worker, monitor, *parse_address(http), hosts))
            log.info("http listening", url=url)
        await worker.run()


def _exit_after(seconds: float, status: int) -> None:
    """Python waits for its threads, and neither a solve nor a compilation can be interrupted."""
    timer = threading.Timer(seconds, os._exit, [status])
    timer.daemon = True
    timer.start()


def _report_unawaited(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A client that fails leaves its error in many futures. The one that was awaited has been reported."""
    if isinstance(context.get("exception"), KAFKA_FAILURES):
        log.debug("abandoned", detail=context["message"], error=repr(context.get("exception")))
    else:
        loop.default_exception_handler(context)
