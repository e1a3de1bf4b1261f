"""Kafka in a container, on a machine that seems to have no Java. These run while the image builds."""

import re
import shutil
import signal
import sys

import pytest

from matchstream.worker.local import answers_as_kafka, free_port, kafka_image
from tests.deploy.tools import ROOT, check
from tests.support import BROKER_VARIABLE, run_matchstream, wait_for_output, wait_until

pytestmark = [pytest.mark.containers, pytest.mark.timeout(900)]

# Between them: transactions, the group, large records, a restore, and an administrator's requests.
KAFKA_TESTS = [
    "tests/kafka/test_run.py::test_events_on_three_topics_give_an_optimal_diff_with_its_region",
    "tests/kafka/test_run.py::test_a_large_diff_comes_in_parts",
    "tests/kafka/test_crashes.py::test_a_restart_without_the_input_has_the_graph_tombstones_plan_and_seq",
    "tests/kafka/test_topics.py::test_the_command_creates_once_and_then_checks",
]


@pytest.fixture(autouse=True)
def without_java(engine, tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    for name in ("awk", "docker", "make", "ps", "rm", "sleep"):
        (tmp_path / "bin" / name).symlink_to(shutil.which(name))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("JAVA_HOME", raising=False)
    monkeypatch.delenv(BROKER_VARIABLE, raising=False)


def brokers():
    return set(check("docker", "ps", "--all", "--quiet", f"--filter=ancestor={kafka_image()}").split())


def test_the_broker_command_serves_and_its_container_goes_even_if_it_is_killed(spawn):
    before, port = brokers(), free_port()
    broker = spawn("broker", "--port", port)
    wait_for_output(broker, f"ready on 127.0.0.1:{port}")
    assert answers_as_kafka(port)
    [container] = brokers() - before
    assert check("docker", "port", container).split() == ["9092/tcp", "->", f"127.0.0.1:{port}"]

    broker.send_signal(signal.SIGKILL)

    wait_until(lambda: container not in brokers(), "the container to be removed")


def test_the_broker_command_says_so_when_its_container_dies(spawn):
    before = brokers()
    broker = spawn("broker", "--port", free_port())
    running = ["docker", "ps", "--quiet", f"--filter=ancestor={kafka_image()}"]
    [container] = wait_until(lambda: set(check(*running).split()) - before, "the container to start")

    check("docker", "kill", container)

    assert broker.wait(120) == 1
    assert re.search("Kafka (did not start in Docker|stopped by itself)", broker.output())
    assert brokers() == before


def test_an_image_that_cannot_be_pulled_is_named():
    run = run_matchstream("broker", "--port", free_port(), env={"MATCHSTREAM_KAFKA_IMAGE": "no/Capitals"})

    assert run.returncode == 1
    assert re.search("could not pull no/Capitals: .*lowercase", run.stderr)


def test_make_demo_finds_its_plan_optimal_and_removes_its_container():
    before = brokers()

    output = check("make", "--directory", ROOT, "demo", f"VENV={sys.prefix}", "ARGS=--seconds 2 --cabs 100")

    assert "Apache Kafka in Docker" in output
    assert "The final plan is optimal" in output
    assert brokers() == before


def test_kafka_tests_pass_on_the_broker_that_testcontainers_starts():
    before = brokers()

    output = check(sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *KAFKA_TESTS, cwd=ROOT)

    assert re.search(rf"= {len(KAFKA_TESTS)} passed(, \d+ warnings?)? in ", output), output
    assert brokers() == before
