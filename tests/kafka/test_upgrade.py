"""Workers of a release give way to this version's, one at a time and under load."""

import itertools

import pytest

from .load import RELEASED_STYLES, STYLES, Load
from .releases import FIRST, THIRD, unpack_release

WORKERS = 3
FLAGS = ["--min-journal-bytes", 50_000]


def latest_formats(rig):
    latest = {record.partition(): record.value() for record in rig.records(rig.names.state)}
    return [int.from_bytes(latest[number][4:6]) for number in range(rig.partitions)]


def replace_each(rig, workers, *flags, env=None):
    successors = []
    for worker in workers:
        assert worker.child.stop() == 0
        successors.append(rig.launch(*flags, env=env))
        successors[-1].wait_for("partition running")
    return successors


@pytest.mark.slow
@pytest.mark.parametrize(("commit", "format", "styles"), [(FIRST, 1, ["arcs"]), (THIRD, 3, STYLES[2:5])])
def test_a_rolling_upgrade_loses_and_repeats_nothing(make_rig, tmp_path, commit, format, styles):
    rig, release = make_rig(partitions=WORKERS), unpack_release(commit, tmp_path)
    old = [rig.launch(*FLAGS, env=release) for _ in range(WORKERS)]
    load = Load(rig, seed=5, styles=styles)
    for market in load.markets.values():
        market.sends_locations = False

    with load:
        for worker in old:
            worker.wait_for("partition running")
        load.wait_for_progress()
        assert max(latest_formats(rig)) == format

        new = replace_each(rig, old, *FLAGS)
        load.wait_for_progress()

        # Only now may producers send what the release cannot read.
        for market, style in zip(load.markets.values(), itertools.cycle(RELEASED_STYLES)):
            market.style = style if format == 1 else market.style
            market.sends_locations = True
        load.wait_for_progress()
        new.pop().child.kill()
        load.wait_for_progress()

    load.check()
    assert latest_formats(rig) == [4] * WORKERS
    assert [worker.complaints() for worker in new] == [[]] * len(new)
    # A rebalance can hand an upgraded partition back to the release, where it waits for the next upgrade.
    assert all("Upgrade this worker" in entry["cause"] for worker in old for entry in worker.complaints())
