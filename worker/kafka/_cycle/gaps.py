"""Reads again from Kafka what a held market's backlog had no space for."""

from collections.abc import Mapping

import structlog
from aiokafka import errors

from matchstream.worker.markets import COMMANDS

from .._context import Context
from .._reading.batches import Fetched
from .._reading.inputs import FETCH_BYTES, Inputs, Streams, now_ms
from .._state.held import Backlog
from .forwarding import Homes
from .routing import Router

log = structlog.get_logger(__name__)


class Gaps:
    """`fetch` and `fill` take turns, while the partition takes no input."""

    def __init__(self, context: Context, partition: int, inputs: Inputs) -> None:
        self._context, self._partition, self._inputs = context, partition, inputs
        self._homes = Homes(partition, context.layout.partitions)

    async def fetch(self, backlog: Backlog) -> Streams | None:
        """The start of its gap, or None if Kafka has deleted that."""
        assert backlog.gap is not None
        offsets = dict(zip(self._context.names.inputs, backlog.gap, strict=True))
        try:
            fetched = await self._inputs.brokers.fetch(self._partition, offsets, FETCH_BYTES)
        except errors.OffsetOutOfRangeError:
            if not self._context.settings.skip_lost_input:
                return None
            log.warning("lost input skipped", partition=self._partition, market=backlog.market)
            for topic, offset in offsets.items():
                offsets[topic] = max(offset, (await self._inputs.brokers.bounds(topic, self._partition))[0])
            fetched = await self._inputs.brokers.fetch(self._partition, offsets, FETCH_BYTES)
        return self._up_to_partition(offsets, fetched)

    def fill(self, backlog: Backlog, streams: Streams) -> None:
        """Call it on the engine's thread. What these records held for other markets has been dealt with."""
        router, now = Router(self._context, self._partition, self._homes), now_ms()
        for source in streams.in_time_order():
            batch = source.batches.popleft()
            try:
                records = (record for record in batch if record.value not in COMMANDS)
                router.copy_to(backlog, source, records, batch.transactional, now)
            except ValueError:  # The batch is corrupt, and has had its dead letter.
                continue
        backlog.copied_to(None if streams.offsets == self._inputs.offsets else streams.offsets)

    def _up_to_partition(self, offsets: dict[str, int], fetched: Mapping[str, Fetched]) -> Streams:
        streams = Streams(offsets)
        for source, end in zip(streams.sources, self._inputs.offsets, strict=True):
            found = fetched[source.topic]
            batches = [batch for batch in found.batches if batch.start < end]
            for batch in batches:
                batch.end = min(batch.end, end)
            source.add(Fetched(batches, min(found.next_offset, end), end, end), 0)
        return streams
