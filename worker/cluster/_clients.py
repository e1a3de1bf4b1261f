"""What every aiokafka client of this project needs besides its options: corrections, and a way to stop.

Both use aiokafka's private names, which is why its minor version is pinned.
"""

import asyncio
import logging
import random
import time
import traceback
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any

from aiokafka import AIOKafkaClient, errors
from aiokafka.client import ConnectionGroup
from aiokafka.protocol.metadata import MetadataRequest

_CLOSED = "the client is closed"
_CLOSE_SECONDS = 2.0
_NOTABLE_THROTTLE_MS = 500
_BETWEEN_WARNINGS_SECONDS = 600

log = logging.getLogger(__name__)


class Client(AIOKafkaClient):  # type: ignore[misc]
    """Waits out quotas, asks only about its own topics, and leaves no connection open."""

    _quiet_until = 0.0
    _closed = False

    @cached_property
    def _throttled_until(self) -> dict[tuple[int, int], float]:
        return {}

    async def bootstrap(self) -> None:
        """If cancelled, aiokafka leaves its first connection open, in a local variable."""
        try:
            await super().bootstrap()
        except BaseException as error:
            for frame, _ in traceback.walk_tb(error.__traceback__):
                if connection := frame.f_locals.get("bootstrap_conn"):
                    connection.close()
            raise
        if self._closed:
            await self.close()
            raise errors.KafkaConnectionError(_CLOSED)

    async def _get_conn(self, node_id: int, **options: Any) -> Any:
        """A connection that is made after the client has been closed would stay open."""
        if not self._closed:
            connection = await super()._get_conn(node_id, **options)
            if not self._closed:
                return connection
            await self.close()
        raise errors.KafkaConnectionError(_CLOSED)

    async def send(self, node_id: int, request: Any, *, group: int = ConnectionGroup.DEFAULT) -> Any:
        """A throttled connection is not read (KIP-219), so a request sent sooner could only time out."""
        link = node_id, group
        if (wait := self._throttled_until.get(link, 0) - time.monotonic()) > 0:
            await asyncio.sleep(wait)
        reply = await super().send(node_id, request, group=group)
        if throttle_ms := getattr(reply, "throttle_time_ms", 0):
            now = time.monotonic()
            self._throttled_until[link] = now + throttle_ms / 1000
            if throttle_ms >= _NOTABLE_THROTTLE_MS and now >= Client._quiet_until:
                Client._quiet_until = now + _BETWEEN_WARNINGS_SECONDS
                log.warning("Kafka is throttling the client %s. Raise its quota.", self._client_id)
        return reply

    async def _metadata_update(self, cluster_metadata: Any, topics: Iterable[str] | None) -> bool:
        """aiokafka takes no topics to mean all of the cluster's, and lets the broker create missing ones."""
        nodes = [broker.nodeId for broker in self.cluster.brokers()]
        for node in random.sample(nodes, len(nodes)):
            with suppress(errors.KafkaError):
                request = MetadataRequest(list(topics or ()), allow_auto_topic_creation=False)
                if (reply := await self.send(node, request)).brokers:
                    cluster_metadata.update_metadata(reply)
                    return True
        return False


def corrected(owner: Any) -> Any:
    """Give a new producer or consumer the behaviour of `Client`. Neither takes a client as an argument."""
    _client_of(owner).__class__ = Client
    return owner


async def close_client(owner: Any, *, leave_group: bool = False) -> None:
    """Stop a producer, consumer or `Client` within seconds, whatever the brokers do. Drops what is unsent.

    While a broker is away, aiokafka's background tasks retry for ever, and its own `stop` waits for them.
    """
    await asyncio.shield(_close(owner, leave_group))


async def _close(owner: Any, leave_group: bool) -> None:
    client = _client_of(owner)
    if leave_group:
        await _attempt(owner.stop())
    owner._closed = client._closed = True
    while tasks := [task for task in asyncio.all_tasks() if _works_for(task, client)]:
        await cancel_tasks(tasks)
    client._sync_task = None
    await _attempt(client.close())


async def _attempt(work: Any) -> None:
    # In a task of its own, because aiokafka can let the cancellation of its background tasks escape.
    task = asyncio.create_task(work)
    await asyncio.wait([task], timeout=_CLOSE_SECONDS)
    await cancel_tasks([task])


async def cancel_tasks(tasks: Iterable[asyncio.Task[Any]]) -> None:
    """Also drops their errors. Some answer a cancellation by waiting for others, so it is repeated."""
    tasks = list(tasks)
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=0.05)
    for task in tasks:
        if not task.cancelled():
            task.exception()


def _client_of(owner: Any) -> Any:
    return getattr(owner, "client", None) or getattr(owner, "_client", owner)


def _works_for(task: asyncio.Task[Any], client: Any) -> bool:
    """aiokafka keeps some of its tasks in local variables. But each runs a method of a part of its client."""
    frame = getattr(task.get_coro(), "cr_frame", None)
    if frame is None or not frame.f_globals.get("__name__", "").startswith("aiokafka."):
        return False
    return _client_of(frame.f_locals.get("self")) is client
