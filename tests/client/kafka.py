"""Plain access to topics, for checking what the client wrote and staging what it reads."""

import msgpack
from aiokafka import AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from matchstream.schemas import encode_diff
from matchstream.worker.cluster import Connection, TopicReader, count_partitions

PARTITIONS = 3


async def create_topics(servers, *names, configs=None):
    admin = AIOKafkaAdminClient(bootstrap_servers=servers)
    await admin.start()
    try:
        await admin.create_topics([NewTopic(name, PARTITIONS, 1, topic_configs=configs) for name in names])
    finally:
        await admin.close()
    for name in names:
        await count_partitions(Connection(servers), name)


async def records_of(servers, topic):
    async with TopicReader(Connection(servers), topic, from_start=True, until_end=True) as reader:
        return [record async for record in reader]


async def events_of(servers, topic):
    return [event for record in await records_of(servers, topic) for event in unpack(record)]


def unpack(record):
    return msgpack.unpackb(record.value, strict_map_key=False)


async def produce(servers, topic, key, *values):
    async with AIOKafkaProducer(bootstrap_servers=servers, enable_idempotence=True) as producer:
        for value in values:
            await producer.send_and_wait(topic, value, key)


async def publish(servers, topics, *diffs, format="msgpack"):
    for each in diffs:
        await produce(servers, topics.assignments, each.market.encode(), *encode_diff(each, format, 2000))
