"""Rebuilds a partition's engine from the state topic. Earlier writers must have been fenced."""

import asyncio
import time
from collections.abc import AsyncIterator

import structlog

from matchstream.worker.cluster import ClusterError

from .._common.context import Context
from .._common.engine_thread import EngineThread
from .._common.errors import BadState, PartitionStopped
from .._reading.batches import Batch
from .._reading.brokers import Brokers
from .envelope import Identity, check_identity, read_chunk
from .journal import Replay
from .offset_notes import frame_of_note

_FETCH_BYTES = 4 << 20
_ABORT_DELAY_SECONDS = 15  # Brokers look for timed-out transactions every ten seconds.

log = structlog.get_logger(__name__)


async def restore(context: Context, partition: int, brokers: Brokers, thread: EngineThread) -> Replay:
    """The replayed state, or an empty one for a partition that is new. Raises `PartitionStopped`."""
    replay = Replay(_identity(context, partition), context.settings.engine)
    # The group's offsets are read first, so that they cannot be newer than the end of the state.
    notes = await brokers.group_notes(context.settings.group, context.names.inputs, partition)
    start, end = await brokers.bounds(context.names.state, partition)
    try:
        loading: asyncio.Future[None] | None = None
        async for batches in _read(context, partition, brokers, start, end):
            if loading is not None:
                await loading
            loading = thread.call(_load, replay, batches)
        if loading is not None:
            await loading
        if replay.inside_frame and (await brokers.bounds(context.names.state, partition))[1] > end:
            raise ClusterError("Another worker wrote to a partition during its restore.", permanent=False)
        await thread.call(replay.finish)
        _check_nothing_is_missing(replay, notes, trimmed=start > 0)
    except BadState as damage:
        if not context.settings.discard_bad_state:
            raise
        log.warning("state discarded", partition=partition, cause=str(damage))
        return Replay(_identity(context, partition), context.settings.engine)
    return replay


def _identity(context: Context, partition: int) -> Identity:
    settings = context.settings
    return Identity(
        group=settings.group,
        partition=partition,
        partitions=context.layout.partitions,
        inputs=context.names.inputs,
        resolution=settings.engine.resolution,
        maximize=settings.engine.maximize,
    )


def _load(replay: Replay, batches: list[Batch]) -> None:
    for batch in batches:
        for record in batch:
            replay.add(record.offset, record.value)


def _check_nothing_is_missing(replay: Replay, notes: list[str], trimmed: bool) -> None:
    if replay.offsets is None and (notes or trimmed):
        raise BadState("is missing: the state topic is empty, but this partition has been worked on before")
    if any(frame_of_note(note) > replay.journal.frame for note in notes):
        raise BadState("is incomplete: it ends before the group's last commit")


async def _read(
    context: Context, partition: int, brokers: Brokers, offset: int, end: int
) -> AsyncIterator[list[Batch]]:
    """The committed batches up to `end`. The position counts, since the last offsets may hold no records."""
    topic = context.names.state
    patience = context.settings.transaction_timeout_ms / 1000 + _ABORT_DELAY_SECONDS
    deadline = time.monotonic() + patience
    while offset < end:
        fetched = (await brokers.fetch(partition, {topic: offset}, _FETCH_BYTES))[topic]
        if fetched.next_offset > offset:
            offset = fetched.next_offset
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


async def check_ownership(context: Context, brokers: Brokers) -> None:
    """Compare settings with the stored ones, before any of their writers is fenced.

    This also covers partitions that have no state, because they were added after the others.
    """
    if stored := await stored_identity(brokers, context.names.state, context.layout.partitions):
        check_identity(stored, _identity(context, stored.partition))


async def stored_identity(brokers: Brokers, topic: str, partitions: int) -> Identity | None:
    """That of the first snapshot to be found."""
    for partition in range(partitions):
        offset, _ = await brokers.bounds(topic, partition)
        while True:
            fetched = (await brokers.fetch(partition, {topic: offset}, 1))[topic]
            if fetched.batches or fetched.next_offset == offset:
                break
            offset = fetched.next_offset
        if fetched.batches and (stored := _identity_in(fetched.batches[0])):
            return stored
    return None


def _identity_in(batch: Batch) -> Identity | None:
    try:
        return read_chunk(next(iter(batch)).value).identity
    except (PartitionStopped, ValueError, StopIteration):
        return None  # That stops one partition, once it is restored, rather than the worker.
