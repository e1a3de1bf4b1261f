"""Finishes a transaction of which Kafka committed only a part, as a late commit could in earlier versions.

The state is whole up to the frame before. But consumers may have seen some of the torn cycle's diffs, so that
cycle is run again: on the same input, at the same clock, and with the published pairs locked, since ties
could fall another way. A second cycle unlocks them, and its full diff shows consumers the outcome.
"""

from collections import defaultdict
from contextlib import suppress

import structlog
from aiokafka import errors

from matchstream.schemas import Commit, Diff, Event, Release, Resync, Sync, decode_diff, join_parts
from matchstream.worker.engine import Engine

from .._common.context import Context
from .._common.engine_thread import EngineThread
from .._common.errors import BadState, PartitionStopped
from .._reading.batches import Fetched
from .._reading.brokers import Brokers
from .._reading.history import read_between
from .._reading.inputs import Inputs, starting_offsets
from .._state.journal import Replay
from .._state.restore import restore
from .dead_letters import Origin
from .forwarding import Homes
from .intake import Intake
from .transactions import Outbox, Transactions

_FIRST_LOOK_BACK = 16
_NO_RECORD: Origin = -1

log = structlog.get_logger(__name__)


async def restore_whole(
    context: Context, partition: int, brokers: Brokers, thread: EngineThread, transactions: Transactions
) -> Replay:
    """Like `restore`, but never torn, and with `transactions` ready to go on from it."""
    state = await restore(context, partition, brokers, thread)
    if state.is_torn:
        parts = await _diffs_ahead(context, partition, brokers, state.engine)
        inputs = await _input_of(parts, context, partition, brokers, state)
        outbox = await thread.call(_run_again, context, partition, state, inputs, parts)
        await transactions.commit(outbox, inputs.offsets, state.journal.frame)
        log.warning(
            "torn transaction finished", partition=partition, markets=sorted({p.market for p in parts})
        )
        state = await restore(context, partition, brokers, thread)
    transactions.snapshot_offset = state.snapshot_offset
    return state


async def _diffs_ahead(
    context: Context, partition: int, brokers: Brokers, engine: Engine[Origin]
) -> list[Diff]:
    """The parts of the diffs that the state does not know of. They are the last in their partition."""
    topic, look_back, ahead = context.names.assignments, _FIRST_LOOK_BACK, list[Diff]()
    first, end = await brokers.bounds(topic, partition)
    while end > first:
        start = max(first, end - look_back)
        try:
            reading = read_between(context, brokers, topic, partition, start, end)
            values = [record.value async for batches in reading for batch in batches for record in batch]
        except errors.TopicAuthorizationFailedError:
            raise PartitionStopped(
                "The last transaction was torn by a late commit. To finish it, the worker must see its "
                f"diffs: grant it Read on {topic}, and restart it."
            ) from None
        for value in reversed(values):
            with suppress(ValueError):
                part = decode_diff(value or b"")
                if part.seq <= (seq := _seq(engine, part.market)):
                    return ahead
                if part.seq > seq + 1:
                    raise BadState(f"is incomplete: it ends before diff {part.seq - 1} of {part.market!r}")
                ahead.insert(0, part)
        end, look_back = start, 2 * look_back
    return ahead


def _seq(engine: Engine[Origin], market: str) -> int:
    try:
        return engine.plan(market, limit=1).seq
    except KeyError:
        return 0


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
    """All that the torn cycle did not publish, and a snapshot. A diff that lacks parts is sent again."""
    engine, clock, published = state.engine, parts[-1].ts if parts else 0, _whole_diffs(parts)
    intake = Intake(context, partition, engine, Homes(partition, context.layout.partitions))
    while inputs.behind:
        intake.take(inputs)

    def submit(market: str, *events: Event) -> None:
        for event in events:
            engine.submit(event, market, clock, 0, _NO_RECORD)

    for market, diff in published.items():
        pairs = [change for change in diff.changes if change.agent is not None]
        submit(market, *(Commit(agent=str(pair.agent), task=pair.task) for pair in pairs), Sync())
    again = engine.cycle(clock, intake.newest_ts if intake.records else None)
    intake.letters.add_from_engine([refused for refused in again.refused if refused[0] != _NO_RECORD])

    locked = {m: {c.task for c in diff.changes if c.state == "tentative"} for m, diff in published.items()}
    for market, tasks in locked.items():
        submit(market, *(Release(task=task) for task in tasks), Resync())
    unlocking = engine.cycle(clock)
    for diff in unlocking.diffs:
        for change in diff.changes:
            change.unchanged |= change.task in locked.get(diff.market, ()) and change.agent == change.previous

    outbox, offsets = intake.outbox, inputs.offsets
    unpublished = [diff for diff in again.diffs if diff.market not in published]
    intake.letters.add_to(outbox)
    outbox.add_diffs(context, partition, [*unpublished, *unlocking.diffs], offsets)
    for record in state.journal.snapshot(engine, offsets, context.layout.max_record_bytes):
        outbox.add_state(context.names.state, partition, record)
    return outbox


def _whole_diffs(parts: list[Diff]) -> dict[str, Diff]:
    by_market = defaultdict(list)
    for part in parts:
        by_market[part.market].append(part)
    return {market: join_parts(some) for market, some in by_market.items() if len(some) == some[0].parts}
