import asyncio

import pytest

from matchstream.schemas import Task
from matchstream.worker.client import ClusterError, Follower, Sender, TopicNames
from matchstream.worker.cluster import _reader
from tests.support import eventually

from .diffs import diff
from .kafka import create_topics, events_of, publish


async def test_an_outage_fails_an_impatient_sender_and_is_waited_out_by_the_rest(
    local_kafka, caplog, monkeypatch
):
    topics = TopicNames.with_prefix()

    def complaints():
        return [record.getMessage() for record in caplog.records if record.name == _reader.__name__]

    with local_kafka(properties={"broker.session.timeout.ms": "3000"}) as kafka:
        servers = kafka.bootstrap_servers
        await create_topics(servers, topics.tasks, topics.assignments)
        async with Follower(servers) as follower, Sender(servers, timeout=200) as patient:
            await publish(servers, topics, diff(1))
            assert await anext(follower) == diff(1)
            following = asyncio.create_task(anext(follower))
            await patient.send(Task(id=1))
            await patient.drain()

            with pytest.raises(ClusterError, match="Cannot reach Kafka") as raised:
                async with Sender(servers) as impatient:
                    await impatient.send(Task(id="impatient"))
                    await impatient.drain()
                    impatient._producer._timeout = 0.5
                    kafka.kill()
                    monkeypatch.setattr(_reader, "_QUIET_SECONDS", 0.2)
                    monkeypatch.setattr(_reader, "TIMEOUT_SECONDS", 0.5)
                    await impatient.send(Task(id="lost"))
            assert not raised.value.permanent

            await patient.send(Task(id=2))
            await eventually(complaints, "the follower to notice")
            monkeypatch.undo()
            await asyncio.to_thread(kafka.start)
            await publish(servers, topics, diff(2))
            assert await following == diff(2)

        assert [event["id"] for event in await events_of(servers, topics.tasks)] == [1, "impatient", 2]
    [complaint] = complaints()
    assert complaint.startswith("Cannot reach Kafka")
