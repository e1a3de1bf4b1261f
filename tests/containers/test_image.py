"""The image of deploy/Dockerfile, with its own user, entry point and command."""

import itertools
import shutil
from pathlib import Path

import pytest

from matchstream.worker.local import Child
from matchstream.worker.local._processes import AtExit
from tests.deploy.tools import DEPLOY, check
from tests.kafka.rig import agent, pair
from tests.kafka.worker_process import WorkerProcess

from . import streets
from .compose import KAFKA_INSIDE
from .engine import CONFINED, confinement, unique_name

pytestmark = [pytest.mark.containers, pytest.mark.timeout(900)]

CONFINE = ["--read-only", "--cap-drop=ALL", "--security-opt=no-new-privileges"]


@pytest.fixture
def mounted(tmp_path):
    """The worker sees this folder as /mounted."""
    return shutil.copytree(Path(__file__).with_name("mounted"), tmp_path / "mounted")


@pytest.fixture
def container():
    name = unique_name()
    removal = AtExit('docker rm --force "$1"', name)
    yield name
    removal.fire()


@pytest.fixture
def launch(compose, image, rig, mounted, container, tmp_path):
    def launch(*options, **settings):
        rig.create_topics()
        check("chmod", "-R", "a+rX", mounted)
        settings |= {"bootstrap_servers": KAFKA_INSIDE, "prefix": rig.prefix}
        command = ["docker", "run", f"--name={container}", f"--network={compose.network}", *CONFINE, *options]
        command += [f"--volume={mounted}:/mounted:ro,z", "--env=PYTHONPATH=/mounted"]
        command += [f"--env=MATCHSTREAM_{name.upper()}={value}" for name, value in settings.items()]
        rig.workers.append(WorkerProcess(Child([*command, image], tmp_path / "worker.log")))
        return rig.workers[-1]

    return launch


def test_it_serves_confined_without_compiling_and_stops_cleanly_on_sigterm(launch, rig, container):
    worker = launch(intervals="background")
    worker.wait_for("partition running")
    rig.send(pair("x"))
    assert rig.settle()["m"].agents == {"t-x": "a-x"}
    assert confinement(container) == CONFINED

    check("docker", "kill", "--signal=TERM", container)

    assert worker.child.wait(60) == 0
    assert worker.logged("worker stopped")
    assert worker.logged("compiling") == worker.complaints() == []


def test_it_serves_a_mounted_network_without_compiling(launch, rig, mounted):
    (mounted / "streets.csv").write_text(streets.CSV)
    worker = launch(network="/mounted/streets.csv")
    worker.wait_for("partition running")

    streets.assert_plans_by_road(rig)

    assert worker.logged("compiling") == worker.complaints() == []


def test_under_a_memory_limit_it_refuses_growth_and_still_takes_removals(launch, rig):
    worker = launch("--memory=512m", "--memory-swap=512m")
    assert worker.wait_for("memory budget")["budget_mib"] < 512
    rig.send(pair("x"))
    costs, agents = dict.fromkeys(range(1000), 1), itertools.count()

    def send_a_million_arcs():
        for _ in range(10):
            rows = [{"type": "arcs", "agent": next(agents), "costs": costs} for _ in range(100)]
            rig.queue([*rows, *(agent(row["agent"]) for row in rows)])
        rig.flush()
        rig.settle()

    while not rig.dead_letters():
        send_a_million_arcs()
    for _ in range(5):
        send_a_million_arcs()

    assert {letter["code"] for letter in rig.dead_letters()} == {"limit"}
    rig.send({"type": "task_removed", "id": "t-x"})
    assert rig.settle()["m"].agents == {}
    assert worker.logged("compiling") == []


def test_without_its_kernels_it_is_seen_to_compile(launch):
    assert launch(kernel_cache="/nowhere").wait_for("compiling")["kernel"]


def test_its_kernels_are_for_any_cpu_and_its_packages_are_pinned(image):
    program = (
        "from numba.core.registry import cpu_target as t; print(t.target_context.codegen().magic_tuple()[1:])"
    )
    script = f"python -c '{program}' && pip freeze --exclude matchstream"

    cpu, *installed = check("docker", "run", "--rm", "--entrypoint=sh", image, "-c", script).splitlines()

    assert cpu == "('generic', '')"
    assert installed
    assert set(installed) <= set((DEPLOY / "constraints.txt").read_text().splitlines())
