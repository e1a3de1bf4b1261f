"""Settings and input that do not fit the stored state."""

import signal

from tests.support import wait_until

from .rig import agent, arc, pair, task


def test_a_worker_with_other_settings_ends_without_disturbing_the_one_at_work(rig):
    worker = rig.start("--resolution", "0.01")
    same = ["--resolution", "0.01"]
    strangers = {
        f"Use --group {rig.prefix}": rig.launch(*same, "--group", "another"),
        "Use --resolution 0.01": rig.launch(),
        "Leave out --maximize": rig.launch(*same, "--maximize"),
        "Name those in --agents-topic": rig.launch(*same, "--agents-topic", rig.names.tasks),
    }

    for remedy, stranger in strangers.items():
        assert remedy in stranger.refusal()
    rig.send(pair("still"))
    assert rig.settle()["m"].seq == 1 and len(worker.logged("restoring")) == 1


def test_of_two_groups_that_both_find_the_state_topic_empty_one_gets_it(rig):
    rig.send(pair("once"))
    workers = [rig.launch("--group", group) for group in ("left", "right")]

    def refused(worker):
        return "belongs to the group" in worker.child.output()

    wait_until(lambda: any(map(refused, workers)) and rig.follow()["m"].seq)
    rig.send(pair("twice"))
    wait_until(lambda: rig.follow()["m"].seq == 2)
    assert sum(map(refused, workers)) == 1


def test_timeouts_that_the_broker_refuses(make_rig):
    workers = {
        "transaction.max.timeout.ms": make_rig().launch("--transaction-timeout-ms", 3_600_000),
        "group.max.session.timeout.ms": make_rig().launch("--session-timeout-ms", 3_600_000),
    }

    for setting, worker in workers.items():
        assert setting in worker.refusal()


def test_a_lower_switch_cost_is_no_mistake_and_repairs_the_plan_at_once(rig):
    worker = rig.start("--switch-cost", 5)
    rig.send([agent("first"), task("t"), arc("first", "t", 3)])
    rig.settle()
    rig.send([agent("better"), arc("better", "t", 1)])
    assert rig.settle()["m"].agents == {"t": "first"}
    worker.child.stop()

    rig.start()

    assert rig.follow()["m"].agents == {"t": "better"}


def test_input_lost_to_retention_stops_the_partition_until_it_is_skipped(rig):
    worker = rig.start()
    rig.send(pair("read"))
    rig.settle()
    worker.child.send_signal(signal.SIGSTOP)
    rig.send(pair("maybe fetched"))
    rig.send(pair("lost"))
    rig.delete_before(rig.names.arcs)
    rig.send(pair("kept"))
    worker.child.send_signal(signal.SIGCONT)

    cause = worker.wait_for("partition stopped")["cause"]

    assert f"to 2 of {rig.names.arcs} were deleted" in cause and "--skip-lost-input" in cause
    worker.child.stop()
    rig.start("--skip-lost-input")
    assert set(rig.settle()["m"].agents) - {"t-maybe fetched"} == {"t-read", "t-kept"}
