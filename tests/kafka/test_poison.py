"""Bad input costs only itself, and a flood costs only time."""

import asyncio
import sys

import msgpack
import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy

from matchstream.schemas._limits import MAX_EVENTS_PER_RECORD
from tests.support import wait_until

from .load import now_ms
from .rig import agent, arc, pair, task

HOUR_MS = 3_600_000


class Letters:
    """The dead letters that are new since this was made."""

    def __init__(self, rig):
        self._rig, self._read_to = rig, {}
        self.take()

    def take(self):
        self._rig.settle()
        records = self._rig.records(self._rig.names.dead_letters, self._read_to)
        return [msgpack.unpackb(record.value()) for record in records]


@pytest.fixture(scope="module")
def letters(shared):
    return Letters(shared)


POISON = {
    "null": (None, "undecodable"),
    "empty": (b"", "undecodable"),
    "noise": (bytes(range(256)), "undecodable"),
    "cut short": (msgpack.packb(agent("a"))[:-1], "undecodable"),
    "nested json": (b"[" * 200_000, None),
    "nested msgpack": (b"\x91" * 200_000, None),
    "long id": (msgpack.packb(agent("x" * 100_000)), "limit"),
    "not a number": (msgpack.packb(arc("a", "t", float("nan"))), "invalid"),
    "half a character": (rb'{"type": "agent", "id": "\ud800"}', None),
    "absent ends": (msgpack.packb({"type": "commit", "agent": "nobody", "task": "nothing"}), "conflict"),
}


@pytest.mark.parametrize("name", POISON)
def test_a_bad_record_becomes_one_dead_letter_with_its_place_and_bytes(shared, letters, name):
    value, code = POISON[name]
    home = shared.home(name)
    offset = shared.offset(shared.names.arcs, home)
    shared.queue(value, name)
    shared.send(pair("after"), name)

    [letter] = wait_until(letters.take)  # A commit is refused only after it has waited.

    assert (letter["topic"], letter["partition"], letter["offset"]) == (shared.names.arcs, home, offset)
    assert (letter["key"], letter["value"]) == (name.encode(), value)
    assert letter["reason"] and code in (None, letter["code"])
    assert shared.checker[name].agents == {"t-after": "a-after"}


@pytest.mark.parametrize(("key", "reason"), [(b"\xff\xfe", "not UTF-8"), (b"k" * 500_000, "market")], ids=len)
def test_a_key_that_names_no_market(shared, letters, key, reason):
    shared.send(agent("a"), key, partition=0)

    [letter] = letters.take()

    assert reason in letter["reason"] and letter["key"] == key


def test_a_header_name_that_is_not_text_costs_nothing(shared, letters):
    class Raw(str):
        def encode(self, *_):
            return b"\xff\xfe"

    async def send():
        async with AIOKafkaProducer(bootstrap_servers=shared.bootstrap_servers) as producer:
            batch = producer.create_batch()
            batch._builder = _DefaultRecordBatchBuilderPy(2, 1, 0, -1, -1, 0, 1 << 20)
            for name, headers in (("before", []), ("odd", [(Raw(), b"x")]), ("after", [])):
                batch.append(timestamp=None, key=b"headers", value=msgpack.packb(pair(name)), headers=headers)
            await (await producer.send_batch(batch, shared.names.arcs, partition=shared.home("headers")))

    asyncio.run(send())

    assert letters.take() == []
    assert set(shared.checker["headers"].agents) == {"t-before", "t-odd", "t-after"}


def test_a_ts_far_ahead_of_its_record_is_refused(shared, letters):
    shared.send([*pair("on-time"), arc("a-on-time", "t-on-time", None, ts=now_ms() + HOUR_MS)], "ahead")

    [letter] = letters.take()

    assert "60 minutes ahead" in letter["reason"]
    assert shared.checker["ahead"].agents == {"t-on-time": "a-on-time"}


