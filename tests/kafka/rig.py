"""One set of topics and its workers, seen from outside through a client that shares no code with them."""

import asyncio
import json
from contextlib import closing
from dataclasses import astuple
from functools import cached_property

import msgpack
from confluent_kafka import Consumer, IsolationLevel, KafkaError, KafkaException, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource, OffsetSpec

from matchstream.worker.cluster import Connection, TopicNames, home_partition
from matchstream.worker.kafka import ensure_topics
from tests.support import SESSION_MS, start_matchstream, wait_for_metadata, wait_until

from .checker import Checker
from .worker_process import PATIENCE, WorkerProcess


def agent(id, **fields):
    return {"type": "agent", "id": id, **fields}


def task(id, **fields):
    return {"type": "task", "id": id, **fields}


def arc(agent, task, cost, **fields):
    return {"type": "arc", "agent": agent, "task": task, "cost": cost, **fields}


def pair(name, cost=1, **task_fields):
    """An agent and a task that have only each other."""
    return [agent(f"a-{name}"), task(f"t-{name}", **task_fields), arc(f"a-{name}", f"t-{name}", cost)]


def unpack(value):
    return json.loads(value) if value.startswith(b"{") else msgpack.unpackb(value)


class Rig:
    def __init__(self, bootstrap_servers, prefix, logs, partitions=1, create=True, **names):
        self.bootstrap_servers, self.prefix, self.partitions = bootstrap_servers, prefix, partitions
        self.names = TopicNames.with_prefix(prefix, **names)
        self.flags = ["--bootstrap-servers", bootstrap_servers, "--prefix", prefix]
        self.flags += [word for role, name in names.items() for word in (f"--{role}-topic", name)]
        self.workers, self._producers = [], []
        self.checker = Checker()
        self._logs = logs
        self._client = {
            "bootstrap.servers": bootstrap_servers,
            "log_level": 0,
            "reconnect.backoff.max.ms": 500,
            "metadata.recovery.strategy": "none",
        }
        self._read_to = {}
        if create:
            self.create_topics()

    @cached_property
    def admin(self):
        return AdminClient(self._client)

    @cached_property
    def producer(self):
        return self.new_producer()

    @cached_property
    def _onlooker(self):
        """Reads the group's offsets without joining. The admin client crashes if the coordinator moves."""
        settings = {
            "group.id": self.prefix,
            "enable.auto.commit": False,
            "isolation.level": "read_uncommitted",
        }
        return Consumer(self._client | settings)

    def create_topics(self):
        """The brokers that are known to be up decide the replication factor."""
        wait_for_metadata(self.bootstrap_servers)
        asyncio.run(ensure_topics(Connection(self.bootstrap_servers), self.names, self.partitions))
        wait_for_metadata(self.bootstrap_servers, astuple(self.names))

    def close(self):
        for producer in self._producers:
            producer.purge()
        for worker in self.workers:
            worker.child.kill()
        for worker in self.workers[-6:]:
            print(f"--- {worker.child.log}\n{worker.child.last_output(30)}")

    def launch(self, *flags, env=None):
        log = self._logs / f"{self.prefix}-worker-{len(self.workers)}.log"
        arguments = ["run", *self.flags, "--session-timeout-ms", SESSION_MS, *flags]
        self.workers.append(WorkerProcess(start_matchstream(*arguments, log=log, env=env)))
        return self.workers[-1]

    def start(self, *flags, env=None):
        """Launch the only worker, and wait until it runs every partition."""
        worker = self.launch(*flags, env=env)
        worker.wait_for("partition running", self.partitions)
        return worker

    def new_producer(self, **settings):
        patient = {"enable.idempotence": True, "message.timeout.ms": 0, "linger.ms": 2}
        # After a restart, librdkafka can miss the leader's return, and by default looks again in 5 minutes.
        patient["topic.metadata.refresh.interval.ms"] = 2000
        if "," not in self.bootstrap_servers:  # It can lose its only broker for good when that restarts.
            patient["metadata.recovery.strategy"] = "rebootstrap"
        chosen = {key.replace("_", "."): value for key, value in settings.items()}
        self._producers.append(Producer(self._client | patient | chosen))
        return self._producers[-1]

    def market_on(self, partition, stem="market"):
        names = (f"{stem}-{number}" for number in range(10_000))
        return next(name for name in names if self.home(name) == partition)

    def home(self, market):
        return home_partition(market.encode(), self.partitions)

    def queue(self, events, market="m", topic=None, producer=None, **options):
        """One record, on the market's home partition unless another is given."""
        value = events if events is None or isinstance(events, bytes) else msgpack.packb(events)
        if "partition" not in options:
            options["partition"] = self.home(market)
        producer = self.producer if producer is None else producer
        producer.produce(topic or self.names.arcs, value, market, on_delivery=_must_arrive, **options)

    def send(self, *arguments, **options):
        self.queue(*arguments, **options)
        self.flush(options.get("producer"))

    def flush(self, producer=None):
        assert (self.producer if producer is None else producer).flush(PATIENCE) == 0

    def _ask(self, question):
        """Leaders move when brokers stop, and an admin client goes on asking the old ones."""

        def answer():
            try:
                return [question()]
            except KafkaException:
                self.admin = AdminClient(self._client)
                return None

        return wait_until(answer, "an answer from Kafka")[0]

    def offset(self, topic, partition=0, spec=None, isolation=IsolationLevel.READ_UNCOMMITTED):
        place = TopicPartition(topic, partition)
        wanted = {place: spec or OffsetSpec.latest()}
        return self._ask(
            lambda: (
                self.admin.list_offsets(wanted, isolation_level=isolation, request_timeout=3)[place]
                .result()
                .offset
            )
        )

    def topics(self):
        return self._ask(lambda: self.admin.list_topics(timeout=3).topics)

    def has_open_transaction(self, partition):
        stable = self.offset(self.names.state, partition, isolation=IsolationLevel.READ_COMMITTED)
        return stable < self.offset(self.names.state, partition)

    def group_offsets(self):
        places = [TopicPartition(topic, p) for topic in self.names.inputs for p in range(self.partitions)]
        committed = self._ask(lambda: self._onlooker.committed(places, timeout=3))
        return {(place.topic, place.partition): place.offset for place in committed if place.offset >= 0}

    def settle(self, partitions=None):
        """Wait until all input has been committed, and return the checker, which has then seen every diff."""
        places = [(topic, p) for topic in self.names.inputs for p in partitions or range(self.partitions)]

        def all_read():
            committed = self.group_offsets()
            return all(committed.get(place) == self.offset(*place) for place in places)

        wait_until(all_read, "the workers to read all input")
        return self.follow()

    def follow(self):
        for record in self.records(self.names.assignments, self._read_to):
            self.checker.add(record.key().decode(), unpack(record.value()))
        return self.checker

    def wait_for_pair(self, name, market):
        """Until `pair(name)` has been published. Returns the market's plan."""
        wait_until(lambda: f"t-{name}" in self.follow()[market].agents, f"the pair {name} in {market}")
        return self.checker[market]

    def dead_letters(self):
        return [unpack(record.value()) for record in self.records(self.names.dead_letters)]

    def records(self, topic, read_to=None, partitions=None):
        """The committed records up to what is now the end, from `read_to`, which is moved on."""
        read_to = {} if read_to is None else read_to
        ends = {number: self.offset(topic, number) for number in partitions or range(self.partitions)}
        unread = {number for number, end in ends.items() if read_to.get(number, 0) < end}
        settings = {"group.id": "reader", "enable.auto.commit": False, "enable.partition.eof": True}
        settings |= {"isolation.level": "read_committed", "fetch.wait.max.ms": 10}
        records = []
        with closing(Consumer(self._client | settings)) as consumer:
            consumer.assign([TopicPartition(topic, number, read_to.get(number, -2)) for number in unread])
            while unread:
                record = consumer.poll(PATIENCE)
                assert record is not None, f"{topic} was not read to its end"
                if not record.error():
                    records.append(record)
                    read_to[record.partition()] = record.offset() + 1
                elif record.error().code() == KafkaError._PARTITION_EOF:
                    read_to[record.partition()] = record.offset()
                unread = {number for number in unread if read_to.get(number, 0) < ends[number]}
        return records

    def delete_before(self, topic, partition=0, offset=-1):
        """By default, everything."""
        [future] = self.admin.delete_records([TopicPartition(topic, partition, offset)]).values()
        future.result()

    def configure(self, topic, key, value):
        entry = ConfigEntry(key, value, incremental_operation=AlterConfigOpType.SET)
        resource = ConfigResource("topic", topic, incremental_configs=[entry])
        self.admin.incremental_alter_configs([resource])[resource].result()
        wait_until(lambda: self.setting(topic, key) == value, f"{key} to change")

    def setting(self, topic, key):
        [future] = self.admin.describe_configs([ConfigResource("topic", topic)]).values()
        return future.result()[key].value


def _must_arrive(error, _):
    assert error is None or error.code() in (KafkaError._PURGE_QUEUE, KafkaError._PURGE_INFLIGHT), error
