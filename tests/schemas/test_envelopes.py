"""Events as other Kafka tools wrap them. `test_connect.py` has the real converter."""

import base64
import json

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Flush,
    Refusal,
    Task,
    _decoding,
    decode_record,
    encode_events,
)

from .samples import FORMATS, NOW, NOW_ISO, PACK, awkward_values, decode, seeded

AGENT = {"type": "agent", "id": "b"}
TASK = {"type": "task", "id": "t"}
CLOUD = {"specversion": "1.0", "type": "agent", "id": "evt-2", "source": "/fleet"}
ROW_CHANGE = {"before": None, "after": AGENT, "op": "c", "source": {"table": "cabs"}}


def as_base64(record):
    return base64.b64encode(record).decode()


def connect(payload, **schema):
    return {"schema": schema or None, "payload": payload}


def task_with(field, value, **schema):
    payload = {"type": "task", "id": "t", field: value}
    return connect(payload, type="struct", fields=[{"field": field, **schema}])


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("raw", "events"),
    [
        (CLOUD | {"data": {"id": "b"}}, [Agent("b")]),
        (CLOUD | {"data": {"id": "b"}, "time": NOW_ISO, "market": "m"}, [Agent("b", ts=NOW, market="m")]),
        (CLOUD | {"data": {"id": "b", "ts": 5}, "time": NOW_ISO}, [Agent("b", ts=5)]),
        (CLOUD | {"type": "com.example.agent.removed", "data": {"id": "b"}}, [AgentRemoved("b")]),
        (CLOUD | {"type": "com.example.TaskAdded", "data": {"type": "task", "id": 1}}, [Task(1)]),
        (CLOUD | {"type": "com.example.flush"}, [Flush()]),
        (CLOUD | {"data": [{"id": "b"}, {"type": "Agent", "id": 1}]}, [Agent("b"), Agent(1)]),
        (CLOUD | {"type": "com.example.batch", "data": [AGENT, TASK]}, [Agent("b"), Task("t")]),
        (CLOUD | {"type": "com.example.agent.removed.v2", "data": {"id": "b"}}, [AgentRemoved("b")]),
        (CLOUD | {"type": "a.agent", "data": {"type": "a.agent", "id": "b"}}, [Agent("b")]),
        (CLOUD | {"type": "com.example.task.cancelled", "data": AGENT}, [Agent("b")]),
        (CLOUD | {"data": {"Type": "agent", "Id": "b", "Ts": 5}, "time": NOW_ISO}, [Agent("b", ts=5)]),
        (CLOUD | {"data": '{"id": "b"}'}, [Agent("b")]),
        (CLOUD | {"data_base64": as_base64(msgpack.packb({"id": "b"}))}, [Agent("b")]),
        (CLOUD | {"data": connect({"id": "b"}), "time": NOW_ISO}, [Agent("b", ts=NOW)]),
        ([CLOUD | {"data": {"id": n}} for n in (1, 2)], [Agent(1), Agent(2)]),
        (connect(CLOUD | {"data": {"id": "b"}}), [Agent("b")]),
        (
            task_with("ts", NOW * 1000 + 250, name="io.debezium.time.MicroTimestamp"),
            [Task("t", ts=NOW + 0.25)],
        ),
        (task_with("ts", NOW * 10**6, name="io.debezium.time.NanoTimestamp"), [Task("t", ts=NOW)]),
        (
            task_with("penalty", {"scale": 1, "value": "fQ=="}, name="io.debezium.data.VariableScaleDecimal"),
            [Task("t", 12.5)],
        ),
    ],
)
def test_an_envelope_gives_the_events_inside_it(raw, events, format):
    assert list(decode_record(PACK[format](raw), pytest.fail)) == events


def test_an_event_that_only_has_an_envelopes_field_names_stays_itself():
    warned = []
    raw = AGENT | {"schema": "v3", "payload": 900, "op": "c", "after": 1, "data": {"id": "x"}}
    assert list(decode_record(json.dumps(raw).encode(), warned.append)) == [Agent("b")]
    assert warned == ["schema", "payload", "op", "after", "data"]


