"""Stopping a client, and what it asks about."""

import asyncio
import signal

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, conn

from matchstream.worker.cluster import Connection, TopicNames, cancel_tasks, close_client, corrected
from matchstream.worker.kafka import ensure_topics


async def test_a_producer_of_no_topic_yet_asks_about_none(bootstrap_servers, prefix):
    await ensure_topics(Connection(bootstrap_servers), TopicNames.with_prefix(prefix), 1)
    async with corrected(AIOKafkaProducer(bootstrap_servers=bootstrap_servers)) as producer:
        assert await producer.client.force_metadata_update()

        assert producer.client.cluster.topics() == set()


async def test_clients_of_a_frozen_broker_end_with_all_their_tasks_and_no_others(secured, prefix):
    servers, names = secured.kafka.bootstrap_servers, TopicNames.with_prefix(prefix)
    await ensure_topics(Connection(servers), names, 1)
    async with AIOKafkaProducer(bootstrap_servers=servers) as bystander:
        before = asyncio.all_tasks()
        producer = corrected(AIOKafkaProducer(bootstrap_servers=servers, transactional_id=prefix))
        consumer = corrected(AIOKafkaConsumer(names.arcs, bootstrap_servers=servers, group_id=prefix))
        await asyncio.gather(producer.start(), consumer.start())
        await producer.partitions_for(names.arcs)
        secured.kafka.process().send_signal(signal.SIGSTOP)
        try:
            await producer.begin_transaction()
            await producer.send(names.arcs, b"never sent")
            async with asyncio.timeout(20):
                await asyncio.gather(close_client(producer), close_client(consumer, leave_group=True))
        finally:
            secured.kafka.process().send_signal(signal.SIGCONT)

        await asyncio.sleep(0.1)
        assert asyncio.all_tasks() <= before and asyncio.get_running_loop().get_task_factory() is None
        await bystander.send_and_wait(names.arcs, b"still works")


@pytest.mark.parametrize("cancelled", [True, False])
@pytest.mark.parametrize("kind", ["producer", "consumer"])
async def test_a_client_closed_at_any_request_of_its_start_leaves_no_connection_open(
    bootstrap_servers, prefix, monkeypatch, kind, cancelled
):
    names = TopicNames.with_prefix(prefix)
    await ensure_topics(Connection(bootstrap_servers), names, 1)
    requests, connections, send = asyncio.Queue(), set(), conn.AIOKafkaConnection.send

    def watched_send(connection, *arguments, **options):
        connections.add(connection)
        requests.put_nowait(None)
        return send(connection, *arguments, **options)

    monkeypatch.setattr(conn.AIOKafkaConnection, "send", watched_send)
    for count in range(1, 7):
        before, requests = asyncio.all_tasks(), asyncio.Queue()
        if kind == "producer":
            client = AIOKafkaProducer(bootstrap_servers=bootstrap_servers, transactional_id=prefix)
        else:
            client = AIOKafkaConsumer(names.arcs, bootstrap_servers=bootstrap_servers, group_id=prefix)
        start = asyncio.create_task(corrected(client).start())
        for _ in range(count):
            await asyncio.wait_for(requests.get(), 20)
        if cancelled:
            await cancel_tasks([start])

        await close_client(client)

        await asyncio.wait([start], timeout=0.2)
        await cancel_tasks([start])
        await asyncio.sleep(0.02)
        assert not [connection for connection in connections if connection.connected()], count
        assert asyncio.all_tasks() <= before, count
