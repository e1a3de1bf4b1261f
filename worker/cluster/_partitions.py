"""How many partitions a topic has, and which of them a market lives on."""

import asyncio

from aiokafka import errors
from aiokafka.partitioner import murmur2

from ._connection import Connection
from ._diagnosis import missing_acl
from ._errors import ClusterError
from ._probe import fetch_metadata

# A topic that was created a moment ago takes a little while to be known to every broker.
_WAITS_FOR_NEW_TOPIC = (0.1, 0.4, 1.5, None)


def home_partition(key: bytes, partitions: int) -> int:
    """The partition that Kafka's Java client picks for this key."""
    return int(murmur2(key) & 0x7FFFFFFF) % partitions


async def count_partitions(connection: Connection, topic: str) -> int:
    """Unlike a producer's or consumer's own look-up, this cannot make the broker create the topic."""
    for wait in _WAITS_FOR_NEW_TOPIC:
        [(code, _, _, partitions)] = (await fetch_metadata(connection, [topic])).topics
        if partitions:
            return len(partitions)
        if denied := missing_acl(errors.for_code(code)(topic)):
            raise denied
        if wait:
            await asyncio.sleep(wait)
    raise ClusterError(
        f"The topic {topic} does not exist at {connection.bootstrap_servers}. "
        "Check --prefix, or create it with `matchstream topics`."
    )
