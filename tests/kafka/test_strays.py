"""Producers that partition, key or compress differently."""

import json
import zlib

import msgpack
import pytest

from .load import FOREIGN_PARTITIONER, now_ms
from .rig import agent, arc, pair, task

FORWARDED = r"matchstream_\w*forwarded\w*_total"


def elsewhere(rig, market):
    return (rig.home(market) + 1) % rig.partitions


def test_librdkafka_s_default_partitioner_works_and_its_strays_are_counted(shared):
    markets = [f"city-{number}" for number in range(12)]
    strays = sum(zlib.crc32(market.encode()) % shared.partitions != shared.home(market) for market in markets)
    before = shared.workers[0].metric(FORWARDED)

    for market in markets:
        shared.queue([agent("a"), task("t")], market, shared.names.agents)
        shared.queue(arc("a", "t", 1), market, partition=FOREIGN_PARTITIONER)
    shared.flush()

    checker = shared.settle()
    assert all(checker[market].agents == {"t": "a"} for market in markets)
    assert shared.workers[0].metric(FORWARDED) - before == strays > 0


@pytest.mark.parametrize("codec", ["gzip", "snappy", "lz4", "zstd"])
def test_compressed_input(shared, codec):
    producer = shared.new_producer(compression_type=codec, linger_ms=100)
    for number in range(200):
        shared.queue(pair(number), codec, producer=producer)
    shared.flush(producer)

    assert len(shared.settle()[codec].agents) == 200


@pytest.mark.parametrize("pack", [msgpack.packb, lambda events: json.dumps(events).encode()])
def test_locations_are_forwarded_whole_and_refused_whole(shared, pack):
    market = f"lists-{len(pack([]))}"
    agents = {"type": "locations", "agents": ["a", "b"], "x": [9, 2], "y": [0, 0]}
    tasks = {"type": "locations", "tasks": ["t"], "x": [0], "y": [0]}
    events = [agent("a"), agent("b"), task("t"), agents, tasks, agents | {"x": [0, 1e30]}]
    shared.send(pack(events), market, partition=elsewhere(shared, market))

    assert shared.settle()[market].agents == {"t": "b"}
    [letter] = [each for each in shared.dead_letters() if each["key"] == market.encode()]
    assert "agent 'b'" in letter["reason"] and letter["partition"] == elsewhere(shared, market)


def test_a_stray_keeps_its_time(shared):
    shared.send(pair("kept"), "timely")
    removal = {"type": "agent_removed", "id": "a-kept"}
    shared.send(removal, "timely", partition=elsewhere(shared, "timely"), timestamp=int(now_ms()) - 60_000)

    assert shared.settle()["timely"].agents == {"t-kept": "a-kept"}


def test_a_copy_of_a_forwarded_record_is_a_new_record(shared):
    place = {"topic": shared.names.arcs, "partition": 0, "offset": 0, "timestamp": 1, "home": 99}
    producer = shared.new_producer(transactional_id=f"{shared.prefix}-mirror")
    producer.init_transactions()
    producer.begin_transaction()
    for name, header in (("copied", json.dumps(place)), ("garbled", "{")):
        events = [event | {"market": "mirrored"} for event in pair(name)]
        where = {"partition": elsewhere(shared, "mirrored"), "headers": {"matchstream.origin": header}}
        shared.send(events, None, producer=producer, **where)
    producer.commit_transaction()

    assert set(shared.settle()["mirrored"].agents) == {"t-copied", "t-garbled"}


def test_a_stray_s_dead_letter_names_where_it_was_sent(shared):
    partition = elsewhere(shared, "lost")
    offset = shared.offset(shared.names.arcs, partition)
    shared.send(b"a bad stray", "lost", partition=partition)
    shared.settle()

    [letter] = [letter for letter in shared.dead_letters() if letter["value"] == b"a bad stray"]

    assert (letter["topic"], letter["partition"], letter["offset"]) == (shared.names.arcs, partition, offset)


def test_a_record_without_a_key_reaches_every_market_that_it_names_once(shared):
    markets = [shared.market_on(number, "keyless") for number in range(shared.partitions)]
    events = [event | {"market": market} for market in markets for event in pair(market)]

    shared.send([*events, {"type": "keyless-nonsense"}, *pair("nameless")], None, partition=0)

    checker = shared.settle()
    assert all(checker[market].agents == {f"t-{market}": f"a-{market}"} for market in markets)
    assert all(checker[market].diffs[0]["stats"]["events"] == 3 for market in markets)
    assert checker["default"].agents == {"t-nameless": "a-nameless"}
    assert sum("keyless-nonsense" in letter["reason"] for letter in shared.dead_letters()) == 1


