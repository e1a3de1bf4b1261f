"""Reads what Kafka Connect's own `JsonConverter` writes."""

import pytest

from matchstream.schemas import Agent, Arcs, Flush, Location, Sync, Task, decode_record
from matchstream.worker.local import KAFKA_VERSION

from .java import lines_printed_by
from .samples import NOW

JARS = [
    f"org.apache.kafka:connect-api:{KAFKA_VERSION}",
    f"org.apache.kafka:connect-json:{KAFKA_VERSION}",
    "com.fasterxml.jackson.module:jackson-module-blackbird:2.19.0",
]


@pytest.mark.system
@pytest.mark.usefixtures("local_kafka")
def test_the_real_converters_records_give_their_events(tmp_path):
    records = lines_printed_by("WriteWithConnect.java", JARS, tmp_path)
    assert b'"penalty":"1234"' in records[1]
    assert [list(decode_record(record, pytest.fail)) for record in records] == 2 * [
        [Agent(7, expires_at=1_766_188_800_000, skills=["van"])],
        [Task(8, penalty=-26588.24, decide_by=NOW)],
        [Arcs({8: 12.5}, agent="a")],
        [Location(agent="a", lat=40.7, lon=-74.5)],
        [Flush(), Sync()],
        *3 * [[Agent("b")]],
    ]
