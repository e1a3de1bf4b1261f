import pytest

from matchstream.worker.engine import Sizes
from matchstream.worker.http import Monitor
from matchstream.worker.status import PartitionStatus, WorkerStatus


@pytest.fixture
def exposition():
    """What /metrics serves for a worker with one partition."""
    status = WorkerStatus(
        True, None, [PartitionStatus(0, "running", None, {"arcs": 0}, Sizes())], {"speed": 1}
    )
    return Monitor().metrics.render(status).decode()
