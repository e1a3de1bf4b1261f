"""The least that an exactly-once worker can do: one transaction per poll, with one reply and the offset.

Run as `python -m benchmarks.kafka.echo SERVERS INPUT OUTPUT`. It decodes nothing.
"""

import asyncio
import sys

import msgspec
from aiokafka import AIOKafkaProducer, TopicPartition

from .reading import reader


async def echo(servers: str, source: str, replies: str) -> None:
    place = TopicPartition(source, 0)
    producer = AIOKafkaProducer(bootstrap_servers=servers, transactional_id=replies)
    async with reader(servers, source) as consumer, producer:
        print("echoing", flush=True)
        while True:
            if records := (await consumer.getmany(timeout_ms=1000)).get(place):
                offset = records[-1].offset + 1
                async with producer.transaction():
                    # Sending first matters: aiokafka backs off five times as long if offsets go first.
                    reply = msgspec.msgpack.encode({"offsets": {source: offset}})
                    await producer.send_and_wait(replies, reply, partition=0)
                    await producer.send_offsets_to_transaction({place: offset}, replies)


if __name__ == "__main__":
    asyncio.run(echo(*sys.argv[1:]))
