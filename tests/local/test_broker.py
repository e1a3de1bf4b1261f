import socket

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from matchstream.worker.errors import UserError
from matchstream.worker.local import free_port
from matchstream.worker.local._docker import answers_as_kafka
from tests.support import run_matchstream, wait_for_output, wait_until


async def test_a_killed_node_comes_back_with_its_records(local_kafka):
    with local_kafka(properties={"auto.create.topics.enable": "true"}) as kafka:
        servers = kafka.bootstrap_servers
        async with AIOKafkaProducer(bootstrap_servers=servers, enable_idempotence=True) as producer:
            await producer.send_and_wait("notes", b"kept")
        kafka.kill()
        assert not kafka.running
        kafka.start()
        async with AIOKafkaConsumer(bootstrap_servers=servers, auto_offset_reset="earliest") as consumer:
            consumer.assign([TopicPartition("notes", 0)])
            assert (await consumer.getone()).value == b"kept"
    assert not kafka.running
    assert not kafka.directory.exists()


def test_a_bad_property_is_named_and_nothing_is_left(local_kafka):
    kafka = local_kafka(properties={"num.io.threads": "many"})
    with pytest.raises(UserError, match=r"num\.io\.threads"), kafka:
        pass
    assert not kafka.directory.exists()


@pytest.mark.usefixtures("local_kafka")
def test_the_command_serves_on_its_port_and_leaves_nothing_when_killed(spawn, tmp_path):
    port, scratch = free_port(), tmp_path / "scratch"
    scratch.mkdir()
    broker = spawn("broker", "--port", port, env={"TMPDIR": str(scratch)})
    wait_for_output(broker, f"ready on 127.0.0.1:{port}")
    assert answers_as_kafka(port)
    assert any(scratch.iterdir())
    broker.kill()
    wait_until(lambda: not answers_as_kafka(port) and not any(scratch.iterdir()), "the broker to be gone")


@pytest.mark.usefixtures("local_kafka")
def test_a_port_in_use_gets_one_line():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = run_matchstream("broker", "--port", taken.getsockname()[1])
    assert run.returncode == 1
    assert "Choose another --port" in run.stderr
    assert run.stderr.count("\n") == 1
