"""What everything else rests on: that aiokafka's transactions commit and fence on this broker."""

from contextlib import AsyncExitStack

import pytest
from aiokafka import errors

from matchstream.worker.cluster import Connection
from matchstream.worker.kafka import Layout, WorkerSettings
from matchstream.worker.kafka._common.retries import Retries
from matchstream.worker.kafka._context import Context
from matchstream.worker.kafka._cycle.transactions import Outbox, Transactions


async def new_writer(rig, stack, servers=None):
    connection = Connection(servers or rig.bootstrap_servers)
    settings = WorkerSettings(group=rig.prefix)
    writer = Transactions(
        Context(connection, rig.names, settings, Layout(1, 1, 1000), Retries(connection)), 0
    )
    await stack.enter_async_context(writer)
    await writer.fence()
    return writer


def outbox(rig, diff):
    records = Outbox(1000)
    records.add(rig.names.state, 0, None, b"state")
    records.add(rig.names.assignments, 0, b"m", diff)
    return records


def published(rig):
    return [record.value() for record in rig.records(rig.names.assignments)]


async def test_a_transaction_commits_and_a_later_writer_fences_the_earlier(rig):
    async with AsyncExitStack() as stack:
        first = await new_writer(rig, stack)
        await first.commit(outbox(rig, b"first"), [1, 1, 1], frame=1)
        second = await new_writer(rig, stack)

        with pytest.raises(errors.ProducerFenced):
            await first.commit(outbox(rig, b"stale"), [9, 9, 9], frame=2)
        await second.commit(outbox(rig, b"second"), [2, 2, 2], frame=2)

    assert published(rig) == [b"first", b"second"]
    assert set(rig.group_offsets().values()) == {2}


async def test_a_transaction_with_one_failed_send_commits_nothing(rig):
    async with AsyncExitStack() as stack:
        with pytest.raises(errors.MessageSizeTooLargeError):
            await (await new_writer(rig, stack)).commit(outbox(rig, bytes(2 << 20)), [1, 1, 1], frame=1)
        await new_writer(rig, stack)

    assert rig.records(rig.names.state) == []
    assert not any(offset > 0 for offset in rig.group_offsets().values())
