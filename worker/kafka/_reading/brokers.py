"""Single requests to the brokers. Each follows a leader that has moved, and raises on any other failure.

aiokafka's consumer cannot say as of when it has caught up, knows neither topic ids nor leader epochs, and
decompresses and parses on the event loop. Its admin client passes over errors and can create the topics that
it asks about. So only its connections, protocol classes and record parsers are used here.
"""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Self, TypeVar

from aiokafka import TopicPartition, errors
from aiokafka.client import ConnectionGroup, CoordinationType
from aiokafka.protocol.admin import DeleteRecordsRequest, DescribeGroupsRequest
from aiokafka.protocol.commit import OffsetFetchRequest
from aiokafka.protocol.offset import OffsetRequest

from matchstream.worker.cluster import KAFKA_FAILURES, Client, Connection, cancel_tasks, close_client

from .._common.errors import TopicRecreated
from .batches import Fetched, committed_batches
from .protocol import Fetch, Leader, Metadata, Topic

Result = TypeVar("Result")

REQUEST_TIMEOUT_MS = 15_000
_READ_UNCOMMITTED = 0
_EARLIEST, _LATEST = -2, -1
_LONG_POLL_MS = 1000
_WAITS_FOR_NEW_LEADER = (0.02, 0.1, 0.3, 1.0)


class _StaleLeader(errors.KafkaError):  # type: ignore[misc]
    """It stands for the codes that aiokafka does not know."""


_NEWER_CODES = {
    74: "FENCED_LEADER_EPOCH",
    75: "UNKNOWN_LEADER_EPOCH",
    78: "OFFSET_NOT_AVAILABLE",
    100: "UNKNOWN_TOPIC_ID",
    103: "INCONSISTENT_TOPIC_ID",
}
_CURED_BY_METADATA = (
    _StaleLeader,
    errors.NotLeaderForPartitionError,
    errors.LeaderNotAvailableError,
    errors.ReplicaNotAvailableError,
    errors.UnknownTopicOrPartitionError,
    errors.KafkaStorageError,
)


def check(code: int, subject: str) -> None:
    """Raise the error that a response's code stands for."""
    if code in _NEWER_CODES:
        raise _StaleLeader(f"{_NEWER_CODES[code]} for {subject}")
    if code:
        kind = errors.for_code(code)
        raise kind(f"{subject} (error {code})" if kind is errors.UnknownError else subject)


