"""Deadlines fire by the wall clock, but never ahead of input that is still unread."""

import time

from tests.support import wait_until

from .load import now_ms
from .rig import agent, arc, pair, task


def wait_for_decision(rig, market, name):
    return wait_until(lambda: rig.follow()[market].decided_at[name], f"the deadline of {name}")


def test_deadlines_and_expiry_fire_without_traffic(shared):
    soon = round(now_ms()) + 1000
    brief = [agent("leaves", expires_at=soon + 500), task("left"), arc("leaves", "left", 1)]
    shared.send([*pair("served", decide_by=soon), task("alone", decide_by=soon), *brief], "quiet")

    [decided_at] = wait_for_decision(shared, "quiet", "t-served")
    wait_until(lambda: shared.follow()["quiet"].diffs[-1]["ts"] >= soon + 500)

    plan = shared.checker["quiet"]
    assert decided_at >= soon
    assert (plan.agents, plan.committed, plan.expired) == ({"t-served": "a-served"}, {"t-served"}, {"alone"})


def test_a_deadline_waits_for_a_producer_s_open_transaction(shared):
    producer = shared.new_producer(transactional_id=f"{shared.prefix}-slow")
    producer.init_transactions()
    producer.begin_transaction()
    shared.send(agent("unrelated"), "held", producer=producer)
    shared.send(arc("a", "t", 1), "held")  # Committed, but unreadable behind the open transaction.
    shared.send([agent("a"), task("t", decide_by=round(now_ms()))], "held", shared.names.tasks)
    place = (shared.names.tasks, shared.home("held"))
    wait_until(lambda: shared.group_offsets()[place] == shared.offset(*place), "the task to be read")

    producer.abort_transaction()

    wait_for_decision(shared, "held", "t")
    assert shared.checker["held"].committed == {"t"}


def test_deadlines_survive_an_outage_and_wait_for_the_backlog_of_every_topic(rig):
    worker = rig.start()
    holder = rig.new_producer(transactional_id=f"{rig.prefix}-holder", transaction_timeout_ms=600_000)
    holder.init_transactions()
    holder.begin_transaction()
    rig.send(agent("unrelated"), producer=holder)  # It holds the clock, however long the next steps take.
    deadline = round(now_ms()) + 1
    rig.send([task("t", decide_by=deadline), task("alone", decide_by=deadline)], topic=rig.names.tasks)
    wait_until(lambda: rig.group_offsets().get((rig.names.tasks, 0)) == 1, "the tasks to be read")
    worker.child.kill()
    holder.abort_transaction()
    assert rig.follow()["m"].seq == 0
    for topic, needed in ((rig.names.agents, agent("a")), (rig.names.arcs, arc("a", "t", 1))):
        for number in range(60):
            rig.queue([agent(f"filler-{n:0100}") for n in range(number, number + 500)], topic=topic)
        rig.send(needed, topic=topic)
    wait_until(lambda: now_ms() > deadline)

    rig.start("--batch-limit", 1000)

    wait_for_decision(rig, "m", "t")
    assert (rig.checker["m"].committed, rig.checker["m"].expired) == ({"t"}, {"alone"})


def test_quiet_input_ends_a_cycle_unless_it_could_decide_a_task_too_soon(rig):
    """The cycle may last 20 s, and 1 s of silence is quiet."""
    rig.start("--cycle-ms", 20_000)
    sent_at = now_ms()
    rig.send([*pair("quiet", decide_by=sent_at + 60_000), agent("a")])
    assert rig.settle()["m"].diffs[0]["ts"] < sent_at + 19_000

    rig.send(task("due", decide_by=round(now_ms())), topic=rig.names.tasks)
    time.sleep(1.5)
    assert rig.group_offsets()[rig.names.tasks, 0] < rig.offset(rig.names.tasks)
    rig.send([arc("a", "due", 1), {"type": "flush"}], topic=rig.names.agents)
    rig.settle()

    assert "due" in rig.checker["m"].committed and rig.checker["m"].expired == set()
