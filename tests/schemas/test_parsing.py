import codecs
import gzip
import pickle
import sys
import tracemalloc

import msgpack
import pytest

from matchstream.schemas import Agent, Arc, Arcs, Flush, Task

from .samples import NOW, decode

FLUSH = b'{"type": "flush"}'


@pytest.mark.parametrize(
    ("record", "event"),
    [
        (
            msgpack.packb({"type": "arcs", "task": 1, "costs": {7: 0.5, -2: None}}, use_single_float=True),
            Arcs({7: 0.5, -2: None}, task=1),
        ),
        (msgpack.packb({"type": "flush", "ts": msgpack.Timestamp(NOW // 1000)}), Flush(ts=NOW)),
        (
            msgpack.packb({"type": "flush", "ts": msgpack.Timestamp(NOW // 1000, 250_000)}),
            Flush(ts=NOW + 0.25),
        ),
        (msgpack.packb({"type": "flush", "ts": msgpack.Timestamp(2**34)}), Flush(ts=2**34 * 1000)),
        (msgpack.packb({b"type": b"arcs", b"agent": b"\xc3\xa9", b"costs": {b"t": 1}}), Arcs({"t": 1}, "é")),
        (b"\xde\x00\x02\xd9\x02id\xcf" + bytes(7) + b"\x07\xda\x00\x04type\xa5agent", Agent(7)),
        (codecs.BOM_UTF8 + FLUSH, Flush()),
        (b"\r\n " + FLUSH + b"\n", Flush()),
        (b'{"type": "arc", "agent": 1, "task": 2, "cost": 1e999}', Arc(1, 2, sys.float_info.max)),
        (
            b'{"type": "arc", "agent": 1, "task": 2, "cost": -' + b"9" * 400 + b"}",
            Arc(1, 2, -sys.float_info.max),
        ),
    ],
)
def test_records_as_other_languages_write_them(record, event):
    assert decode(record) == [event]


@pytest.mark.parametrize(
    "record",
    [
        b'[{"type": "agent", "id": "\\ud800"}, {"type": "task", "id": "t", "ts": "2025-12-20T08:30Z"}]',
        b'[{"type": "agent", "id": "\xff"}, {"type": "task", "id": "t", "ts": "2025-12-20T08:30Z"}]',
        *(
            b"\x92" + bad + msgpack.packb({"type": "task", "id": "t", "ts": msgpack.Timestamp(NOW // 1000)})
            for bad in (
                b"\x82\xa4type\xa5agent\xa2id\xa1\xff",
                b"\x83\xa4type\xa4arcs\xa4task\x01\xa5costs\x81\x81\x01\x01\x01",
                msgpack.packb({"type": "flush", "ts": msgpack.Timestamp(2**60)}),
                msgpack.packb({"type": "flush", "ts": msgpack.ExtType(5, b"x")}),
            )
        ),
    ],
)
def test_a_value_that_fails_the_parser_costs_only_its_event(record):
    bad, good = decode(record)
    assert bad.code == "invalid"
    assert bad.reason.encode().startswith(b"event 1 of 2: ")
    assert good == Task("t", ts=NOW)


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (None, "value is null"),
        (b"", "value is empty"),
        (b"\x00\x00\x00\x00\x2a\x04a1", "Schema Registry framing (schema id 42)"),
        (b"\x00\x00\x00\x00\x07{\x04a1", "Avro, or perhaps Protobuf, in Schema Registry framing"),
        (b"\x00\x00\x00\x00\x07\x00\n\x03arc", "is Protobuf in Schema Registry framing (schema id 7)"),
        (b"\x00\x00\x00\x00\x2a\x04a1", "use a JSON or JSON Schema serialiser"),
        (b"\x03\x00" + bytes(range(20)), "AWS Glue"),
        (b"Obj\x01\x04\x14avro.codec", "Avro container"),
        (b"\xc3\x01" + bytes(8) + b"\x04a1", "Avro in single-object"),
        (b"\x06arc\x04a1\x04t1\x00\x00\x00\x00\x00\x00\xf8?", "perhaps Avro"),
        (b"\n\x03arc\x12\x02a1\x1a\x02t1!\x00\x00\x00\x00\x00\x00\xf8?", "looks like Protobuf"),
        (b"\x08\x96\x01\x12\x02a1", "looks like Protobuf"),
        (b"\n{" + b"x" * ord("{") + b"\x10\x01", "looks like Protobuf"),
        (gzip.compress(FLUSH), "gzip"),
        (pickle.dumps({"type": "flush"}, 4), "pickle"),
        (FLUSH.decode().encode("utf-16"), "UTF-16"),
        (b"a1,t1,3", "'a1,t1,3'"),
        (FLUSH[:-3], "cut short"),
        (FLUSH + b"\n" + FLUSH, "put them in one array"),
        (b"{'type': 'flush'}", "not valid JSON at character 2"),
        (msgpack.packb({"type": "flush"})[:-1], "cut short"),
        (msgpack.packb({"type": "flush"}) * 2, "goes on after its first value"),
    ],
)
def test_a_record_that_is_not_ours_is_named(record, words):
    (refusal,) = decode(record)
    assert refusal.code == "undecodable"
    assert words in refusal.reason


@pytest.mark.parametrize(
    "record",
    [
        b"[" * 500_000 + b"]" * 500_000,
        b'{"a":' * 100_000,
        b"\x91" * 1_000_000 + b"\x01",
        b"\x81\xa1a" * 300_000,
        b'{"type": "agent", "id": ' + b"9" * 100_000 + b"}",
    ],
    ids=["json arrays", "json maps", "msgpack arrays", "msgpack maps", "digits"],
)
def test_endless_nesting_and_digits_are_over_a_limit(record):
    assert [refusal.code for refusal in decode(record)] == ["limit"]


def test_arrays_that_only_claim_to_be_long_allocate_little():
    record = b"\xdd\x00\x0f\x00\x00" * 500 + bytes(1_000_000)
    tracemalloc.start()
    try:
        (refusal,) = decode(record)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert refusal.code == "undecodable"
    assert peak < 20 * len(record)