class Brokers:
    """An async context manager. Raises `TopicRecreated` if a topic is not the one that it first met."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._client: Any = None
        self._leaders: dict[TopicPartition, Leader] = {}
        self._fetches_by_id = True
        self.topic_ids: dict[str, bytes | None] = {}

    async def __aenter__(self) -> Self:
        try:
            await self.connect()
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._client is not None:
            await close_client(self._client)

    async def connect(self) -> None:
        """Start, or start again, from the bootstrap servers: leaders and even addresses may have changed."""
        await self.__aexit__()
        self._leaders = {}
        self._client = Client(
            **self._connection.client_options(),
            client_id="matchstream",
            request_timeout_ms=REQUEST_TIMEOUT_MS,
        )
        await self._client.bootstrap()
        if self._client.get_random_node() is None:  # As when a token is refused.
            raise errors.BrokerNotAvailableError

    async def ask(self, request: Any) -> Any:
        """Send a request that any broker can answer."""
        if (node := self._client.get_random_node()) is None:
            raise errors.BrokerNotAvailableError
        return await self._client.send(node, request)

    async def describe(self, topics: Sequence[str]) -> list[Topic]:
        return list(Metadata.read(await self.ask(Metadata(topics))))

    async def count(self) -> int:
        """The brokers that are up."""
        return len((await self.ask(Metadata([]))).brokers)

    async def ask_controller(self, request: Any) -> Any:
        return await self._client.send((await self.ask(Metadata([]))).controller_id, request)

    async def topic_id(self, topic: str, partition: int) -> bytes | None:
        return (await self._at_leader(lambda: self._leader(topic, partition))).topic_id

    async def _at_leader(self, request: Callable[[], Awaitable[Result]]) -> Result:
        for wait in _WAITS_FOR_NEW_LEADER:
            try:
                return await request()
            except _CURED_BY_METADATA:
                self._leaders = {}
                await asyncio.sleep(wait)
        return await request()

    async def _leader(self, topic: str, partition: int) -> Leader:
        place = TopicPartition(topic, partition)
        if (leader := self._leaders.get(place)) is None:
            [found] = await self.describe([topic])
            check(found.code, topic)
            if is_recreated(self.topic_ids.setdefault(topic, found.id), found.id):
                raise TopicRecreated(topic)
            if (leader := found.leaders.get(partition)) is None or leader.node < 0:
                raise errors.LeaderNotAvailableError(topic)
            if self._client.cluster.broker_metadata(leader.node) is None:
                await self._client.force_metadata_update()
            # A new leader's end can lag what was acknowledged. Until it has caught up it refuses to list
            # the end (KIP-207), but it would answer a fetch, and the clock would pass the hidden records.
            await self._list_offset(leader, place, _LATEST)
            self._leaders[place] = leader
        return leader

    async def _by_leader(
        self, partition: int, offsets: Mapping[str, int]
    ) -> dict[int, dict[str, tuple[Leader, int]]]:
        grouped: dict[int, dict[str, tuple[Leader, int]]] = defaultdict(dict)
        for topic, offset in offsets.items():
            leader = await self._leader(topic, partition)
            grouped[leader.node][topic] = leader, offset
        return grouped

    async def fetch(self, partition: int, offsets: Mapping[str, int], max_bytes: int) -> dict[str, Fetched]:
        """The committed batches that each topic holds now, from its offset on: about `max_bytes` of each."""
        return await self._at_leader(lambda: self._fetch(partition, offsets, max_bytes))

    async def _fetch(self, partition: int, offsets: Mapping[str, int], max_bytes: int) -> dict[str, Fetched]:
        leaders = await self._by_leader(partition, offsets)
        fetches = [self._fetch_from(node, partition, led, max_bytes) for node, led in leaders.items()]
        if len(fetches) == 1:
            return await fetches[0]
        tasks = [asyncio.create_task(fetch) for fetch in fetches]
        try:
            return {topic: log for found in await asyncio.gather(*tasks) for topic, log in found.items()}
        finally:
            await cancel_tasks(tasks)

    async def _fetch_from(
        self, node: int, partition: int, wanted: Mapping[str, tuple[Leader, int]], max_bytes: int
    ) -> dict[str, Fetched]:
        fetched: dict[str, Fetched] = {}
        while not fetched:  # The client waits for as long as an empty reply asks it to.
            request = Fetch(partition, wanted, max_bytes, 0, self._fetches_by_id)
            reply = await self._client.send(node, request)
            check(getattr(reply, "error_code", 0), "fetch")
            for log in request.read(reply):
                check(log.code, log.topic)
                if log.redirected:  # Only a leader knows the end, and it cannot redirect a fetch by name.
                    self._fetches_by_id = False
                    raise _StaleLeader(log.topic)
                batches, next_offset = committed_batches(log.data, wanted[log.topic][1], log.aborted)
                fetched[log.topic] = Fetched(batches, next_offset, log.stable_end, log.end)
            if not fetched and not reply.throttle_time_ms:
                raise errors.KafkaError("a fetch was answered with no topics")
        return fetched

    async def wait_for_records(self, partition: int, offsets: Mapping[str, int]) -> dict[str, int]:
        """Return when one of these topics, which share a leader, has something to fetch, or after a second.

        Gives where each one's committed records end. It does not fail, since the fetch that follows would.
        """
        ends: dict[str, int] = {}
        with suppress(*KAFKA_FAILURES):
            for node, led in (await self._by_leader(partition, offsets)).items():
                # On a second connection, because a broker answers the requests of each in order.
                request = Fetch(partition, led, 1, _LONG_POLL_MS, self._fetches_by_id)
                reply = await self._client.send(node, request, group=ConnectionGroup.COORDINATION)
                ends |= {log.topic: log.stable_end for log in request.read(reply) if not log.code}
        return ends

    def known_leader(self, topic: str, partition: int) -> int:
        """The node that the last fetch went to, or -1."""
        leader = self._leaders.get(TopicPartition(topic, partition))
        return -1 if leader is None else leader.node

    async def bounds(self, topic: str, partition: int) -> tuple[int, int]:
        """The first offset held, and the end, open transactions included."""

        async def ask() -> tuple[int, int]:
            leader, place = await self._leader(topic, partition), TopicPartition(topic, partition)
            start = await self._list_offset(leader, place, _EARLIEST)
            return start, await self._list_offset(leader, place, _LATEST)

        return await self._at_leader(ask)

    async def _list_offset(self, leader: Leader, place: TopicPartition, which: int) -> int:
        request = OffsetRequest(-1, _READ_UNCOMMITTED, [(place.topic, [(place.partition, which)])])
        [(_, [(_, code, _, offset)])] = (await self._client.send(leader.node, request)).topics
        check(code, place.topic)
        return int(offset)

    async def delete_before(self, topic: str, partition: int, offset: int) -> None:
        async def ask() -> None:
            request = DeleteRecordsRequest([(topic, [(partition, offset)])], REQUEST_TIMEOUT_MS)
            reply = await self._client.send((await self._leader(topic, partition)).node, request)
            [(_, [(_, _, code, *_)], *_)] = reply.topics
            check(code, topic)

        await self._at_leader(ask)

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


def is_recreated(old_id: bytes | None, new_id: bytes | None) -> bool:
    return old_id is not None and new_id is not None and old_id != new_id
