"""Single requests to the brokers. Each either succeeds or raises, within a deadline; none retries.

aiokafka's consumer cannot say as of when it has caught up, and it decompresses and parses on the event loop.
Its admin client passes over errors and can create the topics that it asks about. So only its connections
and its protocol classes are used here.
"""

import asyncio
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from aiokafka import AIOKafkaClient, TopicPartition, errors
from aiokafka.client import ConnectionGroup, CoordinationType
from aiokafka.protocol.admin import DeleteRecordsRequest, DescribeGroupsRequest
from aiokafka.protocol.commit import OffsetFetchRequest
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.offset import OffsetRequest

from matchstream.worker.cluster import Connection

from .._common.scope import Scope, attempt
from .batches import Fetched, committed_batches

REQUEST_TIMEOUT_MS = 15_000
_READ_UNCOMMITTED, _READ_COMMITTED = 0, 1
_EARLIEST, _LATEST = -2, -1
_LONG_POLL_MS = 1000


def check(code: int, subject: str) -> None:
    """Raise the error that a response's code stands for."""
    if code:
        kind = errors.for_code(code)
        raise kind(f"{subject} (error {code})" if kind is errors.UnknownError else subject)


class Brokers:
    def __init__(self, connection: Connection, scope: Scope) -> None:
        self._connection = connection
        self._client: Any = None
        self._leaders: dict[TopicPartition, int] = {}
        scope.on_close(self._close)

    async def connect(self) -> None:
        """Start, or start again, from the bootstrap servers: leaders and even addresses may have changed."""
        await attempt(self._close())
        self._leaders = {}
        self._client = AIOKafkaClient(
            **self._connection.client_options(),
            client_id="matchstream",
            request_timeout_ms=REQUEST_TIMEOUT_MS,
        )
        await self._client.bootstrap()
        if self._client.get_random_node() is None:  # As when a token is refused.
            raise errors.BrokerNotAvailableError

    async def _close(self) -> None:
        if self._client is not None:
            await self._client.close()

    async def ask(self, request: Any) -> Any:
        """Send a request that any broker can answer."""
        if (node := self._client.get_random_node()) is None:
            raise errors.BrokerNotAvailableError
        return await self._client.send(node, request)

    async def metadata(self, topics: Iterable[str]) -> Any:
        return await self.ask(MetadataRequest(list(topics), allow_auto_topic_creation=False))

    async def ask_controller(self, request: Any) -> Any:
        return await self._client.send((await self.metadata([])).controller_id, request)

    async def leader(self, topic: str, partition: int) -> int:
        wanted = TopicPartition(topic, partition)
        if wanted not in self._leaders:
            [(code, _, _, partitions)] = (await self.metadata([topic])).topics
            check(code, topic)
            leaders = {number: leader for _, number, leader, *_ in partitions}
            if leaders.get(partition, -1) < 0:
                raise errors.LeaderNotAvailableError(topic)
            self._leaders[wanted] = leaders[partition]
        return self._leaders[wanted]

    async def by_leader(self, partition: int, offsets: Mapping[str, int]) -> dict[int, dict[str, int]]:
        grouped: dict[int, dict[str, int]] = defaultdict(dict)
        for topic, offset in offsets.items():
            grouped[await self.leader(topic, partition)][topic] = offset
        return grouped

    async def fetch(self, partition: int, offsets: Mapping[str, int], max_bytes: int) -> dict[str, Fetched]:
        """The committed batches that each topic holds now, from its offset on: about `max_bytes` of each."""
        replies = await asyncio.gather(
            *(
                self._client.send(node, _fetch_request(partition, led, max_bytes, wait_ms=0))
                for node, led in (await self.by_leader(partition, offsets)).items()
            )
        )
        fetched = {}
        for reply in replies:
            check(getattr(reply, "error_code", 0), "fetch")
            for topic, [(_, code, end, stable_end, _, aborted, *_, data)] in reply.topics:
                check(code, topic)
                batches, next_offset = committed_batches(data or b"", offsets[topic], aborted or [])
                fetched[topic] = Fetched(batches, next_offset, stable_end, end)
        return fetched

    async def wait_for_records(self, node: int, partition: int, offsets: Mapping[str, int]) -> None:
        """Return when one of this leader's topics has something to fetch, or after a second."""
        # On a second connection, because a broker answers the requests of each in order.
        request = _fetch_request(partition, offsets, 1, _LONG_POLL_MS)
        await self._client.send(node, request, group=ConnectionGroup.COORDINATION)

    async def bounds(self, topic: str, partition: int) -> tuple[int, int]:
        """The first offset held, and the end, open transactions included."""
        node = await self.leader(topic, partition)
        offsets = []
        for which in (_EARLIEST, _LATEST):
            request = OffsetRequest(-1, _READ_UNCOMMITTED, [(topic, [(partition, which)])])
            [(_, [(_, code, _, offset)])] = (await self._client.send(node, request)).topics
            check(code, topic)
            offsets.append(offset)
        return offsets[0], offsets[1]

    async def delete_before(self, topic: str, partition: int, offset: int) -> None:
        request = DeleteRecordsRequest([(topic, [(partition, offset)])], REQUEST_TIMEOUT_MS)
        reply = await self._client.send(await self.leader(topic, partition), request)
        [(_, [(_, _, code, *_)], *_)] = reply.topics
        check(code, topic)

    async def group_notes(self, group: str, topics: Iterable[str], partition: int) -> list[str]:
        """The metadata of each offset that the group has committed in this partition."""
        request = OffsetFetchRequest(group, [(topic, [partition]) for topic in topics])
        reply = await self._ask_coordinator(group, request)
        check(reply.error_code, group)
        notes = []
        for topic, [(_, offset, note, code)] in reply.topics:
            check(code, topic)
            if offset >= 0:
                notes.append(note or "")
        return notes

    async def group_clients(self, group: str) -> set[str]:
        """The client ids of the group's members."""
        reply = await self._ask_coordinator(group, DescribeGroupsRequest([group]))
        [(code, _, _, _, _, members, *_)] = reply.groups
        check(code, group)
        return {client for _, client, *_ in members}

    async def _ask_coordinator(self, group: str, request: Any) -> Any:
        try:
            node = await self._client.coordinator_lookup(CoordinationType.GROUP, group)
        except errors.GroupAuthorizationFailedError:
            raise errors.GroupAuthorizationFailedError(group) from None
        return await self._client.send(node, request)


def _fetch_request(partition: int, offsets: Mapping[str, int], max_bytes: int, wait_ms: int) -> Any:
    wanted = [(topic, [(partition, offset, max_bytes)]) for topic, offset in offsets.items()]
    return FetchRequest(wait_ms, 1, max_bytes * len(wanted), _READ_COMMITTED, wanted)
