import functools
import uuid
from collections import defaultdict

import pytest

from matchstream.worker.client import TopicNames
from matchstream.worker.local import free_port
from tests.support import run_matchstream, start_matchstream, wait_for_output

from .kafka import PARTITIONS, create_topics


@pytest.fixture
async def topics(bootstrap_servers, prefix):
    """Fresh topics of three partitions, with no worker on them."""
    names = TopicNames.with_prefix(prefix)
    await create_topics(bootstrap_servers, *names.inputs, names.assignments, names.dead_letters)
    return names


@pytest.fixture
def env(bootstrap_servers, prefix, topics):
    """Points a command at `topics`."""
    return {"MATCHSTREAM_BOOTSTRAP_SERVERS": bootstrap_servers, "MATCHSTREAM_PREFIX": prefix}


@pytest.fixture(scope="package")
def http_ports():
    """Of the shared workers, by prefix."""
    return defaultdict(free_port)


@pytest.fixture(scope="package")
def worker_writing(bootstrap_servers, http_ports, tmp_path_factory):
    """Gives the prefix of a shared worker with this output format. Tests keep apart by market."""
    workers = []

    @functools.cache
    def start(format):
        prefix = f"client-{uuid.uuid4().hex[:12]}"
        where = ["--bootstrap-servers", bootstrap_servers, "--prefix", prefix]
        run_matchstream("topics", *where, "--partitions", PARTITIONS).check_returncode()
        log = tmp_path_factory.mktemp("worker") / "log"
        options = "--output-format", format, "--http", http_ports[prefix]
        workers.append(start_matchstream("run", *where, *options, log=log))
        wait_for_output(workers[-1], "partition running", timeout=280)
        return prefix

    yield start
    for worker in workers:
        worker.kill()


@pytest.fixture
def market():
    return f"market-{uuid.uuid4().hex[:12]}"
