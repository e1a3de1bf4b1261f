"""Workers of a release give way to this version's and come back, one at a time and under load."""

import itertools

import pytest

from tests.support import wait_until

from .load import RELEASED_STYLES, Load
from .releases import FIRST, SECOND, unpack_release

WORKERS = 3
FLAGS = ["--min-journal-bytes", 50_000]
# A market that is held for being slow needs format 3, and on a busy machine any market can be slow.
NEW_FLAGS = [*FLAGS, "--slow-market-ms", 0]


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
def test_a_rolling_upgrade_from_the_first_release_loses_and_repeats_nothing(make_rig, tmp_path):
    rig, release = make_rig(partitions=WORKERS), unpack_release(FIRST, tmp_path)
    old = [rig.launch(*FLAGS, env=release) for _ in range(WORKERS)]

    with Load(rig, seed=5, styles=["arcs"]) as load:
        for worker in old:
            worker.wait_for("partition running")
        load.wait_for_progress()
        assert latest_formats(rig) == [1] * WORKERS

        new = replace_each(rig, old, *NEW_FLAGS)
        load.wait_for_progress()

        # Only now may producers send what the release cannot read.
        for market, style in zip(load.markets.values(), itertools.cycle(RELEASED_STYLES)):
            market.style = style
        load.wait_for_progress()
        new.pop().child.kill()
        load.wait_for_progress()

    load.check()
    assert latest_formats(rig) == [2] * WORKERS
    assert [worker.complaints() for worker in new] == [[]] * len(new)
    # A rebalance can hand an upgraded partition back to the release, where it waits for the next upgrade.
    assert all("Upgrade this worker" in entry["cause"] for worker in old for entry in worker.complaints())


@pytest.mark.slow
def test_an_upgrade_can_be_undone_until_a_partition_uses_something_new(make_rig, tmp_path):
    rig, release = make_rig(partitions=2), unpack_release(SECOND, tmp_path)
    workers = [rig.launch(*FLAGS, env=release) for _ in range(2)]

    with Load(rig, seed=6, styles=RELEASED_STYLES) as load:
        load.wait_for_progress()
        for flags, env in ((NEW_FLAGS, None), (FLAGS, release), (NEW_FLAGS, None)):
            workers = replace_each(rig, workers, *flags, env=env)
            workers[-1].wait_for("snapshot written")
            load.wait_for_progress()
            assert latest_formats(rig) == [2, 2]
        assert [worker.complaints() for worker in rig.workers] == [[]] * len(rig.workers)

        load.markets[rig.market_on(1, "x")].style = "timed"
        wait_until(lambda: latest_formats(rig) == [2, 3], "one partition to use format 3")
        assert [worker.child.stop() for worker in workers] == [0, 0]
        old = rig.launch(*FLAGS, env=release)
        assert "Upgrade this worker" in old.wait_for("partition stopped", partition=1)["cause"]
        old.wait_for("partition running", partition=0)
        replace_each(rig, [old], *NEW_FLAGS)
        load.wait_for_progress()

    load.check()
