from urllib.error import HTTPError
from urllib.request import urlopen

import pytest

from matchstream.worker.demo._fleet import MOST_RIDES
from tests.deploy.tools import check
from tests.kafka.rig import Rig
from tests.support import wait_until

from .compose import WORKERS
from .engine import CONFINED, confinement, inspect

pytestmark = [pytest.mark.containers, pytest.mark.timeout(900)]

MARKET = "demo"


@pytest.fixture(autouse=True)
def logs_on_failure(compose):
    yield
    print(compose.logs())


def status(compose, worker, path):
    try:
        with urlopen(f"http://127.0.0.1:{compose.ports[worker]}{path}", timeout=60) as answer:
            return answer.status
    except HTTPError as error:
        return error.code
    except OSError:
        return None


def wait_until_healthy(engine, compose):
    for service in ("kafka", *WORKERS):
        wait_until(lambda s=service: engine.is_healthy(compose.container(s)), f"{service} to be healthy")
    wait_until(lambda: all(status(compose, worker, "/readyz") == 200 for worker in WORKERS), "ready workers")


def test_it_comes_up_healthy_and_confined(engine, compose):
    wait_until_healthy(engine, compose)

    for worker in WORKERS:
        assert confinement(compose.container(worker)) == CONFINED
        assert status(compose, worker, "/page/main.js") == 200


def test_the_simulators_diffs_stay_gapless_while_a_worker_and_then_the_broker_are_killed(
    engine, compose, tmp_path
):
    rig = Rig(compose.bootstrap_servers, "matchstream", tmp_path, partitions=6, create=False)
    # The simulator's drivers back out, and it sends `sync`.
    rig.checker.may_unlock = rig.checker.may_be_empty = lambda *_: True
    rig.checker.max_tasks = MOST_RIDES

    def wait_for_new_pairs():
        """The checker fails on a gap, a repeat or a wrong `previous`."""
        already_sent = rig.offset(rig.names.tasks, rig.home(MARKET))

        def are_published():
            diffs = [diff for diff in rig.follow()[MARKET].diffs if diff["assigned"]]
            return sum(diff["offsets"].get(rig.names.tasks, 0) > already_sent for diff in diffs) >= 10

        wait_until(are_published, "new diffs")

    def owners():
        return [worker for worker in WORKERS if status(compose, worker, f"/api/plan?market={MARKET}") == 200]

    compose("up", "--detach", "--no-build", "--no-deps", "simulator")
    wait_for_new_pairs()

    [owner] = wait_until(owners, "a worker to have the market")
    check("docker", "kill", compose.container(owner))
    wait_for_new_pairs()
    check("docker", "start", compose.container(owner))

    check("docker", "kill", compose.container("kafka"))
    check("docker", "start", compose.container("kafka"))
    wait_until_healthy(engine, compose)
    wait_for_new_pairs()

    check("docker", "stop", "--time=60", compose.container("simulator"))
    assert inspect(compose.container("simulator"))["State"]["ExitCode"] == 0
    rig.settle()
    assert [inspect(compose.container(name))["RestartCount"] for name in WORKERS] == [0, 0]
