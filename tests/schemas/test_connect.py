"""Reads what Kafka Connect's own `JsonConverter` writes."""

import os
import subprocess
from pathlib import Path

import pytest

from matchstream.schemas import Agent, Arcs, Flush, Location, Sync, Task, decode_record
from matchstream.worker.local import KAFKA_VERSION, fetch_classpath, java

from .samples import NOW

JARS = [
    f"org.apache.kafka:connect-api:{KAFKA_VERSION}",
    f"org.apache.kafka:connect-json:{KAFKA_VERSION}",
    "com.fasterxml.jackson.module:jackson-module-blackbird:2.19.0",
]
COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy"


@pytest.mark.system
@pytest.mark.usefixtures("local_kafka")
def test_the_real_converters_records_give_their_events(tmp_path):
    for jar in JARS:
        maven = ["mvn", "--batch-mode", "--quiet", COPY, f"-Dartifact={jar}", f"-DoutputDirectory={tmp_path}"]
        subprocess.run(
            maven, cwd=tmp_path, env=os.environ | {"MAVEN_OPTS": "-XX:TieredStopAtLevel=1"}, check=True
        )
    program = Path(__file__).with_name("WriteWithConnect.java")
    command = [java(), "-XX:TieredStopAtLevel=1", "-cp", f"{fetch_classpath()}:{tmp_path}/*", program]
    records = subprocess.check_output(command).splitlines()
    assert b'"penalty":"1234"' in records[1]
    assert [list(decode_record(record, pytest.fail)) for record in records] == 2 * [
        [Agent(7, expires_at=1_766_188_800_000, skills=["van"])],
        [Task(8, penalty=-26588.24, decide_by=NOW)],
        [Arcs({8: 12.5}, agent="a")],
        [Location(agent="a", lat=40.7, lon=-74.5)],
        [Flush(), Sync()],
        *3 * [[Agent("b")]],
    ]
