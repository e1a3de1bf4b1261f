import os
import signal
import uuid
from contextlib import contextmanager
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

from matchstream.worker import local
from tests.support import BROKER_VARIABLE, NO_BROKER, NO_HISTORY, start_matchstream

CHOSEN_VERSION = os.environ.get("MATCHSTREAM_TEST_KAFKA_VERSION")
VERSION = CHOSEN_VERSION or local.KAFKA_VERSION
CONFLUENT_IMAGE = "confluentinc/cp-kafka:7.9.1"
KEPT_VARIABLES = ("MATCHSTREAM_TEST_", "MATCHSTREAM_KERNEL", "MATCHSTREAM_ORLIB", "MATCHSTREAM_CHAOS_")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.register_profile("explore", settings.get_profile("seeded"), derandomize=False, max_examples=2000)
settings.load_profile("seeded")


def pytest_configure():
    # Every option is also a variable, and a developer's own settings must not steer the commands under test.
    for name in list(os.environ):
        if name.startswith("MATCHSTREAM_") and not name.startswith(KEPT_VARIABLES):
            del os.environ[name]
    # A shell's background job ignores SIGINT, and the commands under test would inherit that.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_make_parametrize_id(val, argname):
    # Parallel processes must agree on ids, and bytes may hold the time of their making, as gzip's do.
    return argname if isinstance(val, bytes) else None


def pytest_terminal_summary(terminalreporter):
    reasons = [report.longrepr[2] for report in terminalreporter.stats.get("skipped", [])]
    reasons = [reason.removeprefix("Skipped: ") for reason in reasons]
    reasons = [reason for reason in reasons if reason.startswith((NO_BROKER, NO_HISTORY))]
    if reasons:
        terminalreporter.section(f"KAFKA TESTS SKIPPED: {len(reasons)}", "!", red=True, bold=True)
        for reason in sorted(set(reasons)):
            terminalreporter.line(reason, red=True, bold=True)


def do_without_broker(remedy):
    give_up = pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip
    give_up(f"{NO_BROKER}: {remedy}.")


@contextmanager
def kafka_container():
    from testcontainers.community.kafka import KafkaContainer

    container = KafkaContainer(CONFLUENT_IMAGE).with_kraft()
    for name, value in local.as_environment(local.small_cluster_properties(1)).items():
        container.with_env(name, value)
    with container:
        yield container.get_bootstrap_server()


@pytest.fixture(scope="session")
def bootstrap_servers():
    """The broker that tests share. They keep apart through `prefix`, and never stop it."""
    if named := os.environ.get(BROKER_VARIABLE):
        yield named
    elif not CHOSEN_VERSION and local.docker_runs():
        with kafka_container() as address:
            yield address
    elif missing := local.missing_for_jvm(VERSION):
        do_without_broker(f"install {missing}, or start Docker, or name a broker in {BROKER_VARIABLE}")
    else:
        with local.LocalKafka(version=VERSION) as kafka:
            yield kafka.bootstrap_servers


@pytest.fixture(scope="session")
def local_kafka():
    """Makes a LocalKafka, for tests that need a broker of their own or Kafka's jars."""
    if missing := local.missing_for_jvm(VERSION):
        do_without_broker(f"install {missing} for the tests that start a broker of their own")
    return partial(local.LocalKafka, version=VERSION)


@pytest.fixture
def prefix():
    return f"test-{uuid.uuid4().hex[:12]}"


@pytest.fixture
def spawn(tmp_path):
    """`spawn("run", "--prefix", ...)` starts `matchstream` as a Child, which is killed after the test."""
    children = []

    def start(*arguments, env=None):
        children.append(start_matchstream(*arguments, log=tmp_path / f"process-{len(children)}.log", env=env))
        return children[-1]

    yield start
    for child in children:
        child.kill()
        print(f"--- {child.log}\n{child.last_output(40)}")
