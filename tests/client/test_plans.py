import pytest

from matchstream.schemas import decode_diff, encode_diff
from matchstream.worker.client import Assignment, Plans

from .diffs import change, diff, pairs


def plan_after(*diffs):
    plans = Plans()
    for each in diffs:
        plans.apply(each)
    return plans["nyc"]


def large_diff(seq):
    whole = diff(seq, *(change(f"t{n}", f"a{n}", region=n // 150) for n in range(300)), causes={"t7", "a200"})
    parts = [decode_diff(record) for record in encode_diff(whole, "msgpack", 1000)]
    assert len(parts) > 3
    return whole, parts


@pytest.mark.parametrize("order", [1, -1])
def test_an_agent_moves_whichever_of_its_two_tasks_is_listed_first(order):
    chain = [change("t1", "a2", "a1"), change("t2", "a1")][::order]
    plan = plan_after(diff(1, change("t1", "a1")), diff(2, *chain))
    assert pairs(plan) == {"t1": "a2", "t2": "a1"}
    assert (plan.task_of("a1"), plan.task_of("a2")) == ("t2", "t1")
    assert (plan.seq, plan.total_cost, plan.complete, plan.gaps) == (2, 2.0, True, 0)


@pytest.mark.parametrize("state", ["unassigned", "removed", "expired"])
def test_a_task_that_loses_its_agent_leaves_the_plan(state):
    plan = plan_after(diff(1, change("t1", "a1")), diff(2, change("t1", None, "a1", state)))
    assert pairs(plan) == {}
    assert plan.task_of("a1") is None


def test_a_commit_is_marked():
    plan = plan_after(diff(1, change("t1", "a1")), diff(2, change("t1", "a1", "a1", "committed", cost=None)))
    assert plan["t1"] == Assignment("a1", None, committed=True)


def test_markets_are_numbered_and_kept_apart():
    plans = Plans()
    plans.apply(diff(1, change("t1", "a1")))
    plans.apply(diff(1, change("t1", "a2"), market="sf"))
    assert {market: pairs(plan) for market, plan in plans.items()} == {
        "nyc": {"t1": "a1"},
        "sf": {"t1": "a2"},
    }
    assert all(plan.complete for plan in plans.values())


def test_a_gap_drops_pairs_that_may_be_stale_until_a_full_diff():
    before = [diff(1, change("t1", "a1")), diff(3, change("t2", "a2")), diff(4, change("t3", "a3"))]
    plan = plan_after(*before)
    assert (pairs(plan), plan.complete, plan.gaps) == ({"t2": "a2", "t3": "a3"}, False, 1)
    plan = plan_after(*before, diff(5, change("t1", "a9"), change("t2", "a2", "a2"), full=True))
    assert (pairs(plan), plan.complete, plan.gaps) == ({"t1": "a9", "t2": "a2"}, True, 1)


def test_a_late_start_is_incomplete_but_no_gap():
    plan = plan_after(diff(8, change("t1", "a1")))
    assert (plan.complete, plan.gaps) == (False, 0)


def test_a_market_that_starts_afresh_replaces_its_plan():
    plan = plan_after(diff(7, change("t1", "a1"), full=True), diff(1, change("t2", "a2")))
    assert (pairs(plan), plan.complete, plan.gaps) == ({"t2": "a2"}, True, 1)


def test_parts_are_applied_only_once_all_have_come():
    whole, parts = large_diff(1)
    plans = Plans()
    assert [plans.apply(part) for part in parts[:-1]] == [None] * (len(parts) - 1)
    assert "nyc" not in plans
    plans.apply(diff(1, market="between"))
    assert plans.apply(parts[-1]) == whole
    assert len(plans["nyc"]) == 300


@pytest.mark.parametrize("lost", [0, 1, -1])
def test_a_diff_that_lost_a_part_counts_as_a_gap(lost):
    _, parts = large_diff(2)
    del parts[lost]
    plan = plan_after(diff(1), *parts, diff(3, change("x", "y")))
    assert (pairs(plan), plan.complete, plan.gaps) == ({"x": "y"}, False, 1)


def test_a_plan_reflects_input_up_to_its_offsets():
    plan = plan_after(diff(1, offsets={"tasks": 5, "arcs": 9}))
    assert plan.reflects({"tasks": 5, "arcs": 2})
    assert not plan.reflects({"tasks": 6})
    assert not plan.reflects({"agents": 1})
    assert not plan_after(diff(2, offsets={"tasks": 5})).reflects({"tasks": 5})


def test_an_agent_holds_several_tasks_with_the_committed_ones_first():
    diffs = [diff(1, change("t3", "7"), change("t1", "7"), change("t2", "7"), change("t4", "b"))]
    assert plan_after(*diffs).tasks_of("7") == ["t1", "t2", "t3"]
    diffs.append(diff(2, change("t3", "7", "7", "committed"), change("t1", "b", "7")))
    plan = plan_after(*diffs)
    assert (plan.tasks_of(7), plan.task_of("7"), plan.tasks_of("b")) == (["t3", "t2"], "t3", ["t1", "t4"])
    plan = plan_after(*diffs, diff(3, change("t3", None, "7", "removed")))
    assert (plan.tasks_of("7"), plan.task_of("7"), plan.tasks_of("nobody")) == (["t2"], "t2", [])
