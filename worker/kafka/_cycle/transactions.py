"""One partition's transactional producer. After any error it must be thrown away, and the engine with it."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Self

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.producer.message_accumulator import BatchBuilder

from matchstream.schemas import Diff, encode_diff
from matchstream.worker.cluster import cancel_tasks, close_client, corrected, missing_acl

from .._context import Context
from .._reading.brokers import REQUEST_TIMEOUT_MS
from .._state.envelope import starts_snapshot
from .._state.offset_notes import Note
from .single_attempt import SingleAttemptClient

Headers = Sequence[tuple[str, bytes | None]]


class Outbox:
    """The records of one transaction. They are packed into batches on the engine's thread."""

    def __init__(self, batch_bytes: int) -> None:
        self._batch_bytes = batch_bytes
        self._output: list[tuple[str, int, bytes | None, bytes | None, Headers]] = []
        self.batches: dict[tuple[str, int], list[Any]] = defaultdict(list)
        self.has_snapshot = False

    def add(
        self,
        topic: str,
        partition: int,
        key: bytes | None,
        value: bytes | None,
        headers: Headers = (),
    ) -> None:
        self._output.append((topic, partition, key, value, headers))
        self._pack(topic, partition, key=key, value=value, headers=list(headers))

    def add_diffs(self, context: Context, partition: int, diffs: list[Diff], offsets: list[int]) -> None:
        by_topic = dict(zip(context.names.inputs, offsets, strict=True))
        for diff in diffs:
            diff.offsets, key = by_topic, diff.market.encode()
            max_bytes = context.layout.max_record_bytes - len(key)
            for part in encode_diff(diff, context.settings.output_format, max_bytes):
                self.add(context.names.assignments, partition, key, part)

    def add_state(self, topic: str, partition: int, value: bytes) -> None:
        if (topic, partition) not in self.batches:
            self.has_snapshot = starts_snapshot(value) is not None
        self._pack(topic, partition, key=None, value=value, headers=[])

    def add_output_of(self, other: "Outbox") -> None:
        """Its records but for the state, whether or not they have been sent."""
        for record in other._output:
            self.add(*record)

    def _pack(self, topic: str, partition: int, **record: Any) -> None:
        batches = self.batches[topic, partition]
        if not batches or batches[-1].append(timestamp=None, **record) is None:
            batches.append(BatchBuilder(self._batch_bytes, 0, is_transactional=1))
            batches[-1].append(timestamp=None, **record)


class Transactions:
    def __init__(self, context: Context, partition: int) -> None:
        self._context = context
        self._partition = partition
        self._seconds = context.settings.transaction_timeout_ms / 1000
        # The id follows the state, not the group, so that no two workers can ever both write it.
        self._producer = AIOKafkaProducer(
            **context.connection.client_options(),
            client_id="matchstream",
            transactional_id=f"{context.names.state}-{partition}",
            transaction_timeout_ms=context.settings.transaction_timeout_ms,
            request_timeout_ms=REQUEST_TIMEOUT_MS,
        )
        corrected(self._producer, SingleAttemptClient)
        self.snapshot_offset = 0
        """The last snapshot starts here in the state topic."""

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await close_client(self._producer)

    async def fence(self) -> int:
        """End the previous writer's open transaction, and refuse it any other. Returns the new epoch."""
        async with asyncio.timeout(2 * REQUEST_TIMEOUT_MS / 1000):
            await self._producer.start()
            names = self._context.names
            await self._producer.client.set_topics(
                [*names.inputs, names.assignments, names.dead_letters, names.state]
            )
        return int(self._producer._txn_manager.producer_epoch)

    async def commit(self, outbox: Outbox, offsets: Sequence[int], frame: int) -> int:
        """Returns the offset at which the frame starts in the state topic, or -1 if that is unknown."""
        attempt, doubt = (
            asyncio.create_task(self._commit(outbox, offsets, frame)),
            self._producer.client.doubt,
        )
        try:
            await asyncio.wait([attempt, doubt], return_when=asyncio.FIRST_COMPLETED)
            if doubt.done():
                raise doubt.result()
            return attempt.result()
        finally:
            await cancel_tasks([attempt])

    async def _commit(self, outbox: Outbox, offsets: Sequence[int], frame: int) -> int:
        names, producer = self._context.names, self._producer
        async with asyncio.timeout(self._seconds):
            await producer.begin_transaction()
            # Wait for every send, since aiokafka would commit even though one had failed.
            sends = {place: asyncio.create_task(self._send(*place, outbox)) for place in outbox.batches}
            _raise_the_cause(await asyncio.gather(*sends.values(), return_exceptions=True))
            frame_offset = sends[names.state, self._partition].result()
            if outbox.has_snapshot:
                self.snapshot_offset = max(0, frame_offset)
            # The offsets come only now, because a broker checks one of a writer's requests at a time.
            note = str(Note(frame, self.snapshot_offset))
            positions = {
                TopicPartition(topic, self._partition): (offset, note)
                for topic, offset in zip(names.inputs, offsets, strict=True)
            }
            await producer.send_offsets_to_transaction(positions, self._context.settings.group)
            await producer.commit_transaction()
        return frame_offset

    async def _send(self, topic: str, partition: int, outbox: Outbox) -> int:
        offsets = []
        batches = outbox.batches[topic, partition]
        batches.reverse()
        while batches:
            delivery = await self._producer.send_batch(batches.pop(), topic, partition=partition)
            offsets.append((await delivery).offset)
        return int(offsets[0])


def _raise_the_cause(outcomes: Sequence[object]) -> None:
    """When one topic is denied, the sends to all the others fail too, with errors that do not say why."""
    failures = [outcome for outcome in outcomes if isinstance(outcome, BaseException)]
    if failures:
        raise next(filter(missing_acl, failures), failures[0])
