"""Runs the recipes of docs/clients.md and docs/examples, with only addresses and names replaced."""

import json
import re
import subprocess
import sys
from contextlib import contextmanager
from typing import get_args

import pytest

from matchstream import schemas
from matchstream.schemas import Event
from matchstream.worker import client
from matchstream.worker.local import Child, fetch_classpath, java
from tests.support import wait_for_output

from .pages import DOCS, blocks, sections

EXPECTED = {"task": "t1", "agent": "a2", "previous": None, "cost": 3.5, "state": "tentative", "region": 0}


@pytest.fixture
def recipes(bootstrap_servers, worker_writing, market):
    def adapted(source, format):
        source = re.sub(r'matchstream(?="|\.(agents|tasks|arcs|assignments))', worker_writing(format), source)
        for printed, real in {"localhost:9092": bootstrap_servers, "nyc": market, "dispatch": market}.items():
            source = source.replace(printed, real)
        return source

    return lambda sources, format: [adapted(source, format) for source in sources]


def under(heading):
    return blocks(sections("clients.md")[heading])


def examples(*names):
    return [(DOCS / "examples" / name).read_text() for name in names]


@contextmanager
def running(command, directory):
    child = Child(command, directory / "output")
    try:
        yield child
    finally:
        child.kill()


def first_changes(consumer, market):
    wait_for_output(consumer, f'"market":"{market}"')
    line = next(line for line in consumer.output().splitlines() if f'"market":"{market}"' in line)
    return json.loads(line)["changes"]


def test_our_python_client(recipes, tmp_path):
    [program] = recipes(under("Python"), "msgpack")
    with running([sys.executable, "-c", program], tmp_path) as child:
        wait_for_output(child, "[('t1', 'a2'), ('t2', 'a1')]")


async def test_the_example_of_a_test_passes():
    names = vars(schemas) | vars(client)
    exec(*under("Testing and simulating"), names)
    await names["test_a_deadline_commits"]()


def test_the_reference_lists_every_event_class_with_its_arguments():
    [listing] = under("Event classes")
    assert dict(re.findall(r"(\w+)\((.*?)\)", " ".join(listing.split()))) == {
        kind.__name__: ", ".join(kind.__match_args__) for kind in get_args(Event)
    }


def test_confluent_kafka(recipes, market, tmp_path):
    producer, consumer = recipes(examples("produce.py", "consume.py"), "msgpack")
    subprocess.run([sys.executable, "-c", producer], check=True)
    with running([sys.executable, "-c", consumer], tmp_path) as child:
        wait_for_output(child, f"{market} t1 a2 tentative")


@pytest.mark.system
def test_kcat(recipes, market, tmp_path):
    producer, consumer = recipes(under("kcat"), "json")
    subprocess.run(["sh", "-c", producer], check=True)
    with running(["sh", "-c", f"exec {consumer}"], tmp_path) as child:
        assert first_changes(child, market) == [EXPECTED]


@pytest.mark.usefixtures("local_kafka")
def test_apache_kafkas_java_client(recipes, market, tmp_path):
    if "jdk.compiler" not in subprocess.check_output([java(), "--list-modules"], text=True):
        pytest.skip("running a Java source file takes a JDK, and this Java is only a runtime")
    names = "Send.java", "Follow.java"
    for name, source in zip(names, recipes(examples(*names), "json"), strict=True):
        (tmp_path / name).write_text(source)
    command = [java(), "-XX:TieredStopAtLevel=1", "-cp", fetch_classpath()]
    with running([*command, str(tmp_path / "Follow.java")], tmp_path) as child:
        subprocess.run([*command, tmp_path / "Send.java"], check=True)
        assert first_changes(child, market) == [EXPECTED]