def test_a_record_timestamp_in_seconds_is_refused_as_a_ts_would_be(shared, letters):
    shared.send(pair("stays"), "seconds")
    removal = {"type": "agent_removed", "id": "a-stays"}
    shared.queue(removal, "seconds", timestamp=int(now_ms() / 1000))
    shared.send(removal | {"market": "seconds"}, None, partition=0, timestamp=int(now_ms() / 1000))

    assert ["looks like seconds" in letter["reason"] for letter in letters.take()] == [True, True]
    assert shared.checker["seconds"].agents == {"t-stays": "a-stays"}


def test_a_record_timestamp_far_ahead_of_the_worker_is_refused(shared, letters):
    shared.configure(shared.names.tasks, "message.timestamp.after.max.ms", str(100 * HOUR_MS))
    shared.send(task("t"), "future", shared.names.tasks, timestamp=int(now_ms()) + 48 * HOUR_MS)

    [letter] = letters.take()

    assert "ahead of the worker's clock" in letter["reason"]


def test_the_engine_s_refusals_find_their_records_in_a_large_compressed_batch(shared, letters):
    producer = shared.new_producer(compression_type="lz4", linger_ms=1000)
    values = [msgpack.packb(arc("a", number, 1e30 if number % 999 == 0 else 1)) for number in range(5000)]
    for value in values:
        shared.queue(value, "batch", producer=producer)
    shared.flush(producer)

    assert sorted(letter["value"] for letter in letters.take()) == sorted(values[::999])


@pytest.mark.parametrize("bad", [{"type": "?"}, arc("a", "t", 1e30)], ids=["by the decoder", "by the engine"])
def test_a_record_full_of_refused_events_gives_few_and_small_letters(shared, letters, bad, request):
    market = request.node.name
    shared.send([bad] * 20_000 + pair("good"), market)

    found = letters.take()

    assert 100 <= len(found) <= 102 and "more events" in found[-1]["reason"]
    assert not found[0]["truncated"] and sum(len(letter["value"]) for letter in found) < 2 << 20
    assert shared.checker[market].agents == {"t-good": "a-good"}


def test_too_many_events_in_a_record(shared, letters):
    producer = shared.new_producer(compression_type="zstd", message_max_bytes=20 << 20)
    shared.send([{"type": "resync"}] * (MAX_EVENTS_PER_RECORD + 1), "crowded", producer=producer)

    assert [letter["code"] for letter in letters.take()] == ["limit"]


@pytest.mark.parametrize("codec", ["gzip", "lz4", "zstd"])
def test_a_batch_that_decompresses_past_the_limit(shared, letters, codec):
    producer = shared.new_producer(compression_type=codec, message_max_bytes=100 << 20)
    shared.send(bytes(65 << 20), codec, producer=producer)
    shared.send(pair("after"), codec)

    [letter] = letters.take()

    assert "over 64 MiB" in letter["reason"]
    assert shared.checker[codec].agents == {"t-after": "a-after"}


def test_too_many_arcs_in_a_market(shared, letters):
    for name in range(11):
        shared.queue(
            {"type": "arcs", "agent": name, "costs": dict.fromkeys(map(str, range(9999)), 1)}, "dense"
        )
    shared.send([agent(0), task(0)], "dense")

    assert [letter["code"] for letter in letters.take()] == ["limit"]
    assert shared.checker["dense"].agents == {"0": "0"}


def test_too_many_markets_in_a_worker(make_rig):
    rig = make_rig(partitions=2)
    rig.start("--max-markets", 10)
    for number in range(40):
        rig.queue(pair("only"), f"market-{number}")
    rig.flush()

    served = len(rig.settle().plans)

    assert 0 < served <= 20
    assert len({letter["key"] for letter in rig.dead_letters() if letter["code"] == "limit"}) == 40 - served


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_stays_bounded_while_a_backlog_drains(rig):
    worker = rig.start()
    rig.send(pair("warm"))
    rig.settle()
    idle = worker.peak_memory()
    worker.child.stop()
    producer = rig.new_producer(compression_type="zstd")
    record = msgpack.packb([arc(f"{number:0500}", "t" * 500, 1) for number in range(500)])
    for _ in range(1000):
        rig.queue(record, producer=producer)
    rig.flush(producer)

    worker = rig.start()
    rig.settle()

    assert worker.peak_memory() - idle < 1000 * len(record) / 3
