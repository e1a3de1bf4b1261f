"""Each engine has a thread, so that a long solve stalls neither heartbeats nor other partitions."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class EngineThread:
    def __init__(self, name: str) -> None:
        self._executor = ThreadPoolExecutor(1, name)
        self._busy_since: float | None = None

    @property
    def busy_seconds(self) -> float:
        since = self._busy_since
        return 0 if since is None else time.monotonic() - since

    def call(
        self, work: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> asyncio.Future[Result]:
        """Calls run one at a time, in order. One that has started runs to its end, even if cancelled."""

        def timed() -> Result:
            self._busy_since = time.monotonic()
            try:
                return work(*args, **kwargs)
            finally:
                self._busy_since = None

        return asyncio.get_running_loop().run_in_executor(self._executor, timed)

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)
