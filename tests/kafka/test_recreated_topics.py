"""A topic that is deleted and created again has its old name, but not its old records."""

import signal

import pytest
from confluent_kafka.admin import NewTopic

from tests.support import wait_until

from .planted import TRAP
from .rig import pair


def delete(rig, topic):
    rig.admin.delete_topics([topic])[topic].result()
    wait_until(lambda: topic not in rig.admin.list_topics().topics, f"{topic} to be gone")


def send_pairs(rig, names):
    producer = rig.new_producer()
    for name in names:
        rig.queue(pair(name), producer=producer)
    rig.flush(producer)


@pytest.mark.parametrize("running", [True, False], ids=["running", "stopped"])
def test_a_new_input_topic_is_noticed_although_it_is_longer_than_the_old(rig, running):
    worker = rig.start("--http", "0")
    send_pairs(rig, range(100))
    rig.settle()
    worker.child.send_signal(signal.SIGSTOP) if running else worker.child.stop()
    delete(rig, rig.names.arcs)
    rig.create_topics()
    send_pairs(rig, range(100, 250))
    if running:
        worker.child.send_signal(signal.SIGCONT)
    else:
        worker = rig.launch("--http", "0")

    cause = worker.wait_for("partition stopped")["cause"]

    assert f"{rig.names.arcs} was deleted and created again" in cause and "--skip-lost-input" in cause
    assert worker.get("/readyz")[0] == 503 and len(rig.follow()["m"].agents) == 100
    worker.child.stop()
    worker = rig.start("--skip-lost-input")
    assert len(rig.settle()["m"].agents) == 250
    if not running:
        worker.child.stop()
        rig.start()


def test_a_running_worker_writes_its_state_to_a_new_state_topic(rig):
    worker = rig.start("--transaction-timeout-ms", 3000)
    send_pairs(rig, ["first"])
    rig.settle()

    delete(rig, rig.names.state)
    rig.create_topics()
    worker.wait_for("snapshot written", 2)

    delete(rig, rig.names.state)
    rig.create_topics()
    send_pairs(rig, ["at once"])
    worker.wait_for("snapshot written", 3)

    delete(rig, rig.names.state)
    rig.queue(b"refused meanwhile")
    rig.send(pair("meanwhile"))
    wait_until(lambda: len(worker.logged("restoring")) > 3, "the commit to fail")
    rig.admin.create_topics([NewTopic(rig.names.state, 1)])[rig.names.state].result()
    wait_until(lambda: "retention" in str(worker.logged("retrying")), "the default retention to be noticed")
    rig.configure(rig.names.state, "retention.ms", "-1")
    rig.settle()
    assert worker.child.stop() == 0

    rig.start()
    send_pairs(rig, ["last"])
    plan = rig.settle()["m"]
    assert (plan.seq, len(plan.agents), len(rig.dead_letters())) == (4, 4, 1)


def test_input_that_was_held_from_an_old_topic_is_skipped_with_it(rig, traps):
    worker = rig.start(env=traps.env)
    traps.set("m", "slow")
    rig.send([TRAP, *pair("kept")], topic=rig.names.agents)
    send_pairs(rig, range(20))
    rig.send(pair("near"), "near")
    rig.wait_for_pair("near", "near")
    worker.child.stop()
    delete(rig, rig.names.arcs)
    rig.create_topics()
    send_pairs(rig, ["new"])

    rig.start("--skip-lost-input")

    assert rig.wait_for_pair("new", "m").agents.keys() == {"t-kept", "t-new"}
    assert rig.settle()["m"].diffs[-1]["offsets"][rig.names.arcs] == 1
