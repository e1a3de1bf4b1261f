"""One partition's transactional producer. After any error it must be thrown away, and the engine with it."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Self

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.producer.message_accumulator import BatchBuilder

from matchstream.worker.cluster import cancel_tasks, close_client, corrected, missing_acl

from .._common.context import Context
from .._reading.brokers import REQUEST_TIMEOUT_MS
from .._state.offset_notes import note_of_frame
from .early_transaction import EarlyTransaction, Positions

_SECONDS_FOR_MARKERS = 0.02
"""The coordinator opens no transaction until it has written the markers of the last."""
_MOST_SECONDS_EARLY = 5.0


class Outbox:
    """The records of one transaction. They are packed into batches on the engine's thread."""

    def __init__(self, batch_bytes: int) -> None:
        self._batch_bytes = batch_bytes
        self._output: list[tuple[str, int, bytes | None, bytes | None, Sequence[tuple[str, bytes]]]] = []
        self.batches: dict[tuple[str, int], list[Any]] = defaultdict(list)

    def add(
        self,
        topic: str,
        partition: int,
        key: bytes | None,
        value: bytes | None,
        headers: Sequence[tuple[str, bytes]] = (),
    ) -> None:
        self._output.append((topic, partition, key, value, headers))
        self._pack(topic, partition, key=key, value=value, headers=list(headers))

    def add_state(self, topic: str, partition: int, value: bytes) -> None:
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
        corrected(self._producer)
        self._usual_places = [TopicPartition(context.names.state, partition)]
        self._frame = 0
        self._early: EarlyTransaction | None = None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        try:
            await cancel_tasks(filter(None, [self.early_task]))
        finally:
            await close_client(self._producer)

    async def fence(self) -> None:
        """End the previous writer's open transaction, and refuse it any other."""
        async with asyncio.timeout(2 * REQUEST_TIMEOUT_MS / 1000):
            await self._producer.start()
            names = self._context.names
            await self._producer.client.set_topics(
                [*names.inputs, names.assignments, names.dead_letters, names.state]
            )

    @property
    def early_task(self) -> asyncio.Task[bool] | None:
        """If it fails, so has the producer."""
        return None if self._early is None else self._early.task

    def open_early(self) -> None:
        """Between commits. A transaction that stays unused is not opened again until `expect`."""
        seconds = min(_MOST_SECONDS_EARLY, self._seconds / 10)
        if self._early is None and self._context.settings.cycle_ms / 1000 < seconds:
            group = self._context.settings.group
            self._early = EarlyTransaction(
                self._producer, self._usual_places, group, _SECONDS_FOR_MARKERS, seconds
            )

    def expect(self, offsets: Sequence[int]) -> None:
        """Between commits: the next is moments away, and will probably be of these offsets."""
        if self._early is not None and self._early.task.done() and not self._early.task.result():
            self._early = None
        self.open_early()
        if self._early is not None:
            self._early.expect(self._positions(offsets, self._frame + 1))

    async def commit(self, outbox: Outbox, offsets: Sequence[int], frame: int) -> int:
        """Returns the offset at which the frame starts in the state topic, or -1 if that is unknown."""
        names, producer, early = self._context.names, self._producer, self._early
        positions = self._positions(offsets, frame)
        async with asyncio.timeout(self._seconds):
            # 1. Begin, unless that has been done.
            if early is None or not await early.take_over():
                await producer.begin_transaction()
            # 2. Send everything, and wait for it: aiokafka would commit even though a send had failed.
            sends = {place: asyncio.create_task(self._send(*place, outbox)) for place in outbox.batches}
            _raise_the_cause(await asyncio.gather(*sends.values(), return_exceptions=True))
            # 3. Add the group's offsets. Not meanwhile: a broker checks one of a writer's requests at a time.
            if early is None or early.positions != positions:
                await producer.send_offsets_to_transaction(positions, self._context.settings.group)
            # 4. Commit.
            await producer.commit_transaction()
        self._early, self._frame = None, frame
        self._usual_places = [
            TopicPartition(*place) for place in sends if place[0] in (names.state, names.assignments)
        ]
        return sends[names.state, self._partition].result()

    def _positions(self, offsets: Sequence[int], frame: int) -> Positions:
        return {
            TopicPartition(topic, self._partition): (offset, note_of_frame(frame))
            for topic, offset in zip(self._context.names.inputs, offsets, strict=True)
        }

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