def test_an_empty_key_is_no_key(shared):
    home = shared.home("")
    shared.send([event | {"market": ""} for event in pair("blank")], None, partition=home)
    shared.send([event | {"market": "named"} for event in pair("x")], "", partition=home)

    assert shared.settle()["named"].agents == {"t-x": "a-x"}


def test_the_key_can_be_told_to_overrule_the_market_field(rig):
    worker = rig.start("--market-from", "key")
    rig.send([event | {"market": "field"} for event in pair("x")], "key")

    checker = rig.settle()
    assert (checker["key"].seq, checker["field"].seq) == (1, 0)
    warning = worker.wait_for("key overrules market field")
    assert (warning["key"], warning["field"]) == ("key", "field") and "--market-from" in warning["advice"]


def test_the_market_comes_from_the_field_whatever_the_key(make_rig):
    rig = make_rig(partitions=3)
    worker = rig.start()
    markets = [rig.market_on(number) for number in range(3)]
    keys = [b"cab-7", (7).to_bytes(4), (200).to_bytes(8), markets[0].encode(), None]
    for number, key in enumerate(keys):
        events = [event | {"market": market} for market in markets for event in pair(number)]
        rig.send(events, key, partition=number % 3)
    rig.send(pair("by-key"), markets[1], partition=0)
    rig.send([agent("nowhere"), agent("a", market=markets[2])], (200).to_bytes(8), partition=0)

    checker = rig.settle()

    assert {market: len(plan.agents) for market, plan in checker.plans.items()} == dict(
        zip(markets, (5, 6, 5), strict=True)
    )
    assert ["not UTF-8" in letter["reason"] for letter in rig.dead_letters()] == [True]
    assert worker.logged("key overrules market field") == []


def test_a_record_that_is_keyed_by_one_market_can_hold_events_of_others(shared):
    own, near, far = (shared.market_on(number, f"mixed{stem}") for stem, number in enumerate((0, 0, 1)))
    shared.send(pair("first"), own)
    shared.settle()
    others = [event | {"market": market} for market in (near, far) for event in pair("second")]

    shared.send([*others, {"type": "mixed-nonsense"}, *pair("second")], own)

    checker = shared.settle()
    assert [len(checker[market].agents) for market in (own, near, far)] == [2, 1, 1]
    assert sum("mixed-nonsense" in letter["reason"] for letter in shared.dead_letters()) == 1


def test_a_forwarded_record_is_read_as_its_sender_read_it(make_rig):
    """While --market-from is being changed, workers disagree. They must not pass a record back and forth."""
    rig = make_rig(partitions=2)
    rig.start("--market-from", "key")
    home = rig.home("by-field")
    origin = {
        "topic": rig.names.arcs,
        "partition": 0,
        "offset": 0,
        "timestamp": int(now_ms()),
        "home": home,
    }
    producer = rig.new_producer(transactional_id=f"{rig.prefix}-other-worker")
    producer.init_transactions()
    producer.begin_transaction()
    headers = {"matchstream.origin": json.dumps(origin | {"by_field": True})}
    events = [event | {"market": "by-field"} for event in pair("x")]
    key = rig.market_on(elsewhere(rig, "by-field"))
    rig.send(events, key, producer=producer, partition=home, headers=headers)
    producer.commit_transaction()

    assert rig.settle()["by-field"].agents == {"t-x": "a-x"}


def test_a_stray_too_large_to_forward_is_a_dead_letter(shared):
    producer = shared.new_producer(compression_type="zstd", message_max_bytes=10 << 20)
    events = [agent(f"{number:0400}") for number in range(5000)]
    shared.send(events, "bulky", producer=producer, partition=elsewhere(shared, "bulky"))
    shared.settle()

    [letter] = [letter for letter in shared.dead_letters() if letter["key"] == b"bulky"]

    assert "too large to forward" in letter["reason"] and letter["truncated"]


def test_aborted_input_is_never_applied(shared):
    producer = shared.new_producer(transactional_id=f"{shared.prefix}-producer")
    producer.init_transactions()
    for name in ("aborted-1", "kept-1", "aborted-2", "kept-2"):
        producer.begin_transaction()
        shared.send(pair(name), "atomic", producer=producer)
        (producer.commit_transaction if "kept" in name else producer.abort_transaction)()

    assert set(shared.settle()["atomic"].agents) == {"t-kept-1", "t-kept-2"}


def test_cloud_events_in_binary_mode_are_routed_by_their_headers(shared):
    for kind, data in (
        ("agent", {"id": "a"}),
        ("task", {"id": "t"}),
        ("arc", {"agent": "a", "task": "t", "cost": 1}),
    ):
        headers = {"ce_specversion": "1.0", "ce_market": "cloudy", "ce_type": f"com.example.{kind}"}
        shared.send(json.dumps(data).encode(), None, partition=elsewhere(shared, "cloudy"), headers=headers)

    assert shared.settle()["cloudy"].agents == {"t": "a"}
