"""`Follower.sync` against diffs staged by hand, so that each order of arrival is certain."""

import asyncio

import pytest

from matchstream.schemas import Agent, Arc
from matchstream.worker.client import Follower, Sender
from tests.support import eventually

from .diffs import change, diff, pairs
from .kafka import events_of, publish


@pytest.fixture
async def sender(bootstrap_servers, topics):
    async with Sender(bootstrap_servers, topics, max_record_bytes=1024) as sender:
        yield sender


@pytest.fixture
async def follower(bootstrap_servers, topics):
    async with Follower(bootstrap_servers, topics, markets=["nyc"], resync=False) as follower:
        yield follower


async def test_it_waits_for_every_topic_while_another_task_sees_every_diff(
    bootstrap_servers, topics, sender, follower
):
    async def first_diffs():
        return [(await anext(follower)).seq for _ in range(3)]

    seen = asyncio.create_task(first_diffs())
    await sender.send(Agent("a"), Arc("a", "t", 1), market="nyc")
    syncs = asyncio.gather(follower.sync(sender), follower.sync(sender, "nyc"))
    await eventually(lambda: len(sender.offsets("nyc")) == 3)
    sent = sender.offsets("nyc")
    await publish(bootstrap_servers, topics, diff(1, offsets=sent | {topics.arcs: 0}))
    await eventually(lambda: "nyc" in follower.plans)
    assert not syncs.done()
    await publish(bootstrap_servers, topics, diff(2, change("t", "a"), offsets=sent))
    assert [pairs(plan) for plan in await syncs] == [{"t": "a"}] * 2
    await publish(bootstrap_servers, topics, diff(3))
    assert await seen == [1, 2, 3]


async def test_it_does_not_wait_for_what_was_sent_behind_it(bootstrap_servers, topics, sender, follower):
    await sender.send(Agent("a"), market="nyc")
    await sender.drain()
    syncing = asyncio.create_task(follower.sync(sender, timeout=20))
    await asyncio.sleep(0)
    await sender.send(*(Agent(n) for n in range(200)), market="nyc")
    await sender.drain()
    assert sender.offsets("nyc")[topics.agents] > 2
    await publish(bootstrap_servers, topics, diff(1, offsets={topics.agents: 2}))
    assert (await syncing).seq == 1


async def test_a_late_follower_gets_the_whole_plan(bootstrap_servers, topics, sender, follower):
    syncing = asyncio.create_task(follower.sync(sender))
    await publish(bootstrap_servers, topics, diff(8, offsets={topics.tasks: 1}))
    await eventually(lambda: sender.offsets("nyc") == {topics.tasks: 2})
    assert [event["type"] for event in await events_of(bootstrap_servers, topics.tasks)] == ["sync", "resync"]
    await publish(bootstrap_servers, topics, diff(9, change("t", "a"), full=True, offsets={topics.tasks: 2}))
    assert pairs(await syncing) == {"t": "a"}


async def test_a_timeout_says_what_to_check_and_loses_nothing(bootstrap_servers, topics, sender, follower):
    with pytest.raises(TimeoutError, match=rf"'nyc' did not catch up .* 0\.2 s.*{topics.assignments}"):
        await follower.sync(sender, timeout=0.2)
    with pytest.raises(ValueError, match="does not follow the market 'sf'"):
        await follower.sync(sender, "sf")
    await publish(bootstrap_servers, topics, diff(1))
    assert (await anext(follower)).seq == 1
