"""What everything else rests on: that aiokafka's transactions commit and fence on this broker."""

import asyncio
from contextlib import AsyncExitStack

import pytest
from aiokafka import errors

from matchstream.worker.cluster import Connection
from matchstream.worker.kafka import Layout, WorkerSettings
from matchstream.worker.kafka._common.context import Context
from matchstream.worker.kafka._common.retries import Retries
from matchstream.worker.kafka._cycle.transactions import Outbox, Transactions
from tests.support import wait_until


async def new_writer(rig, stack, **settings):
    connection = Connection(rig.bootstrap_servers)
    settings = WorkerSettings(group=rig.prefix, **settings)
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


async def opened_early(writer, expected, then=None):
    """As on a quiet worker, at the moment when input arrives. More may arrive a moment later."""
    writer.open_early()
    await asyncio.to_thread(
        wait_until, lambda: writer._producer._txn_manager._txn_consumer_group, "the group"
    )
    writer.expect(expected)
    for _ in range(10):  # Too few turns of the loop for a reply.
        await asyncio.sleep(0)
    writer.expect(then or expected)
    await asyncio.to_thread(wait_until, lambda: writer._early.positions, "the offsets")


async def committed_once(rig, stack, **settings):
    writer = await new_writer(rig, stack, **settings)
    await writer.commit(outbox(rig, b"first"), [1, 1, 1], frame=1)
    await asyncio.to_thread(wait_until, lambda: set(rig.group_offsets().values()) == {1}, "the markers")
    await asyncio.sleep(0.3)  # The coordinator notes a little later that they are written.
    return writer


def next_offsets(rig):
    """The group sees a commit only once its markers are written."""
    return wait_until(lambda: set(rig.group_offsets().values()) - {1}, "the second commit")


@pytest.mark.parametrize("expected", [[2, 2, 2], [2, 2, 1], [9, 9, 9]])
async def test_the_offsets_that_commit_are_the_cycles_whatever_was_expected(rig, expected):
    async with AsyncExitStack() as stack:
        writer = await committed_once(rig, stack)
        await opened_early(writer, expected, then=[2, 2, 2])
        assert not rig.has_open_transaction(0)

        await writer.commit(outbox(rig, b"second"), [2, 2, 2], frame=2)

    assert next_offsets(rig) == set(rig.group_offsets().values()) == {2}
    assert published(rig) == [b"first", b"second"]


async def test_an_early_transaction_that_no_cycle_takes_commits_nothing_and_does_not_time_out(rig):
    async with AsyncExitStack() as stack:
        writer = await committed_once(rig, stack, transaction_timeout_ms=10_000)
        await opened_early(writer, [9, 9, 9])

        assert await asyncio.wait_for(asyncio.shield(writer.early_task), 5) is False
        assert set(rig.group_offsets().values()) == {1}
        await writer.commit(outbox(rig, b"second"), [9, 9, 9], frame=2)

    assert next_offsets(rig) == {9}
    assert published(rig) == [b"first", b"second"]


async def test_a_later_writer_fences_an_early_transaction_and_its_offsets(rig):
    async with AsyncExitStack() as stack:
        first = await committed_once(rig, stack)
        await opened_early(first, [9, 9, 9])
        await new_writer(rig, stack)

        with pytest.raises(errors.ProducerFenced):
            await first.commit(outbox(rig, b"stale"), [9, 9, 9], frame=2)

    assert set(rig.group_offsets().values()) == {1}
    assert published(rig) == [b"first"]
