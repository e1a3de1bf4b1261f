"""Writes records to their markets' home partitions, with a deadline."""

import asyncio
from typing import Any

from aiokafka import AIOKafkaProducer
from aiokafka.errors import ClusterAuthorizationFailedError, KafkaError, MessageSizeTooLargeError

from matchstream.worker.cluster import (
    ClusterError,
    Connection,
    check_connection,
    close_client,
    corrected,
    count_partitions,
    explained,
    home_partition,
)

from ._records import Record


class Producer:
    def __init__(self, connection: Connection, max_record_bytes: int, timeout: float) -> None:
        self._connection = connection
        self._max_record_bytes = max_record_bytes
        self._timeout = timeout
        self._partitions: dict[str, int] = {}
        self._kafka: Any = None

    async def start(self) -> None:
        await check_connection(self._connection)
        self._kafka = AIOKafkaProducer(
            **self._connection.client_options(),
            client_id="matchstream-sender",
            enable_idempotence=True,
            max_batch_size=self._max_record_bytes,
            max_request_size=2 * self._max_record_bytes,
        )
        corrected(self._kafka)
        try:
            async with explained(self._connection, "connecting"), asyncio.timeout(self._timeout):
                await self._start_kafka()
        except BaseException:
            await self.close()
            raise

    async def _start_kafka(self) -> None:
        try:
            await self._kafka.start()
        except KafkaError as error:
            # Kafka names the cluster, although Write on any topic is what gets a producer its id.
            if any(isinstance(cause, ClusterAuthorizationFailedError) for cause in (error, error.__cause__)):
                raise ClusterError(
                    "Missing ACL: this user may write to no topic, and both events and resync requests need "
                    "Write on an input topic. See docs/security.md."
                ) from None
            raise

    async def write(self, records: list[Record]) -> list[int]:
        """Returns their offsets, once every in-sync replica has them all."""
        topics = sorted({record.topic for record in records})
        for topic in topics:
            if topic not in self._partitions:
                self._partitions[topic] = await count_partitions(self._connection, topic)
        async with explained(self._connection, f"writing to {', '.join(topics)}"):
            async with asyncio.timeout(self._timeout):
                receipts = await self._produce(records)
            for (topic, _, value, _), receipt in zip(records, receipts, strict=True):
                if isinstance(receipt, MessageSizeTooLargeError):
                    raise ClusterError(
                        f"The topic {topic} refused a record of {len(value)} bytes. "
                        "Raise its max.message.bytes, or lower max_record_bytes (--max-record-bytes)."
                    )
                if isinstance(receipt, BaseException):
                    raise receipt
        return [receipt.offset for receipt in receipts]

    async def _produce(self, records: list[Record]) -> list[Any]:
        futures: list[asyncio.Future[Any]] = []
        try:
            for topic, market, value, _ in records:
                key = market.encode()
                futures.append(
                    await self._kafka.send(topic, value, key, home_partition(key, self._partitions[topic]))
                )
            return await asyncio.gather(*futures, return_exceptions=True)
        except BaseException:
            for future in futures:
                if not future.cancel() and not future.cancelled():
                    future.exception()  # Seen, so asyncio does not log it besides the error being raised.
            raise

    async def close(self) -> None:
        """Drops what is unsent."""
        await close_client(self._kafka)
