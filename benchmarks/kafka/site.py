"""One set of single-partition topics on the shared broker, and the processes that serve it."""

import asyncio
import atexit
import json
import os
import sys
import time
import uuid
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from functools import cache
from typing import Any

from matchstream.worker.cluster import Connection, TopicNames
from matchstream.worker.engine import warm_up
from matchstream.worker.kafka import ensure_topics
from matchstream.worker.local import Child, LocalKafka, missing_for_jvm

from ..rows import SkippedError
from .reading import Sighting, watch

START_SECONDS = 300


@cache
def _broker() -> LocalKafka:
    """One broker serves every row, so that its JIT compiler warms up only once."""
    if missing := missing_for_jvm():
        raise SkippedError(f"the local broker needs {missing}")
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(LocalKafka(full_jit=True))


class Site:
    def __init__(self) -> None:
        self.servers = _broker().bootstrap_servers
        self._prefix = f"bench-{uuid.uuid4().hex[:8]}"
        self.topics = TopicNames.with_prefix(self._prefix)

    @classmethod
    async def create(cls) -> "Site":
        site = cls()
        await ensure_topics(Connection(site.servers), site.topics, partitions=1)
        return site

    async def reaching(self, diffs: Any, offset: int) -> list[Sighting]:
        """The diffs up to the first that covers the input before `offset`."""
        return await watch(diffs, lambda progress: progress.offsets[self.topics.arcs] >= offset)

    @asynccontextmanager
    async def worker(self, *more: str) -> AsyncIterator[dict[str, Any]]:
        """`matchstream run`. Yields the log entry that says that its partition runs."""
        warm_up()
        options = ["--bootstrap-servers", self.servers, "--prefix", self._prefix, *more]
        async with _process("matchstream.worker.cli", "run", *options, ready="partition running") as line:
            yield json.loads(line)

    @asynccontextmanager
    async def echo(self) -> AsyncIterator[None]:
        arguments = self.servers, self.topics.arcs, self.topics.assignments
        async with _process(f"{__package__}.echo", *arguments, ready="echoing"):
            yield

    @asynccontextmanager
    async def bare_http(self, port: int) -> AsyncIterator[None]:
        async with _process("benchmarks.bare_http", str(port), ready="Running on"):
            yield


@asynccontextmanager
async def _process(module: str, *arguments: str, ready: str) -> AsyncIterator[str]:
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("MATCHSTREAM_") or name == "MATCHSTREAM_KERNEL_CACHE"
    }
    log = _broker().directory / f"{uuid.uuid4().hex}.log"
    child = Child([sys.executable, "-m", module, *arguments], log, environment)
    try:
        deadline = time.monotonic() + START_SECONDS
        while not (lines := [line for line in child.output().split("\n")[:-1] if ready in line]):
            if not child.running or time.monotonic() > deadline:
                raise ChildProcessError(f"{module} did not start:\n{child.last_output()}")
            await asyncio.sleep(0.05)
        yield lines[0]
    finally:
        child.stop()
