"""Reads a stretch of one partition that has already been written."""

import time
from collections.abc import AsyncIterator

from matchstream.worker.cluster import ClusterError

from .._context import Context
from .batches import Batch
from .brokers import Brokers

_FETCH_BYTES = 4 << 20
_ABORT_DELAY_SECONDS = 15  # Brokers look for timed-out transactions every ten seconds.


async def read_between(
    context: Context, brokers: Brokers, topic: str, partition: int, offset: int, end: int
) -> AsyncIterator[list[Batch]]:
    """The committed records up to `end`. The position counts, since the last offsets may hold no records."""
    patience = context.settings.transaction_timeout_ms / 1000 + _ABORT_DELAY_SECONDS
    deadline = time.monotonic() + patience
    while offset < end:
        fetched = (await brokers.fetch(partition, {topic: offset}, _FETCH_BYTES))[topic]
        if fetched.next_offset > offset:
            offset = fetched.next_offset
            for batch in fetched.batches:
                batch.end = min(batch.end, end)
            yield [batch for batch in fetched.batches if batch.start < end]
            deadline = time.monotonic() + patience
        elif time.monotonic() < deadline:
            await brokers.wait_for_records(partition, {topic: offset})
        else:
            raise ClusterError(
                f"A transaction on partition {partition} of {topic} stays open at offset {offset}. "
                "Find and abort it with Kafka's kafka-transactions.sh.",
                permanent=False,
            )
