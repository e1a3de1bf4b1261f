"""Workers die, freeze, come and go under load. `Load.check` holds what must be true afterwards."""

import itertools
import random
import time

from tests.support import wait_until

from .faults import WorkerFaults
from .load import Load, network_flags
from .rig import agent, arc, pair, task


def test_each_kind_of_crash_and_a_zombie_under_load(make_rig):
    rig = make_rig(partitions=2)
    faults = WorkerFaults(rig, random.Random(1), workers=2)

    with Load(rig, seed=1) as load:
        for fault in (
            faults.kill_mid_transaction,
            faults.kill_mid_snapshot,
            faults.kill_mid_restore,
            faults.kill_at_random,
            faults.freeze_past_session,
            faults.terminate,
        ):
            fault()
            faults.assert_all_running()
        load.wait_for_progress()

    load.check()
    faults.assert_no_worker_complained()


def test_traffic_survives_crashes(make_rig, tmp_path):
    rig = make_rig(partitions=1)
    faults = WorkerFaults(rig, random.Random(1), 1, network_flags(tmp_path))

    with Load(rig, seed=3, share=1, styles=("streets", "grid")) as load:
        for fault in (faults.kill_mid_snapshot, faults.kill_at_random):
            load.wait_for_progress()
            fault()
        load.wait_for_progress()

    load.check()
    assert load.summary()["of those, in traffic"]
    faults.assert_no_worker_complained()


def test_from_one_worker_to_three_and_back_restores_only_what_moves(make_rig):
    rig = make_rig(partitions=3)
    patient = ["--session-timeout-ms", 10_000]
    first = rig.start(*patient)

    with Load(rig, seed=2) as load:
        others = [rig.launch(*patient), rig.launch(*patient)]
        wait_until(lambda: all(len(worker.owned()) == 1 for worker in rig.workers), "a partition each")
        load.wait_for_progress()
        assert [worker.child.stop() for worker in others] == [0, 0]
        wait_until(lambda: len(first.owned()) == 3, "the first worker to have all three")
        load.wait_for_progress()

    load.check()
    held = [set(), *(set(entry["partitions"]) for entry in first.logged("partitions assigned"))]
    gained = sum(len(after - before) for before, after in itertools.pairwise(held))
    assert len(first.logged("restoring")) <= gained < sum(map(len, held))


def test_a_restart_without_the_input_has_the_graph_tombstones_plan_and_seq(rig):
    worker = rig.start()
    long_ago = time.time() * 1000 - 60_000
    rig.send([agent("first"), agent("spare"), task("t"), arc("first", "t", 1), arc("spare", "t", 2)])
    rig.send([agent("tie-1"), agent("tie-2"), task("tied"), arc("tie-2", "tied", 1)])
    rig.settle()
    rig.send([arc("tie-1", "tied", 1), {"type": "agent_removed", "id": "gone"}])
    plan = rig.settle()["m"]
    seq = plan.seq
    worker.child.kill()
    for topic in rig.names.inputs:
        rig.delete_before(topic)

    rig.start()
    rig.send([agent("gone", ts=long_ago), arc("gone", "t", 0)])
    assert rig.settle()["m"].seq == seq

    rig.send({"type": "agent_removed", "id": "first"})
    rig.send(pair("new"))
    assert rig.settle()["m"].agents == {"t": "spare", "tied": "tie-2", "t-new": "a-new"}
