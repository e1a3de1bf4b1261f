"""Each engine has a thread, so that a long solve stalls neither heartbeats nor other partitions."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Generic, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class EngineThread:
    def __init__(self, name: str) -> None:
        self._name = name
        self._executor = ThreadPoolExecutor(1, name)
        self._busy_since: dict[ThreadPoolExecutor, float] = {}

    @property
    def busy_seconds(self) -> float:
        since = self._busy_since.get(self._executor)
        return 0 if since is None else time.monotonic() - since

    def call(
        self, work: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> asyncio.Future[Result]:
        """Calls run one at a time, in order. One that has started runs to its end, even if cancelled."""
        return asyncio.wrap_future(self.submit(lambda: work(*args, **kwargs)))

    def submit(self, work: Callable[[], Result]) -> Future[Result]:
        executor = self._executor

        def timed() -> Result:
            self._busy_since[executor] = time.monotonic()
            try:
                return work()
            finally:
                del self._busy_since[executor]

        return executor.submit(timed)

    def replace(self) -> None:
        """The call under way keeps the thread, and later ones get another."""
        self.close()
        self._executor = ThreadPoolExecutor(1, self._name)

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)


class Job(Generic[Result]):
    """A held market's work, on a thread of its own. Nothing stops it, so it may outlive its partition."""

    def __init__(
        self,
        partition: int,
        market: str,
        work: Callable[[], Result],
        started: float,
        running: set["Job[Any]"],
    ) -> None:
        self.partition, self.market, self._started = partition, market, started
        self._ended: float | None = None
        self.future: Future[Result] = Future()
        running.add(self)
        threading.Thread(target=self._run, args=[work, running], name="held-market", daemon=True).start()

    @property
    def seconds(self) -> float:
        return (self._ended or time.monotonic()) - self._started

    def _run(self, work: Callable[[], Result], running: set["Job[Any]"]) -> None:
        try:
            try:
                result = work()
            finally:
                self._ended = time.monotonic()
                running.remove(self)
            self.future.set_result(result)
        except Exception as error:
            self.future.set_exception(error)
