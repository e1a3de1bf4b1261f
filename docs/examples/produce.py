import msgpack
from confluent_kafka import Producer


def check(error, message):
    if error:
        raise SystemExit(error)


producer = Producer(
    {"bootstrap.servers": "localhost:9092", "partitioner": "murmur2_random", "enable.idempotence": True}
)
for topic, events in {
    "matchstream.agents": [{"type": "agent", "id": "a1"}, {"type": "agent", "id": "a2"}],
    "matchstream.tasks": {"type": "task", "id": "t1"},
    "matchstream.arcs": {"type": "arcs", "task": "t1", "costs": {"a1": 4.0, "a2": 3.5}},
}.items():
    producer.produce(topic, msgpack.packb(events), key="nyc", on_delivery=check)
producer.flush()
