import math
import subprocess
import sys

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from matchstream.schemas import Agent, Arc, Arcs, Flush, Refusal, Task, _decoding, encode_events

from .samples import FORMATS, NOW, PACK, decode, events, mutated_events, seeded

formats = st.sampled_from(FORMATS)
ARC = {"type": "arc", "agent": "a", "task": 7, "cost": 1.5, "ts": NOW}
PLACE = {"type": "location", "agent": "a", "lat": 40.7, "lon": -74, "extra": 3}
ROW = {"type": "arcs", "agent": "a", "costs": {"t": 1, "u": None}, "replace": True, "v": 1}


@seeded
@given(st.lists(events, max_size=3), formats)
def test_events_survive_encoding_and_both_decoding_paths(sent, format):
    record = encode_events(sent, format)
    assert decode(record) == sent
    assert list(_decoding.decode_leniently(record, pytest.fail)) == sent


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("content", [ARC, ROW, PLACE, [ARC, ROW], [PLACE, PLACE]])
def test_clean_records_never_take_the_slow_path(content, format, monkeypatch):
    monkeypatch.setattr(_decoding, "decode_leniently", None)
    assert len(decode(PACK[format](content))) == (2 if isinstance(content, list) else 1)


def test_json_keeps_nan_and_infinity_apart_from_null():
    (row,) = decode(encode_events(Arcs({"a": math.nan, "b": -math.inf, "c": None}, task="t"), "json"))
    assert math.isnan(row.costs["a"])
    assert (row.costs["b"], row.costs["c"]) == (-math.inf, None)


def test_an_unknown_format_is_an_error():
    with pytest.raises(ValueError, match="'avro'"):
        encode_events(Flush(), "avro")


@seeded
@given(mutated_events(), formats)
def test_a_mutated_event_costs_only_itself(raw, format):
    first, middle, last = decode(PACK[format]([{"type": "agent", "id": 1}, raw, {"type": "task", "id": 2}]))
    assert (first, last) == (Agent(1), Task(2))
    (alone,) = decode(PACK[format](raw))
    if isinstance(alone, Refusal):
        assert middle == Refusal(alone.code, f"event 2 of 3: {alone.reason}")
    else:
        assert repr(middle) == repr(alone) == repr(decode(encode_events(alone, format))[0])


@seeded
@given(mutated_events(), formats)
def test_the_fast_path_accepts_nothing_that_the_slow_path_reads_otherwise(raw, format):
    for record in (PACK[format](raw), PACK[format]([raw])):
        assert repr(decode(record)) == repr(list(_decoding.decode_leniently(record, lambda _: None)))


def assert_all_can_be_passed_on(items):
    for item in items:
        if isinstance(item, Refusal):
            assert 0 < len(item.reason.encode()) < 2000
        else:
            assert encode_events(item)


@seeded
@given(
    st.sampled_from([b"", b"{", b"[", b'{"type":', b"\x82\xa4type", b"\x92", b"\n"]), st.binary(max_size=40)
)
def test_arbitrary_bytes_never_raise(start, rest):
    assert_all_can_be_passed_on(decode(start + rest))


@pytest.mark.parametrize("format", FORMATS)
def test_every_cut_and_every_changed_byte_of_a_record_is_survived(format):
    record = PACK[format]([ARC, ROW])
    for at in range(len(record)):
        assert [type(item) for item in decode(record[:at])] == [Refusal]
        for byte in range(256):
            assert_all_can_be_passed_on(decode(record[:at] + bytes([byte]) + record[at + 1 :]))


@pytest.mark.parametrize("format", FORMATS)
def test_a_record_with_too_many_events_is_refused_whole(format):
    flush = {"type": "flush"}
    assert len(decode(PACK[format]([flush] * 100_000))) == 100_000
    (refusal,) = decode(PACK[format]([flush] * 100_001))
    assert refusal == Refusal("limit", "the record holds 100001 events; send at most 100000 in one record")


def test_a_flood_of_bad_events_shares_one_refusal_and_spares_the_good_ones():
    items = decode(msgpack.packb([{"type": f"x{i}"} for i in range(5000)] + [ARC]))
    assert len(items) == 102
    assert items[100] == Arc("a", 7, 1.5, ts=NOW)
    assert items[101].reason.startswith("4900 more events")


def test_importing_schemas_loads_neither_kafka_nor_the_solver():
    code = "import sys, matchstream.schemas; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "matchstream.schemas" in modules.split()
    assert not {"aiokafka", "numba", "matchstream.solver", "matchstream.worker"} & set(modules.split())
