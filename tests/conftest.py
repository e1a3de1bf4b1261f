import os
import signal
import tempfile
import uuid
from collections import defaultdict
from contextlib import contextmanager
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

from matchstream.solver.jit import always_compile
from matchstream.worker import local
from tests.support import BROKER_VARIABLE, NO_BROKER, NO_ENGINE, NO_HISTORY, start_matchstream, wait_until

CHOSEN_VERSION = os.environ.get("MATCHSTREAM_TEST_KAFKA_VERSION")
VERSION = CHOSEN_VERSION or local.KAFKA_VERSION
KEPT_VARIABLES = (
    "MATCHSTREAM_TEST_",
    "MATCHSTREAM_KERNEL",
    "MATCHSTREAM_ORLIB",
    "MATCHSTREAM_CHAOS_",
    "MATCHSTREAM_KAFKA_IMAGE",
)
SLOWEST_FIXTURES = ("local_kafka", "make_rig", "bootstrap_servers")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.register_profile("explore", settings.get_profile("seeded"), derandomize=False, max_examples=2000)
settings.load_profile("seeded")


def pytest_configure(config):
    always_compile()  # Or the first tests of each process might never reach the machine code.
    # Every option is also a variable, and a developer's own settings must not steer the commands under test.
    for name in list(os.environ):
        if name.startswith("MATCHSTREAM_") and not name.startswith(KEPT_VARIABLES):
            del os.environ[name]
    networks = tempfile.TemporaryDirectory(prefix="matchstream-networks-")
    config.add_cleanup(networks.cleanup)
    os.environ["MATCHSTREAM_NETWORK_CACHE"] = networks.name
    # A shell's background job ignores SIGINT, and the commands under test would inherit that.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_make_parametrize_id(val, argname):
    # Parallel processes must agree on ids, and bytes may hold the time of their making, as gzip's do.
    return argname if isinstance(val, bytes) else None


def pytest_collection_modifyitems(items):
    """Starts the files that wait for Kafka first, so that the run does not end with one of them alone."""
    fixtures = defaultdict(set)
    for item in items:
        fixtures[item.path].update(item.fixturenames)
    items.sort(key=lambda item: [name not in fixtures[item.path] for name in SLOWEST_FIXTURES])


def pytest_terminal_summary(terminalreporter):
    reasons = [report.longrepr[2] for report in terminalreporter.stats.get("skipped", [])]
    reasons = [reason.removeprefix("Skipped: ") for reason in reasons]
    reasons = [reason for reason in reasons if reason.startswith((NO_BROKER, NO_ENGINE, NO_HISTORY))]
    if reasons:
        terminalreporter.section(f"TESTS SKIPPED: {len(reasons)}", "!", red=True, bold=True)
        for reason in sorted(set(reasons)):
            terminalreporter.line(reason, red=True, bold=True)


def do_without_broker(remedy):
    give_up = pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip
    give_up(f"{NO_BROKER}: {remedy}.")


@contextmanager
def kafka_container():
    from testcontainers.core.container import DockerContainer

    port = local.free_port()
    container = DockerContainer(local.kafka_image(), env=local.container_environment(port))
    container.ports[f"{local.CONTAINER_PORT}/tcp"] = ("127.0.0.1", port)  # `with_bind_ports` takes no address
    with container:
        wait_until(lambda: local.answers_as_kafka(port), "Kafka to start in its container")
        yield f"127.0.0.1:{port}"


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
