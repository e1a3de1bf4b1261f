"""Workers of the first release give way to this version's, one at a time and under load."""

import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import NO_HISTORY

from .load import STYLES, Load

RELEASE = "4cc835d"
WORKERS = 3
FLAGS = ["--min-journal-bytes", 50_000]


@pytest.fixture
def release(tmp_path):
    """The variables with which Python imports the release in place of this checkout."""
    command = ["git", "-C", Path(__file__).parents[2], "archive", RELEASE, "schemas", "solver", "worker"]
    if not shutil.which("git") or (archive := subprocess.run(command, capture_output=True)).returncode:
        pytest.skip(f"{NO_HISTORY}: the upgrade from {RELEASE} needs git and a clone with that commit.")
    package = tmp_path / "release" / "matchstream"
    package.mkdir(parents=True)
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=package, check=True)
    (package / "__init__.py").touch()
    variables = {"PYTHONPATH": str(package.parent)}
    # Kernels are cached by their source, so a machine compiles the release's only once.
    warm_up = "from matchstream.worker.engine import warm_up; warm_up()"
    subprocess.run([sys.executable, "-c", warm_up], env=os.environ | variables, check=True)
    return variables


def latest_formats(rig):
    latest = {record.partition(): record.value() for record in rig.records(rig.names.state)}
    return [int.from_bytes(latest[number][4:6]) for number in range(rig.partitions)]


def test_a_rolling_upgrade_loses_and_repeats_nothing(release, make_rig):
    rig = make_rig(partitions=WORKERS)
    old, new = [rig.launch(*FLAGS, env=release) for _ in range(WORKERS)], []

    with Load(rig, seed=5, styles=["arcs"]) as load:
        for worker in old:
            worker.wait_for("partition running")
        load.wait_for_progress()
        assert latest_formats(rig) == [1] * WORKERS

        for worker in old:
            assert worker.child.stop() == 0
            new.append(rig.launch(*FLAGS))
            new[-1].wait_for("partition running")
        load.wait_for_progress()

        # Only now may producers send what the release cannot read.
        for market, style in zip(load.markets.values(), itertools.cycle(STYLES)):
            market.style = style
        load.wait_for_progress()
        new.pop().child.kill()
        load.wait_for_progress()

    load.check()
    assert latest_formats(rig) == [2] * WORKERS
    assert [worker.complaints() for worker in new] == [[]] * len(new)
    # A rebalance can hand an upgraded partition back to the release, where it waits for the next upgrade.
    assert all("Upgrade this worker" in entry["cause"] for worker in old for entry in worker.complaints())
