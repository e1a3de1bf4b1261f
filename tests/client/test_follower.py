import asyncio

from aiokafka import AIOKafkaProducer

from matchstream.schemas import encode_diff
from matchstream.worker.client import Follower
from tests.support import eventually

from .diffs import change, diff, pairs
from .kafka import events_of, produce, publish, records_of


async def test_aborted_diffs_are_never_seen_and_do_not_delay_the_end(bootstrap_servers, topics, prefix):
    kept, aborted = diff(1, change("t1", "a1")), diff(2, change("t1", "wrong", "a1"))
    async with AIOKafkaProducer(bootstrap_servers=bootstrap_servers, transactional_id=prefix) as producer:
        for each, end in [(kept, producer.commit_transaction), (aborted, producer.abort_transaction)]:
            await producer.begin_transaction()
            await producer.send_and_wait(topics.assignments, encode_diff(each)[0], b"nyc")
            await end()
        await producer.begin_transaction()
        await producer.send_and_wait(topics.assignments, encode_diff(aborted)[0], b"nyc")
        async with Follower(bootstrap_servers, topics, from_start=True, until_end=True) as follower:
            assert [each async for each in follower] == [kept]
        await producer.abort_transaction()


async def test_parts_are_joined_in_either_format(bootstrap_servers, topics):
    large = [diff(seq, *(change(f"t{n}", f"a{n + seq}") for n in range(100))) for seq in (1, 2)]
    await publish(bootstrap_servers, topics, large[0])
    await publish(bootstrap_servers, topics, large[1], format="json")
    assert len(await records_of(bootstrap_servers, topics.assignments)) > 4
    async with Follower(bootstrap_servers, topics, from_start=True, until_end=True) as follower:
        assert [each async for each in follower] == large
    assert follower.plans["nyc"].task_of("a2") == "t0"


async def test_it_starts_where_it_was_entered_and_keeps_to_its_markets(bootstrap_servers, topics):
    await publish(bootstrap_servers, topics, diff(1))
    async with Follower(bootstrap_servers, topics, markets=["nyc"], resync=False) as follower:
        await publish(bootstrap_servers, topics, diff(1, market="sf"), diff(2))
        assert await anext(follower) == diff(2)
    assert list(follower.plans) == ["nyc"]
    assert await events_of(bootstrap_servers, topics.tasks) == []


async def test_a_gap_is_logged_and_one_resync_is_asked_for(bootstrap_servers, topics, caplog):
    async with Follower(bootstrap_servers, topics) as follower:
        await publish(bootstrap_servers, topics, diff(1, change("t1", "a1")), diff(3), diff(4))
        assert [(await anext(follower)).seq for _ in range(3)] == [1, 3, 4]
        assert not follower.plans["nyc"].complete
        await publish(bootstrap_servers, topics, diff(5, change("t1", "a2"), full=True))
        await anext(follower)
    assert follower.plans["nyc"].complete
    assert pairs(follower.plans["nyc"]) == {"t1": "a2"}
    assert [event["type"] for event in await events_of(bootstrap_servers, topics.tasks)] == ["resync"]
    assert "Gap in market 'nyc': seq 3 follows 1." in caplog.messages


async def test_a_foreign_record_is_logged_and_skipped(bootstrap_servers, topics, caplog):
    await produce(bootstrap_servers, topics.assignments, b"nyc", b"not a diff", None)
    await publish(bootstrap_servers, topics, diff(1))
    async with Follower(bootstrap_servers, topics, from_start=True, until_end=True) as follower:
        assert [each async for each in follower] == [diff(1)]
    assert sum(message.startswith("Skipped offset") for message in caplog.messages) == 2


async def test_impatient_waits_lose_nothing(bootstrap_servers, topics):
    seen = []

    async def take_one():
        try:
            seen.append((await asyncio.wait_for(anext(follower), 0.0005)).seq)
        except TimeoutError:
            return False
        return len(seen) == 10

    async with Follower(bootstrap_servers, topics) as follower:
        await asyncio.gather(
            publish(bootstrap_servers, topics, *map(diff, range(1, 11))), eventually(take_one)
        )
    assert seen == list(range(1, 11))
