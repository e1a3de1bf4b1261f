"""Things that an operator does to a cluster, and that librdkafka's admin client cannot."""

import asyncio

from aiokafka import AIOKafkaClient
from aiokafka.protocol.admin import AlterPartitionReassignmentsRequest
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.types import (
    Array,
    Boolean,
    CompactArray,
    CompactString,
    Float64,
    Int16,
    Int32,
    Int64,
    Schema,
    String,
    TaggedFields,
)
from confluent_kafka import ElectionType, TopicPartition
from confluent_kafka.admin import AdminClient

from ._waiting import wait_until

_TEXT = String("utf-8")
_COMPACT_TEXT, _TAGS = CompactString("utf-8"), ("tags", TaggedFields)
_ENTITY = ("entity", Array(("type", _TEXT), ("name", _TEXT)))


class _QuotasAltered(Response):
    API_KEY, API_VERSION = 49, 0
    SCHEMA = Schema(
        ("throttle_time_ms", Int32), ("entries", Array(("error_code", Int16), ("message", _TEXT), _ENTITY))
    )


class _AlterQuotasV0(RequestStruct):
    API_KEY, API_VERSION, RESPONSE_TYPE = 49, 0, _QuotasAltered
    SCHEMA = Schema(
        ("entries", Array(_ENTITY, ("ops", Array(("key", _TEXT), ("value", Float64), ("remove", Boolean))))),
        ("validate_only", Boolean),
    )


class _AlterQuotas(Request[_AlterQuotasV0]):
    API_KEY = 49

    def __init__(self, client_id, rates):
        operations = [(key, rate or 0, rate is None) for key, rate in rates.items()]
        self._entries = [([("client-id", client_id)], operations)]

    def build(self, request_struct_class):
        return request_struct_class(self._entries, False)


class _TransactionsListed(Response):
    API_KEY, API_VERSION = 66, 0
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("error_code", Int16),
        ("unknown_states", CompactArray(_COMPACT_TEXT)),
        (
            "entries",
            CompactArray(("id", _COMPACT_TEXT), ("producer", Int64), ("state", _COMPACT_TEXT), _TAGS),
        ),
        _TAGS,
    )


class _ListTransactionsV0(RequestStruct):
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 66, 0, True, _TransactionsListed
    SCHEMA = Schema(("states", CompactArray(_COMPACT_TEXT)), ("producers", CompactArray(Int64)), _TAGS)


class _ListTransactions(Request[_ListTransactionsV0]):
    API_KEY = 66

    def build(self, request_struct_class):
        return request_struct_class([], [], {})


def transactional_ids(bootstrap_servers):
    """Those that have not expired."""
    replies = _ask(bootstrap_servers, _ListTransactions(), every_broker=True)
    assert not any(reply.error_code for reply in replies)
    return {entry[0] for reply in replies for entry in reply.entries}


def wait_for_metadata(bootstrap_servers, topics=()):
    """Until each of these brokers has heard of all the others, and of the topics."""
    count, request = len(bootstrap_servers.split(",")), MetadataRequest(list(topics), False)

    def is_known():
        replies = _ask(bootstrap_servers, request, every_broker=True)
        errors = [code for reply in replies for code, *_ in reply.topics if code]
        return min(len(reply.brokers) for reply in replies) >= count and not errors

    wait_until(is_known, "the metadata to reach every broker")


def set_quota(bootstrap_servers, client_id, **rates):
    """Such as `consumer_byte_rate=1 << 20`. None lifts a quota. Brokers hear of it a moment later."""
    [reply] = _ask(bootstrap_servers, _AlterQuotas(client_id, rates))
    [(code, message, _)] = reply.entries
    assert code == 0, message


def move_leader(bootstrap_servers, topic, partition):
    """Hand a partition to another of its replicas. The old leader keeps running, as a follower."""
    admin = AdminClient({"bootstrap.servers": bootstrap_servers, "log_level": 0})

    def described():
        return admin.list_topics(topic, timeout=30).topics[topic].partitions[partition]

    before = wait_until(
        lambda: (now := described()).leader >= 0 and len(now.isrs) > 1 and now, "a replica that can lead"
    )
    replicas = sorted(before.replicas, key=lambda node: (node == before.leader, node not in before.isrs))
    order = AlterPartitionReassignmentsRequest(30_000, [(topic, [(partition, replicas, {})], {})], {})
    [reply] = _ask(bootstrap_servers, order)
    assert reply.error_code == 0, reply.error_message

    def moved():
        admin.elect_leaders(ElectionType.PREFERRED, [TopicPartition(topic, partition)]).result()
        return described().leader not in (before.leader, -1)

    wait_until(moved, f"the leader of {topic} {partition} to move")


def _ask(bootstrap_servers, request, every_broker=False):
    """The replies. Any one broker passes a request for the controller on."""

    async def ask():
        client = AIOKafkaClient(bootstrap_servers=bootstrap_servers)
        try:
            await client.bootstrap()
            nodes = (
                [node.nodeId for node in client.cluster.brokers()]
                if every_broker
                else [client.get_random_node()]
            )
            return [await client.send(node, request) for node in nodes]
        finally:
            await client.close()

    return asyncio.run(ask())
