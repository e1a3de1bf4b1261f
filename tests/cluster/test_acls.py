import asyncio
import gc
from functools import partial

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from matchstream.schemas import Agent, Arc, Task
from matchstream.worker.client import Follower, Sender
from matchstream.worker.cluster import ClusterError, TopicNames, TopicReader, home_partition
from matchstream.worker.engine import Engine, EngineSettings, warm_up
from matchstream.worker.kafka import Layout, Worker, WorkerSettings, ensure_topics
from matchstream.worker.kafka._common.errors import PartitionStopped
from matchstream.worker.kafka._common.retries import Retries
from matchstream.worker.kafka._context import Context
from matchstream.worker.kafka._migrations.torn_diffs import diffs_ahead
from matchstream.worker.kafka._reading.brokers import Brokers
from tests.client.kafka import records_of
from tests.support import eventually

from .acls import DOCUMENTED, PARTITIONS, Acl, grant, stage_input


async def as_worker(connection, names, prefix):
    # A failed producer leaves its error in futures that nobody awaits, and they would complain at exit.
    asyncio.get_running_loop().set_exception_handler(lambda *_: None)
    await Worker(connection, names, WorkerSettings(group=prefix, min_journal_bytes=1)).run()


async def as_operator(connection, names, _):
    await ensure_topics(connection, names, PARTITIONS)


async def as_producer(connection, names, _):
    async with Sender(connection, names) as sender:
        await sender.send(Agent(id=1), Task(id=1), Arc(agent=1, task=1, cost=1))


async def as_consumer(connection, names, _):
    async with Follower(connection, names, from_start=True, resync=False) as follower:
        diff = await anext(follower)
    async with TopicReader(connection, names.dead_letters, from_start=True) as letters:
        return diff, await anext(letters)


ROLES = {"worker": as_worker, "operator": as_operator, "producer": as_producer, "consumer": as_consumer}


async def state_was_trimmed(secured, names):
    partition = TopicPartition(names.state, home_partition(b"nyc", PARTITIONS))
    async with AIOKafkaConsumer(bootstrap_servers=secured.kafka.bootstrap_servers) as consumer:
        return (await consumer.beginning_offsets([partition]))[partition] > 0


@pytest.fixture(autouse=True)
def in_process_workers():
    warm_up()
    yield
    gc.unfreeze()


@pytest.mark.parametrize("way", ["TLS", "PLAIN", "OAUTHBEARER"])
async def test_the_documented_acls_are_enough(secured, prefix, way):
    grant(secured, prefix, DOCUMENTED)
    names = TopicNames.with_prefix(prefix)

    def act(user):
        return ROLES[user](secured.connection(way, user), names, prefix)

    await act("operator")
    await stage_input(secured, prefix)
    async with asyncio.TaskGroup() as group:
        worker = group.create_task(act("worker"))
        diff, letter = await act("consumer")
        await act("producer")
        await eventually(lambda: state_was_trimmed(secured, names), "a snapshot to replace the journal")
        worker.cancel()
    assert [(change.task, change.agent) for change in diff.changes] == [("t0", "a")]
    assert b"not an event" in letter.value


@pytest.mark.parametrize("user", ROLES)
async def test_each_documented_acl_is_needed_and_its_absence_is_named(secured, prefix, user):
    own = [acl for acl in DOCUMENTED if acl.user == user]

    async def without(number, missing):
        own_prefix = f"{prefix}-{number}"
        names = TopicNames.with_prefix(own_prefix)
        await asyncio.to_thread(grant, secured, own_prefix, [acl for acl in own if acl != missing])
        if user != "operator":
            await stage_input(secured, own_prefix)
        async with asyncio.TaskGroup() as group, asyncio.timeout(200):
            if user == "consumer":
                worker = group.create_task(as_worker(secured.connection("open"), names, own_prefix))
            with pytest.raises(ClusterError, match="Missing ACL") as raised:
                await ROLES[user](secured.connection("PLAIN without TLS", user), names, own_prefix)
            if user == "consumer":
                worker.cancel()
        return f"{missing.resource} {missing.name_under(own_prefix)}" in str(raised.value) or str(
            raised.value
        )

    outcomes = await asyncio.gather(*map(without, range(len(own)), own), return_exceptions=True)
    assert own
    assert {acl: outcome for acl, outcome in zip(own, outcomes, strict=True) if outcome is not True} == {}


async def test_starts_without_write_on_the_assignments_topic_blame_no_market(secured, prefix):
    [missing] = [acl for acl in DOCUMENTED if acl == Acl("worker", "topic", "PREFIX.assignments", "Write")]
    grant(secured, prefix, [acl for acl in DOCUMENTED if acl != missing])
    names, connection = await stage_input(secured, prefix), secured.connection("PLAIN without TLS", "worker")
    for _ in range(4):
        with pytest.raises(ClusterError, match="Missing ACL"):
            await as_worker(connection, names, prefix)

    grant(secured, prefix, [missing])

    async with asyncio.TaskGroup() as group:
        worker = group.create_task(as_worker(connection, names, prefix))
        diff, _ = await as_consumer(secured.connection("open"), names, prefix)
        worker.cancel()
    assert [(change.task, change.agent) for change in diff.changes] == [("t0", "a")]


async def test_a_resync_needs_write_on_the_tasks_topic_alone(secured, prefix):
    names = await stage_input(secured, prefix)
    follower = partial(Follower, secured.connection("PLAIN", "viewer"), names, markets=["nyc"])
    grant(secured, prefix, [Acl("viewer", "topic", "PREFIX.assignments", "Read")])
    with pytest.raises(ClusterError, match=r"Missing ACL.*resync requests need Write"):
        await follower().__aenter__()
    grant(secured, prefix, [Acl("viewer", "topic", "PREFIX.tasks", "Write")])
    async with follower():
        records = await records_of(secured.kafka.bootstrap_servers, names.tasks)
    assert sum(b"resync" in record.value for record in records) == 1


async def test_a_torn_transaction_stops_only_its_partition_until_the_worker_may_read_diffs(secured, prefix):
    grant(secured, prefix, DOCUMENTED)
    names, connection = await stage_input(secured, prefix), secured.connection("PLAIN", "worker")
    async with AIOKafkaProducer(bootstrap_servers=secured.kafka.bootstrap_servers) as producer:
        await producer.send(names.assignments, b"not a diff", partition=0)
    context = Context(connection, names, WorkerSettings(), Layout(PARTITIONS, 1, 1000), Retries(connection))

    async with Brokers(connection) as brokers:
        with pytest.raises(PartitionStopped, match=f"grant it Read on {names.assignments}"):
            await diffs_ahead(context, 0, brokers, Engine(EngineSettings()))
        grant(secured, prefix, [Acl("worker", "topic", "PREFIX.assignments", "Read")])
        assert await diffs_ahead(context, 0, brokers, Engine(EngineSettings())) == []
