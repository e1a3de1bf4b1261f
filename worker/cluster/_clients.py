"""What every aiokafka client of this project needs besides its options: corrections, and a way to stop.

Both use aiokafka's private names, which is why its minor version is pinned.
"""

import asyncio
import logging
import random
import time
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager, closing, suppress
from functools import cached_property
from typing import Any

from aiokafka import AIOKafkaClient, errors
from aiokafka.client import ConnectionGroup
from aiokafka.conn import create_conn
from aiokafka.protocol.metadata import MetadataRequest

_CLOSED = "the client is closed"
_CLOSE_SECONDS = 2.0
_NOTABLE_THROTTLE_MS = 500
_BETWEEN_WARNINGS_SECONDS = 600
_CONNECTION_OPTIONS = (
    "client_id",
    "request_timeout_ms",
    "security_protocol",
    "ssl_context",
    "sasl_mechanism",
    "sasl_plain_username",
    "sasl_plain_password",
    "sasl_kerberos_service_name",
    "sasl_kerberos_domain_name",
    "sasl_oauth_token_provider",
)
_CONSUMER_TASKS = {
    "_fetcher": ("_fetch_task",),
    "_coordinator": (
        "_coordination_task",
        "_heartbeat_task",
        "_commit_refresh_task",
        "_reset_committed_task",
    ),
}

log = logging.getLogger(__name__)


class Client(AIOKafkaClient):  # type: ignore[misc]
    """Waits out quotas, asks only about its own topics, and leaves no connection open."""

    _quiet_until = 0.0
    _closed = False

    @cached_property
    def _throttled_until(self) -> dict[tuple[int, int], float]:
        return {}

    @cached_property
    def _waits(self) -> set[asyncio.Timeout]:
        return set()

    @asynccontextmanager
    async def _while_open(self) -> AsyncIterator[None]:
        """Ends the block when the client is closed, which aiokafka does only for requests under way."""
        if self._closed:
            raise errors.KafkaConnectionError(_CLOSED)
        try:
            async with asyncio.timeout(None) as wait:
                self._waits.add(wait)
                yield
        except TimeoutError:
            raise errors.KafkaConnectionError(_CLOSED) from None
        finally:
            self._waits.discard(wait)

    def refuse_requests(self) -> None:
        """Those under way fail now, and so do all later ones."""
        self._closed = True
        while self._waits:
            self._waits.pop().reschedule(0)
        for connection in self._conns.values():
            connection.close()

    async def bootstrap(self) -> None:
        """aiokafka's own leaves its connection open if it is cancelled."""
        options = {name: getattr(self, f"_{name}") for name in _CONNECTION_OPTIONS}
        async with self._while_open():
            for host, port, _ in self.hosts:
                with suppress(OSError, errors.KafkaError):
                    with closing(await create_conn(host, port, **options)) as connection:
                        self.cluster.update_metadata(await connection.send(MetadataRequest([])))
                    break
            else:
                raise errors.KafkaConnectionError(f"Unable to bootstrap from {self.hosts}")
        if self._closed:
            raise errors.KafkaConnectionError(_CLOSED)
        self._sync_task = asyncio.create_task(self._md_synchronizer())

    async def _get_conn(self, node_id: int, **options: Any) -> Any:
        """A connection that is made after the client has been closed would stay open."""
        async with self._while_open():
            connection = await super()._get_conn(node_id, **options)
        if self._closed:
            self.refuse_requests()
            raise errors.KafkaConnectionError(_CLOSED)
        return connection

    async def send(self, node_id: int, request: Any, *, group: int = ConnectionGroup.DEFAULT) -> Any:
        """A throttled connection is not read (KIP-219), so a request sent sooner could only time out."""
        link = node_id, group
        if (wait := self._throttled_until.get(link, 0) - time.monotonic()) > 0:
            async with self._while_open():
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


def corrected(owner: Any, kind: type[Client] = Client) -> Any:
    """Give a new producer or consumer the behaviour of `kind`. Neither takes a client as an argument."""
    _client_of(owner).__class__ = kind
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
    owner._closed = True
    client.refuse_requests()
    if sender := getattr(owner, "_sender", None):
        # It waits for tasks that only it knows, which end as their requests fail.
        await _attempt(sender.close())
    while tasks := [task for task in _tasks_of(owner, client) if task and not task.done()]:
        await cancel_tasks(tasks)
    client._sync_task = None
    if client._md_update_fut and not client._md_update_fut.done():
        client._md_update_fut.set_result(False)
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


def _tasks_of(owner: Any, client: Any) -> Iterator[asyncio.Task[Any] | None]:
    """None stands for one that this kind of client lacks, or has not started."""
    yield client._sync_task
    for part, names in _CONSUMER_TASKS.items():
        yield from (getattr(getattr(owner, part, None), name, None) for name in names)
    yield from getattr(getattr(owner, "_fetcher", None), "_pending_tasks", ())
