"""Finishes a transaction of which Kafka committed only a part, as a late commit could in earlier versions.

The state is whole up to the frame before. But consumers may have seen some of the torn cycle's diffs, so that
cycle is run again: on the same input, at the same clock, and with the published pairs locked, since ties
could fall another way. A second cycle unlocks them, and its full diff shows consumers the outcome.
"""

from itertools import groupby

import structlog

from matchstream.schemas import Commit, Diff, Event, Release, Resync, Sync

from .._common.engine_thread import EngineThread
from .._common.errors import BadState
from .._context import Context
from .._cycle.dead_letters import Origin
from .._cycle.forwarding import Homes
from .._cycle.intake import Intake
from .._cycle.transactions import Outbox, Transactions
from .._reading.batches import Fetched
from .._reading.brokers import Brokers
from .._reading.history import read_between
from .._reading.inputs import Inputs, starting_offsets
from .._state.journal import Replay
from .._state.restore import restore
from .torn_diffs import diffs_ahead, missing_parts

_NO_RECORD: Origin = -1

log = structlog.get_logger(__name__)


async def restore_whole(
    context: Context, partition: int, brokers: Brokers, thread: EngineThread, transactions: Transactions
) -> Replay:
    """Like `restore`, but never torn, and with `transactions` ready to go on from it."""
    state = await restore(context, partition, brokers, thread)
    if state.is_torn and state.backlogs:  # No version that holds markets tears a transaction.
        raise BadState("is incomplete: it ends before the group's last commit")
    if state.is_torn:
        parts = await diffs_ahead(context, partition, brokers, state.engine)
        inputs = await _input_of(parts, context, partition, brokers, state)
        outbox = await thread.call(_run_again, context, partition, state, inputs, parts)
        await transactions.commit(outbox, inputs.offsets, state.journal.frame)
        log.warning(
            "torn transaction finished", partition=partition, markets=sorted({p.market for p in parts})
        )
        state = await restore(context, partition, brokers, thread)
    transactions.snapshot_offset = state.snapshot_offset
    return state


async def _input_of(
    parts: list[Diff], context: Context, partition: int, brokers: Brokers, state: Replay
) -> Inputs:
    """What the torn cycle took, fetched. If it published no diff, ordinary cycles can take that."""
    starts = await starting_offsets(context, partition, brokers, state.offsets, state.journal.topic_ids)
    state.journal.read_from([brokers.topic_ids[topic] for topic in context.names.inputs])
    inputs, ends = Inputs(brokers, partition, starts), parts[-1].offsets if parts else None
    for source in inputs.sources:
        _, available = await brokers.bounds(source.topic, partition)
        end = max(source.offset, min((ends or starts)[source.topic], available))
        reading = read_between(context, brokers, source.topic, partition, source.offset, end)
        source.add(Fetched([batch async for batches in reading for batch in batches], end, end, end), 0)
    return inputs


def _run_again(context: Context, partition: int, state: Replay, inputs: Inputs, parts: list[Diff]) -> Outbox:
    """All that the torn cycle did not publish, and a snapshot."""
    engine, clock = state.engine, parts[-1].ts if parts else 0
    engine.commit_wait_ms = None  # The versions that could tear a transaction took decisions as read.
    sent = {market: list(some) for market, some in groupby(parts, lambda part: part.market)}
    published = {market: [c for part in some for c in part.changes] for market, some in sent.items()}
    intake = Intake(context, partition, engine, Homes(partition, context.layout.partitions))
    while inputs.behind:
        intake.take(inputs)

    def submit(market: str, *events: Event) -> None:
        for event in events:
            engine.submit(event, market, clock, 0, _NO_RECORD)

    for market, changes in published.items():
        pairs = [change for change in changes if change.agent is not None]
        submit(market, *(Commit(agent=str(pair.agent), task=pair.task) for pair in pairs), Sync())
    again = engine.cycle(clock, intake.read_up_to)

    locked = {m: {c.task for c in changes if c.state == "tentative"} for m, changes in published.items()}
    for market, tasks in locked.items():
        submit(market, *(Release(task=task) for task in tasks), Resync())
    unlocking = engine.cycle(clock)
    for diff in unlocking.diffs:
        for change in diff.changes:
            change.unchanged |= change.task in locked.get(diff.market, ()) and change.agent == change.previous

    outbox, offsets = intake.router.outbox, inputs.offsets
    unpublished = []
    for diff in again.diffs:
        unpublished += missing_parts(context, sent[diff.market], diff) if diff.market in sent else [diff]
    intake.add_letters(outbox, [refused for refused in again.refused if refused[0] != _NO_RECORD])
    outbox.add_diffs(context, partition, [*unpublished, *unlocking.diffs], offsets)
    for record in state.journal.snapshot(engine, offsets, context.layout.max_record_bytes):
        outbox.add_state(context.names.state, partition, record)
    return outbox
