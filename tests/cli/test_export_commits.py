from matchstream.schemas import Agent, Commit, Release, Sync, Task
from matchstream.worker.cli._export_commits import CommitOrder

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
