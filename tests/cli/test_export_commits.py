from matchstream.schemas import Agent, Commit, PickedUp, Release, Sync, Task
from matchstream.worker.cli._export_commits import CommitOrder
from tests.client.diffs import change, diff

AGENT, TASK, COMMIT = Agent("a", ts=1), Task("t", ts=2), Commit("a", "t", ts=3)


def test_a_cycle_with_a_decision_is_exported_in_the_order_sent():
    full = Agent("a", max_tasks=0, ts=4)
    arranged = CommitOrder().arrange([Sync(), AGENT, full, COMMIT, TASK], 10)
    assert list(arranged) == [AGENT, TASK, COMMIT, full, Sync()]


def test_a_commit_moves_to_the_cycle_that_brings_its_ends():
    order = CommitOrder()
    assert list(order.arrange([TASK, COMMIT], 10)) == [TASK]
    assert list(order.arrange([AGENT], 20)) == [AGENT, COMMIT]


def test_a_commit_that_waited_in_vain_is_exported_unless_it_was_released():
    order, release = CommitOrder(), Release("u", ts=4)
    assert list(order.arrange([COMMIT, Commit("a", "u", ts=3), release], 10)) == [release]
    assert list(order.arrange([], 5003)) == [COMMIT]


def test_a_pickup_moves_behind_the_commit_that_it_overtook():
    order, pickup = CommitOrder(), PickedUp("t", ts=4)
    assert list(order.arrange([pickup, TASK], 10)) == [TASK]
    assert list(order.arrange([COMMIT], 20)) == []
    assert list(order.arrange([AGENT], 30)) == [AGENT, COMMIT, pickup]


def test_a_pickup_waits_unless_a_diff_has_shown_its_task_committed():
    order, pickup = CommitOrder(), PickedUp("t", ts=4)
    order.follow(diff(1, change("t", "a", state="committed")))
    assert list(order.arrange([pickup], 10)) == [pickup]
    order.follow(diff(2, change("t", None)))
    assert list(order.arrange([pickup], 10)) == []
    assert list(order.arrange([], 5004)) == [pickup]


def test_a_pickup_is_not_given_to_a_commit_that_was_sent_after_it():
    order = CommitOrder()
    assert list(order.arrange([AGENT, TASK, PickedUp("t", ts=2.5), COMMIT], 10)) == [AGENT, TASK, COMMIT]
    assert list(order.arrange([], 6000)) == []