@pytest.mark.parametrize(
    "prefix",
    [b"\0\0\0\0\x07", b"\0\0\0\x01{", bytes(8) + b"\x07", b"\x03\x00" + b"{" * 16],
    ids=["confluent", "confluent, id ends in a brace", "apicurio", "glue"],
)
def test_json_behind_a_registrys_prefix_is_read_on_the_fast_path(prefix, monkeypatch):
    assert decode(prefix + b'{"type": "Agent", "id": "b"}\n') == [Agent("b")]
    monkeypatch.setattr(_decoding, "decode_leniently", None)
    assert decode(prefix + json.dumps([AGENT]).encode()) == [Agent("b")]


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (CLOUD, "the `agent` event has no `id`"),
        (
            CLOUD | {"type": "com.example.hired", "data": {"id": "b"}},
            "CloudEvent's `type` is 'com.example.hired'",
        ),
        *(
            (CLOUD | {"type": f"com.example.{name}", "data": TASK}, "disagree")
            for name in ("task.removed", "TaskRemoved", "task.removed.v1", "task.deleted", "agent")
        ),
        (CLOUD | {"data": {"Type": "agent_removed", "id": "b"}}, "disagree"),
        (CLOUD | {"data": {"type": "agent_deleted", "id": "b"}}, "not an event type"),
        (CLOUD | {"data": connect(TASK)}, "disagree"),
        (connect(CLOUD | {"data_base64": as_base64(msgpack.packb(TASK))}), "disagree"),
        (CLOUD | {"data": CLOUD | {"type": "task", "data": {"id": "t"}}}, "disagree"),
        (CLOUD | {"data_base64": "*"}, "not base64"),
        (CLOUD | {"data_base64": as_base64(b"\x08\x96\x01\x12\x02a1")}, "looks like Protobuf"),
        (connect(None), "not a tombstone"),
        (connect(connect(connect(connect(connect(AGENT))))), "more than 4 envelopes"),
        (task_with("penalty", "fQ==", name="org.apache.kafka.connect.data.Decimal"), "decimal.format"),
        (ROW_CHANGE, "Debezium's change-data envelope"),
        (connect(ROW_CHANGE), "each delete to `agent_removed` or `task_removed`"),
        (CLOUD | {"type": "io.debezium.mysql.DataChangeEvent", "data": connect(ROW_CHANGE)}, "Debezium's"),
        ({"database": "d", "table": "cabs", "type": "insert", "data": AGENT}, "Maxwell's or Canal's"),
        ({"operationType": "delete", "documentKey": {"_id": 1}}, "MongoDB's"),
        (AGENT | {"__deleted": "true"}, "marks a deleted row"),
        (TASK | {"__op": "d"}, "marks a deleted row"),
    ],
)
def test_an_envelope_without_an_event_is_named_and_costs_only_itself(raw, words):
    (refusal,) = decode(json.dumps(raw).encode())
    assert words in refusal.reason
    in_array = Refusal(refusal.code, f"event 1 of 2: {refusal.reason}")
    assert decode(json.dumps([raw, AGENT]).encode()) == [in_array, Agent("b")]


words = st.sampled_from(
    "schema payload specversion data data_base64 type time name fields field items values parameters scale "  # noqa: SIM905
    "value id struct map array bytes agent org.apache.kafka.connect.data.Decimal io.debezium.time.Date "
    "io.debezium.data.VariableScaleDecimal".split()
)
trees = st.recursive(
    words | awkward_values,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(words, inner),
    max_leaves=8,
)


@seeded
@given(trees, trees, words, words)
def test_no_envelope_raises(value, part, kind, name):
    schema = dict.fromkeys(("fields", "items", "values", "parameters"), part) | {"type": kind, "name": name}
    for raw in (connect(value, **schema), CLOUD | {"data": value, kind: part}):
        for item in decode(json.dumps(raw).encode()):
            assert item.reason.encode() if isinstance(item, Refusal) else encode_events(item)
