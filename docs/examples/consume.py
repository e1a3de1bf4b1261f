import msgpack
from confluent_kafka import Consumer, KafkaException

consumer = Consumer(
    {
        "bootstrap.servers": "localhost:9092",
        "group.id": "dispatch",
        "isolation.level": "read_committed",
        "auto.offset.reset": "earliest",
    }
)
consumer.subscribe(["matchstream.assignments"])
while True:
    if (message := consumer.poll(1.0)) is None:
        continue
    if message.error():
        raise KafkaException(message.error())
    diff = msgpack.unpackb(message.value())
    for change in diff["changes"]:
        print(diff["market"], change["task"], change["agent"], change["state"], flush=True)
