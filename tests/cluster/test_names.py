import pytest
from confluent_kafka import Producer

from matchstream.worker.cli._cluster_options import ClusterOptions
from matchstream.worker.cluster import ClusterError, TopicNames, home_partition
from tests.client.kafka import PARTITIONS, create_topics


def test_names_come_from_the_prefix_unless_given():
    assert ClusterOptions(prefix="p", dead_letters_topic="bad").topics() == TopicNames(
        "p.agents", "p.tasks", "p.arcs", "p.assignments", "bad", "p.state"
    )
    assert TopicNames.with_prefix().dead_letters == "matchstream.dead-letters"


def test_inputs_may_share_a_topic_but_nothing_else_may():
    assert TopicNames.with_prefix("p", agents="in", arcs="in").inputs == ("in", "p.tasks")
    with pytest.raises(ClusterError, match=r"p\.arcs is given two roles"):
        TopicNames.with_prefix("p", assignments="p.arcs")


@pytest.mark.parametrize("prefix", ["with space", "é", "x" * 249])
def test_names_that_kafka_would_refuse_are_caught(prefix):
    with pytest.raises(ClusterError, match="not a legal topic name"):
        TopicNames.with_prefix(prefix)


async def test_the_home_partition_is_where_another_murmur2_producer_writes(bootstrap_servers, prefix):
    await create_topics(bootstrap_servers, prefix)
    keys = [f"{'zürich'[: n % 7]}{n}".encode() for n in range(60)]
    written = {}
    producer = Producer({"bootstrap.servers": bootstrap_servers, "partitioner": "murmur2"})
    for key in keys:
        producer.produce(prefix, b"", key, on_delivery=lambda _, m: written.update({m.key(): m.partition()}))
    producer.flush(60)
    assert written == {key: home_partition(key, PARTITIONS) for key in keys}
