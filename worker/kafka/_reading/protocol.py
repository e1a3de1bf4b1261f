"""The versions of Metadata and Fetch that carry topic ids and leader epochs, which aiokafka lacks.

A broker that does not offer them gets one of aiokafka's versions instead.
"""

from collections.abc import Iterator, Mapping, Sequence
from io import BytesIO
from typing import Any, NamedTuple

from aiokafka.protocol.api import RequestStruct, Response
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.types import (
    Boolean,
    CompactArray,
    CompactBytes,
    CompactString,
    Int8,
    Int16,
    Int32,
    Int64,
    Schema,
    TaggedFields,
)

Versions = Mapping[int, tuple[int, int]]
"""The oldest and newest version that a broker offers of each request."""

_NO_ID = bytes(16)
_UNKNOWN = -1
_READ_COMMITTED = 1
_LAST_FETCH_FOR_LEADERS_ONLY = 10


class _Uuid:
    @staticmethod
    def encode(value: bytes) -> bytes:
        return value

    @staticmethod
    def decode(data: BytesIO) -> bytes:
        return data.read(len(_NO_ID))


def _struct(**fields: Any) -> Any:
    return Schema(*fields.items(), ("tags", TaggedFields))


def _array(**fields: Any) -> Any:
    return CompactArray(_struct(**fields))


def _offers(versions: Versions, request: Any) -> bool:
    oldest, newest = versions.get(request.API_KEY, (0, 0))
    return bool(oldest <= request.API_VERSION <= newest)


_TEXT, _NUMBERS = CompactString("utf-8"), CompactArray(Int32)


class _MetadataReply(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 10
    SCHEMA = _struct(
        throttle_time_ms=Int32,
        brokers=_array(node=Int32, host=_TEXT, port=Int32, rack=_TEXT),
        cluster_id=_TEXT,
        controller_id=Int32,
        topics=_array(
            code=Int16,
            name=_TEXT,
            id=_Uuid,
            internal=Boolean,
            partitions=_array(
                code=Int16,
                number=Int32,
                leader=Int32,
                epoch=Int32,
                replicas=_NUMBERS,
                in_sync=_NUMBERS,
                offline=_NUMBERS,
            ),
            operations=Int32,
        ),
        operations=Int32,
    )


class _MetadataWithIds(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 3, 10, True, _MetadataReply
    SCHEMA = _struct(
        topics=_array(id=_Uuid, name=_TEXT),
        create=Boolean,
        cluster_operations=Boolean,
        topic_operations=Boolean,
    )


class _FetchReply(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 1, 13
    SCHEMA = _struct(
        throttle_time_ms=Int32,
        error_code=Int16,
        session=Int32,
        topics=_array(
            id=_Uuid,
            partitions=_array(
                number=Int32,
                code=Int16,
                end=Int64,
                stable_end=Int64,
                start=Int64,
                aborted=_array(producer=Int64, first_offset=Int64),
                preferred_replica=Int32,
                records=CompactBytes,
            ),
        ),
    )


class _FetchById(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 1, 13, True, _FetchReply
    SCHEMA = _struct(
        replica=Int32,
        wait_ms=Int32,
        min_bytes=Int32,
        max_bytes=Int32,
        isolation=Int8,
        session=Int32,
        session_epoch=Int32,
        topics=_array(
            id=_Uuid,
            partitions=_array(
                number=Int32, epoch=Int32, offset=Int64, last_epoch=Int32, start=Int64, max_bytes=Int32
            ),
        ),
        forgotten=_array(id=_Uuid, partitions=_NUMBERS),
        rack=_TEXT,
    )


class Leader(NamedTuple):
    node: int
    epoch: int
    topic_id: bytes | None
    """None on a broker without topic ids."""


class Topic(NamedTuple):
    name: str
    code: int
    id: bytes | None
    leaders: dict[int, Leader]
    """By partition. The node is -1 while there is none."""
    replicas: int
    """The fewest that any partition has."""


class Metadata:
    """Never creates a topic."""

    API_KEY = 3

    def __init__(self, topics: Sequence[str]) -> None:
        self._topics = list(topics)

    def prepare(self, versions: Versions) -> Any:
        if _offers(versions, _MetadataWithIds):
            return _MetadataWithIds([(_NO_ID, name, {}) for name in self._topics], False, False, False, {})
        return MetadataRequest(self._topics, allow_auto_topic_creation=False).prepare(versions)

    @staticmethod
    def read(reply: Any) -> Iterator[Topic]:
        for code, name, *rest in reply.topics:
            if isinstance(reply, _MetadataReply):
                id, partitions = None if rest[0] == _NO_ID else rest[0], [row[1:5] for row in rest[2]]
            else:
                id, partitions = None, [(row[1], row[2], _UNKNOWN, row[3]) for row in rest[1]]
            leaders = {number: Leader(node, epoch, id) for number, node, epoch, _ in partitions}
            yield Topic(
                name, code, id, leaders, min((len(replicas) for *_, replicas in partitions), default=0)
            )


class FetchedLog(NamedTuple):
    topic: str
    code: int
    end: int
    stable_end: int
    aborted: list[tuple[int, int]]
    redirected: bool
    """The leader sent no records, and wants a follower to be read instead."""
    data: bytes


class Fetch:
    """One partition of several topics, from their common leader. No other broker will answer it."""

    API_KEY = 1

    def __init__(
        self,
        partition: int,
        wanted: Mapping[str, tuple[Leader, int]],
        max_bytes: int,
        wait_ms: int,
        by_id: bool,
    ) -> None:
        self._partition, self._wanted, self._max_bytes = partition, wanted, max_bytes
        self._limits = wait_ms, 1, max_bytes * len(wanted), _READ_COMMITTED
        self._names = {leader.topic_id: topic for topic, (leader, _) in wanted.items()}
        self._by_id = by_id and None not in self._names

    def prepare(self, versions: Versions) -> Any:
        number, max_bytes = self._partition, self._max_bytes
        if self._by_id and _offers(versions, _FetchById):
            topics: list[Any] = [
                (leader.topic_id, [(number, leader.epoch, offset, _UNKNOWN, _UNKNOWN, max_bytes, {})], {})
                for leader, offset in self._wanted.values()
            ]
            return _FetchById(_UNKNOWN, *self._limits, 0, _UNKNOWN, topics, [], "", {})
        # Without an epoch, a later version would be answered by a former leader too, however far it lags.
        oldest, newest = versions[self.API_KEY]
        topics = [(topic, [(number, offset, max_bytes)]) for topic, (_, offset) in self._wanted.items()]
        return FetchRequest(*self._limits, topics).prepare(
            {self.API_KEY: (oldest, min(newest, _LAST_FETCH_FOR_LEADERS_ONLY))}
        )

    def read(self, reply: Any) -> Iterator[FetchedLog]:
        """A throttled reply has no topics."""
        for topic, [(_, code, end, stable_end, _, aborted, *rest)], *_ in reply.topics:
            if isinstance(reply, _FetchReply):
                topic, redirected, data = self._names[topic], rest[0] >= 0, rest[1]
            else:
                redirected, data = False, rest[0]
            transactions = [(producer, first) for producer, first, *_ in aborted or ()]
            yield FetchedLog(topic, code, end, stable_end, transactions, redirected, data or b"")
