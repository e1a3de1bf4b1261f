"""Clusters as people run them: tiny compressed batches, quotas, moving leaders and expiring ids."""

import asyncio
import errno
import re
import sys
from pathlib import Path

import msgpack
import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from matchstream.worker.cluster import Client, Connection, diagnose
from matchstream.worker.kafka._reading import protocol
from matchstream.worker.kafka._reading.brokers import Brokers
from tests.support import move_leader, set_quota, transactional_ids, wait_until

from .load import now_ms
from .rig import agent, pair

LZ4 = 3


async def send_one_record_batches(rig, values):
    """As Java's producer does at a low rate. librdkafka would leave such small batches uncompressed."""
    async with AIOKafkaProducer(bootstrap_servers=rig.bootstrap_servers, acks=1) as producer:
        for value in values:
            batch = producer.create_batch()
            batch._builder = DefaultRecordBatchBuilder(2, LZ4, 0, -1, -1, 0, 1000)
            batch.append(timestamp=None, key=b"m", value=value)
            await (await producer.send_batch(batch, rig.names.arcs, partition=0))


def peak_address_space(worker):
    status = Path(f"/proc/{worker.child.pid}/status").read_text()
    return 1024 * int(re.search(r"VmPeak:\s*(\d+)", status)[1])


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_small_compressed_batches_take_little_address_space(rig):
    worker = rig.start()
    rig.send(pair("warm"))
    rig.settle()
    idle = peak_address_space(worker)
    worker.child.stop()
    asyncio.run(send_one_record_batches(rig, (msgpack.packb(pair(f"{n:060}")) for n in range(1000))))

    worker = rig.start()

    assert len(rig.settle()["m"].agents) == 1001
    assert peak_address_space(worker) - idle < 2 << 30


@pytest.mark.parametrize("number", [errno.ENOMEM, errno.EMFILE])
async def test_this_machine_s_limits_are_not_blamed_on_kafka(bootstrap_servers, number):
    problem = await diagnose(Connection(bootstrap_servers), OSError(number, "exhausted"))

    assert "This process has run out of" in str(problem) and "Kafka" not in str(problem)


@pytest.fixture(scope="module")
def cluster(local_kafka):
    properties = {
        "quota.window.num": "2",  # So that a quota bites after one second's worth, not ten.
        "auto.create.topics.enable": "true",
        "offsets.topic.replication.factor": "1",
    }
    with local_kafka(nodes=2, properties=properties) as kafka:
        yield kafka.bootstrap_servers


@pytest.fixture
def expiring_cluster(local_kafka):
    """Apart from the other, since a throttled restore would outlast its id here."""
    properties = {
        "transactional.id.expiration.ms": "3000",
        "transaction.remove.expired.transaction.cleanup.interval.ms": "500",
        "offsets.topic.replication.factor": "1",
    }
    with local_kafka(nodes=2, properties=properties) as kafka:
        yield kafka.bootstrap_servers


@pytest.mark.slow
def test_input_and_a_restore_get_through_a_fetch_quota(make_rig, cluster):
    rig = make_rig(servers=cluster)
    for first in range(0, 6000, 1000):
        rig.queue([agent(f"{number:0500}") for number in range(first, first + 1000)])
    rig.send(pair("last"))
    set_quota(cluster, "matchstream", consumer_byte_rate=1_200_000)
    try:
        first = rig.start()
        assert rig.settle()["m"].agents == {"t-last": "a-last"}
        first.child.stop()
        second = rig.start()
    finally:
        set_quota(cluster, "matchstream", consumer_byte_rate=None)

    assert second.wait_for("partition running")["bytes"] > 3_000_000
    assert first.logged("retrying") == second.logged("retrying") == []
    assert "throttling" in first.child.output() + second.child.output()


@pytest.fixture(params=["with topic ids", "without"])
def broker_age(request, monkeypatch):
    """An older broker is one that offers none of the newer versions of a request."""
    if request.param == "without":
        for kind in (protocol.Metadata, protocol.Fetch):
            prepare = kind.prepare
            older = {protocol.Metadata.API_KEY: (0, 9), protocol.Fetch.API_KEY: (0, 12)}
            monkeypatch.setattr(
                kind, "prepare", lambda self, _, prepare=prepare, older=older: prepare(self, older)
            )
    return request.param


@pytest.mark.slow
async def test_a_fetch_follows_its_leader(make_rig, cluster, broker_age):
    rig = await asyncio.to_thread(make_rig, servers=cluster)
    topic, asked = rig.names.arcs, []
    async with Brokers(Connection(cluster)) as brokers:
        send = brokers._client.send
        brokers._client.send = lambda node, *rest, **named: asked.append(node) or send(node, *rest, **named)
        await brokers.fetch(0, {topic: 0}, 1000)
        former = asked[-1]
        await asyncio.to_thread(move_leader, cluster, topic, 0)
        rig.send(pair("after"))

        fetched = await brokers.fetch(0, {topic: 0}, 1000)

        assert asked[-1] != former and fetched[topic].end == 1
        assert (await brokers.topic_id(topic, 0) is None) == (broker_age == "without")


@pytest.mark.slow
def test_a_worker_outlasts_its_transactional_id_and_a_move_of_every_leader(expiring_cluster, make_rig):
    cluster = expiring_cluster
    rig = make_rig(servers=cluster)
    worker = rig.start()
    writer = f"{rig.names.state}-0"
    assert writer in transactional_ids(cluster)
    for topic in (*rig.names.inputs, rig.names.state):
        move_leader(cluster, topic, 0)
    wait_until(lambda: writer not in transactional_ids(cluster), "the transactional id to expire")
    assert worker.logged("retrying") == []

    rig.send(pair("late", decide_by=now_ms()))

    wait_until(lambda: rig.follow()["m"].committed == {"t-late"}, "the deadline")
    assert "transactional.id.expiration.ms" in worker.wait_for("retrying")["cause"]
    assert "Unexpected" not in worker.child.output()


@pytest.mark.slow
async def test_a_client_neither_lists_nor_creates_topics(make_rig, cluster):
    rig = await asyncio.to_thread(make_rig, servers=cluster)
    async with Brokers(Connection(cluster)) as brokers:
        client = brokers._client
        assert isinstance(client, Client) and await client.force_metadata_update()
        assert client.cluster.topics() == set()

        await client.set_topics([rig.names.arcs, f"{rig.prefix}.absent"])

        assert client.cluster.topics() == {rig.names.arcs}
    rig.send(pair("a round trip later"))
    assert f"{rig.prefix}.absent" not in rig.admin.list_topics().topics
