"""What a Kafka record's headers say of its value."""

import msgpack
import pytest

from matchstream.schemas import Agent, AgentRemoved, Flush, Task, decode_record

from .java import lines_printed_by
from .samples import NOW, NOW_ISO

SDK = [f"io.cloudevents:cloudevents-{part}:4.0.1" for part in ("api", "core", "kafka", "json-jackson")]
CLOUD = {"ce_specversion": b"1.0", "ce_type": b"com.example.agent", "ce_id": b"evt-1"}
AVRO = b"\x00\x0aagent\x02a"  # starts with the index of a union's branch


def decode(value, headers):
    return list(decode_record(value, pytest.fail, list(headers.items())))


@pytest.mark.system
@pytest.mark.usefixtures("local_kafka")
def test_the_java_sdks_default_and_structured_modes_give_the_same_events(tmp_path):
    records = []
    for line in lines_printed_by("WriteWithCloudEvents.java", SDK, tmp_path):
        value, *pairs = line.decode().split(" ")
        headers = {name: bytes.fromhex(text) for name, text in (pair.split("=") for pair in pairs)}
        records.append((None if value == "null" else bytes.fromhex(value), headers))
    assert ["ce_type" in headers for _, headers in records] == 4 * [True] + 4 * [False]
    assert [decode(*record) for record in records] == 2 * [
        [Agent("a", ts=NOW, market="São Paulo")],
        [Task(8, market="m")],
        [AgentRemoved(1), AgentRemoved(2)],
        [Flush()],
    ]


@pytest.mark.parametrize(
    ("value", "headers", "event"),
    [
        (b'{"id": "a"}', CLOUD | {"ce_time": NOW_ISO.encode(), "ce_market": None}, Agent("a", ts=NOW)),
        (b'{"type": "agent", "id": "a"}', CLOUD | {"ce_market": b"m"}, Agent("a", market="m")),
        (msgpack.packb({"id": "a", "market": "own"}), CLOUD | {"ce_market": b"m"}, Agent("a", market="own")),
        (None, CLOUD | {"ce_type": b"flush"}, Flush()),
        (b'{"type": "agent", "id": "a"}', {"traceparent": b"00-1", "ce_market": b"m"}, Agent("a")),
        (b'{"type": "agent", "id": "a"}', {"__value_schema_id": bytes(17)}, Agent("a")),
    ],
)
def test_a_cloud_events_headers_stand_in_for_its_fields(value, headers, event):
    assert decode(value, headers) == [event]


@pytest.mark.parametrize(
    ("value", "headers", "words"),
    [
        (
            b'{"id": "a"}',
            CLOUD | {"ce_type": b"com.example.hired"},
            "CloudEvent's `type` is 'com.example.hired'",
        ),
        (b'{"type": "task", "id": "t"}', CLOUD | {"ce_type": b"com.example.task.removed"}, "disagree"),
        (b'{"id": "a"}', CLOUD | {"ce_market": b"\xff"}, "not valid UTF-8"),
        (AVRO, {"__value_schema_id": b"\x01" + bytes(16)}, "named by the header `__value_schema_id`"),
        (b"\0\0\2a\0", CLOUD | {"apicurio.value.globalId": bytes(8)}, "header `apicurio.value.globalId`"),
        (AVRO, {}, "binary data, perhaps Avro"),
        (b'{"type": "ag', {"__value_schema_id": bytes(17)}, "cut short"),
    ],
)
def test_a_refusal_names_the_cause_and_invents_no_schema_id(value, headers, words):
    [refusal] = decode(value, headers)
    assert words in refusal.reason
    assert "(schema id" not in refusal.reason
