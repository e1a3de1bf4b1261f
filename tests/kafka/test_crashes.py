"""Workers die, freeze, come and go under load. `Load.check` holds what must be true afterwards."""

import itertools
import os
import time

import pytest

from tests.support import wait_until

from .faults import Faults
from .load import Load
from .rig import agent, arc, pair, task

WORKER_FAULTS = [
    "kill_mid_transaction",
    "kill_mid_snapshot",
    "kill_mid_restore",
    "kill_at_random",
    "freeze_past_session",
    "terminate",
]


def test_each_kind_of_crash_and_a_zombie_under_load(make_rig):
    rig = make_rig(partitions=2)
    faults = Faults(rig, seed=1, workers=2)

    with Load(rig, seed=1) as load:
        for name in WORKER_FAULTS:
            faults.inject(name)
        load.wait_for_progress()

    load.check()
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


@pytest.mark.chaos
@pytest.mark.timeout(4 * 3600)
def test_a_long_run_of_random_faults_on_three_brokers(make_rig, local_kafka, capsys):
    seed = int(os.environ.get("MATCHSTREAM_CHAOS_SEED", "1"))
    count = int(os.environ.get("MATCHSTREAM_CHAOS_FAULTS", "110"))
    deck = [*WORKER_FAULTS, "scale"] * 3 + ["restart_broker", "kill_broker"] * 2 + ["long_outage"]
    started = time.monotonic()
    with local_kafka(nodes=3) as kafka, capsys.disabled():
        rig = make_rig(partitions=4, servers=kafka.bootstrap_servers)
        faults = Faults(rig, seed, workers=3, kafka=kafka, nodes=3)
        with Load(rig, seed, size=200) as load:
            for number in range(count):
                if number % len(deck) == 0:
                    faults.random.shuffle(deck)
                name = deck[number % len(deck)]
                print(f"\n{time.monotonic() - started:6.0f} s  fault {number + 1} of {count}: {name}", end="")
                faults.inject(name)
                # Otherwise the next fault strikes while the workers are still recovering.
                if name not in WORKER_FAULTS or faults.random.random() < 0.5:
                    load.wait_for_progress()
                    rig.follow()
            load.wait_for_progress()
        load.check()
        faults.assert_no_worker_complained()
        while rig.workers:  # Their logs would follow the summary.
            rig.workers.pop().child.kill()
        print(f"\nSeed {seed}, {time.monotonic() - started:.0f} s: {dict(faults.counts)}\n{load.summary()}")
