"""Rebuilds a partition's engine from the state topic. Earlier writers must have been fenced."""

import asyncio

import structlog

from matchstream.worker.cluster import ClusterError

from .._common.engine_thread import EngineThread
from .._common.errors import BadState
from .._context import Context
from .._reading.batches import Batch
from .._reading.brokers import Brokers
from .._reading.history import read_between
from .envelope import Identity, check_identity, starts_snapshot
from .journal import Replay
from .offset_notes import Note

log = structlog.get_logger(__name__)


async def restore(context: Context, partition: int, brokers: Brokers, thread: EngineThread) -> Replay:
    """The state after the last whole frame, or none for a new partition. Raises `PartitionStopped`."""
    topic = context.names.state
    # The group's offsets are read first, so that they cannot be newer than the end of the state.
    notes = list(
        map(Note.read, await brokers.group_notes(context.settings.group, context.names.inputs, partition))
    )
    last = max(notes, default=Note())
    first, end = await brokers.bounds(topic, partition)
    start = last.snapshot_offset
    if not (first < start < end and await _identity_at(brokers, topic, partition, start)):
        start = first
    try:
        # A copy of the topic that lacks its end must be put back again. Only what a worker wrote can be torn.
        replay, may_be_torn = await _replay(context, partition, brokers, thread, start, end)
        if replay.inside_frame and (await brokers.bounds(topic, partition))[1] > end:
            raise ClusterError("Another worker wrote to a partition during its restore.", permanent=False)
        if lacks_records := replay.inside_frame and may_be_torn:
            end = replay.frame_offset
            del replay  # Or two engines would be held at once.
            replay, _ = await _replay(context, partition, brokers, thread, first, end)
        await thread.call(replay.finish)
        if replay.offsets is None and (notes or first > 0):
            raise BadState(
                "is missing: the state topic is empty, but this partition has been worked on before"
            )
        if (missing := last.frame - replay.journal.frame) > (1 if may_be_torn else 0):
            raise BadState("is incomplete: it ends before the group's last commit")
        replay.is_torn = lacks_records or missing == 1
    except BadState as damage:
        if not context.settings.discard_bad_state:
            raise
        log.warning("state discarded", partition=partition, cause=str(damage))
        return Replay(_identity(context, partition), context.settings.engine)
    return replay


async def _replay(
    context: Context, partition: int, brokers: Brokers, thread: EngineThread, start: int, end: int
) -> tuple[Replay, bool]:
    """It also returns whether the last record was written in a transaction."""
    replay, transactional = Replay(_identity(context, partition), context.settings.engine), False
    loading: asyncio.Future[None] | None = None
    async for batches in read_between(context, brokers, context.names.state, partition, start, end):
        if loading is not None:
            await loading
        loading = thread.call(_load, replay, batches)
        transactional = batches[-1].transactional if batches else transactional
    if loading is not None:
        await loading
    return replay, transactional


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


async def check_ownership(context: Context, brokers: Brokers) -> None:
    """Compare settings with the stored ones, before any of their writers is fenced.

    This also covers partitions that have no state, because they were added after the others.
    """
    if stored := await stored_identity(brokers, context.names.state, context.layout.partitions):
        check_identity(stored, _identity(context, stored.partition))


async def stored_identity(brokers: Brokers, topic: str, partitions: int) -> Identity | None:
    """Return the identity in the first snapshot that can be found."""
    for partition in range(partitions):
        first, _ = await brokers.bounds(topic, partition)
        if stored := await _identity_at(brokers, topic, partition, first):
            return stored
    return None


async def _identity_at(brokers: Brokers, topic: str, partition: int, offset: int) -> Identity | None:
    """If the first committed record from `offset` on starts a snapshot. Damage is left to the restore."""
    while True:
        fetched = (await brokers.fetch(partition, {topic: offset}, 1))[topic]
        if fetched.batches or fetched.next_offset == offset:
            break
        offset = fetched.next_offset
    try:
        return starts_snapshot(next(iter(fetched.batches[0])).value)
    except (IndexError, ValueError, StopIteration):
        return None
