"""Runs the recipes of docs/clients.md as they are printed, with only addresses and names replaced."""

import json
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from matchstream.worker.local import Child, fetch_classpath, java
from tests.support import wait_for_output

PAGE = (Path(__file__).parents[2] / "docs" / "clients.md").read_text(encoding="utf-8")
EXPECTED = {"task": "t1", "agent": "a2", "previous": None, "cost": 3.5, "state": "tentative", "region": 0}


@pytest.fixture
def recipes(bootstrap_servers, worker_writing, market):
    def under(heading, format):
        prefix = worker_writing(format)
        section = re.search(rf"^#+ {heading}\n(.*?)(?=^##|\Z)", PAGE, re.S | re.M)[1]
        section = re.sub(r'matchstream(?="|\.(agents|tasks|arcs|assignments))', prefix, section)
        for printed, real in {"localhost:9092": bootstrap_servers, "nyc": market, "dispatch": market}.items():
            section = section.replace(printed, real)
        return re.findall(r"^```\w+\n(.*?)^```", section, re.S | re.M)

    return under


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
    [program] = recipes("Python", "msgpack")
    with running([sys.executable, "-c", program], tmp_path) as child:
        wait_for_output(child, "[('t1', 'a2'), ('t2', 'a1')]")


def test_confluent_kafka(recipes, market, tmp_path):
    producer, consumer = recipes("confluent-kafka", "msgpack")
    subprocess.run([sys.executable, "-c", producer], check=True)
    with running([sys.executable, "-c", consumer], tmp_path) as child:
        wait_for_output(child, f"{market} t1 a2 tentative")


@pytest.mark.system
def test_kcat(recipes, market, tmp_path):
    producer, consumer = recipes("kcat", "json")
    subprocess.run(["sh", "-c", producer], check=True)
    with running(["sh", "-c", f"exec {consumer}"], tmp_path) as child:
        assert first_changes(child, market) == [EXPECTED]


@pytest.mark.usefixtures("local_kafka")
def test_apache_kafkas_java_client(recipes, market, tmp_path):
    if "jdk.compiler" not in subprocess.check_output([java(), "--list-modules"], text=True):
        pytest.skip("running a Java source file takes a JDK, and this Java is only a runtime")
    for name, source in zip(["Send.java", "Follow.java"], recipes("Java", "json"), strict=True):
        (tmp_path / name).write_text(source)
    command = [java(), "-XX:TieredStopAtLevel=1", "-cp", fetch_classpath()]
    with running([*command, str(tmp_path / "Follow.java")], tmp_path) as child:
        subprocess.run([*command, tmp_path / "Send.java"], check=True)
        assert first_changes(child, market) == [EXPECTED]
