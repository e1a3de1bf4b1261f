"""Ends everything that a group of Kafka clients started.

While a broker is away, aiokafka's background tasks retry for ever and its `stop` methods wait for them. So
each task is noted as it is created, and is cancelled when the scope in which it was created ends.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager
from contextvars import Context, ContextVar
from typing import Any, TypeVar

Result = TypeVar("Result")

CLOSE_SECONDS = 2.0


class Scope:
    def __init__(self) -> None:
        self._tasks: set[asyncio.Task[Any]] = set()
        self._closers: list[Callable[[], Awaitable[object]]] = []

    def on_close(self, close: Callable[[], Awaitable[object]]) -> None:
        """Call `close` once the scope's tasks are gone. It has a deadline, and may fail."""
        self._closers.append(close)

    def adopt(self, task: asyncio.Task[Any]) -> None:
        self._tasks.add(task)
        task.add_done_callback(self._forget)

    def _forget(self, task: asyncio.Task[Any]) -> None:
        self._tasks.discard(task)
        if not task.cancelled():
            task.exception()  # Whoever cares awaits the task; asyncio need not log it as well.

    async def close(self) -> None:
        _current.set(self)
        await self._cancel_tasks()
        await asyncio.gather(*(attempt(close()) for close in self._closers))
        await self._cancel_tasks()

    async def _cancel_tasks(self) -> None:
        # Some tasks answer a cancellation by waiting for others, so it is repeated.
        while self._tasks:
            for task in self._tasks:
                task.cancel()
            await asyncio.wait(self._tasks, timeout=0.05)


_current: ContextVar[Scope | None] = ContextVar("scope", default=None)


@asynccontextmanager
async def task_scope() -> AsyncIterator[Scope]:
    asyncio.get_running_loop().set_task_factory(_create_task)
    scope = Scope()
    token = _current.set(scope)
    try:
        yield scope
    finally:
        _current.reset(token)
        await asyncio.shield(unscoped(scope.close()))


def unscoped(coroutine: Coroutine[Any, Any, Result]) -> asyncio.Task[Result]:
    """Start a task that outlives the current scope."""
    return asyncio.create_task(coroutine, context=Context())


async def attempt(work: Awaitable[object], seconds: float = CLOSE_SECONDS) -> None:
    """Give `work` some time, whatever comes of it. What is left of it ends with the current scope."""
    await asyncio.wait([asyncio.ensure_future(work)], timeout=seconds)


def _create_task(loop: asyncio.AbstractEventLoop, coroutine: Any, **options: Any) -> asyncio.Task[Any]:
    task = asyncio.Task(coroutine, loop=loop, **options)
    context = options.get("context")
    if scope := _current.get() if context is None else context.get(_current):
        scope.adopt(task)
    return task
