import uuid

import pytest

from matchstream.worker.engine import warm_up

from .planted import Traps
from .rig import Rig


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """Or the first workers would each compile them, against the tests' deadlines."""
    warm_up()


@pytest.fixture
def make_rig(request, prefix, tmp_path):
    rigs = []

    def make(partitions=1, servers=None, **options):
        servers = servers or request.getfixturevalue("bootstrap_servers")
        rigs.append(Rig(servers, f"{prefix}-{len(rigs)}", tmp_path, partitions, **options))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.close()


@pytest.fixture
def rig(make_rig):
    return make_rig()


@pytest.fixture
def traps(tmp_path):
    return Traps(tmp_path / "traps")


@pytest.fixture(scope="module")
def shared(bootstrap_servers, tmp_path_factory):
    """A rig of three partitions with one worker, which must outlive all that a module's tests do to it."""
    logs = tmp_path_factory.mktemp("shared")
    rig = Rig(bootstrap_servers, f"test-{uuid.uuid4().hex[:12]}", logs, partitions=3)
    try:
        worker = rig.start("--http", "0", "--max-arcs", 100_000, "--max-markets", 500)
        yield rig
        assert worker.logged("retrying") == [] and worker.child.stop() == 0
    finally:
        rig.close()
