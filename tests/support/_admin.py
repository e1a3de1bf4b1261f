"""Two things that an operator does to a cluster, and that librdkafka's admin client cannot."""

import asyncio

from aiokafka import AIOKafkaClient
from aiokafka.protocol.admin import AlterPartitionReassignmentsRequest
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import Array, Boolean, Float64, Int16, Int32, Schema, String
from confluent_kafka import ElectionType, TopicPartition
from confluent_kafka.admin import AdminClient

from ._waiting import wait_until

_TEXT = String("utf-8")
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


def set_quota(bootstrap_servers, client_id, **rates):
    """Such as `consumer_byte_rate=1 << 20`. None lifts a quota. Brokers hear of it a moment later."""
    [(code, message, _)] = _ask(bootstrap_servers, _AlterQuotas(client_id, rates)).entries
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
    reply = _ask(bootstrap_servers, order)
    assert reply.error_code == 0, reply.error_message

    def moved():
        admin.elect_leaders(ElectionType.PREFERRED, [TopicPartition(topic, partition)]).result()
        return described().leader not in (before.leader, -1)

    wait_until(moved, f"the leader of {topic} {partition} to move")


def _ask(bootstrap_servers, request):
    """Any broker passes these requests on to the controller."""

    async def ask():
        client = AIOKafkaClient(bootstrap_servers=bootstrap_servers)
        try:
            await client.bootstrap()
            return await client.send(client.get_random_node(), request)
        finally:
            await client.close()

    return asyncio.run(ask())
