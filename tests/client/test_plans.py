import pytest

from matchstream.schemas import decode_diff, encode_diff
from matchstream.worker.client import Assignment, Plans

from .diffs import change, diff, pairs, route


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


def test_a_route_stays_until_a_diff_lists_its_agent_again():
    first = diff(1, routes=[route("7", "t"), route("b", "u"), route("c", "v")])
    plan = plan_after(first, diff(2), diff(3, routes=[route("b", "u", "w"), route("c"), route("d")]))
    plan.route(7).clear()
    assert [plan.route(agent) for agent in (7, "b", "c", "d")] == [
        route("7", "t").stops,
        route("b", "u", "w").stops,
        [],
        [],
    ]


@pytest.mark.parametrize(("seq", "full"), [(3, False), (2, True)], ids=["a gap", "a full diff"])
def test_no_earlier_route_outlives(seq, full):
    plan = plan_after(diff(1, routes=[route("a", "t")]), diff(seq, routes=[route("b", "u")], full=full))
    assert (plan.route("a"), plan.route("b"), plan.complete) == ([], route("b", "u").stops, full)


@pytest.mark.parametrize("changes", [0, 100])
def test_routes_in_parts_apply_together(changes):
    routes = [route(f"a{n}", f"t{n}") for n in range(100)]
    whole = diff(2, *(change(f"t{n}", f"a{n}") for n in range(changes)), routes=routes, more=True)
    *parts, last = map(decode_diff, encode_diff(whole, "msgpack", 1000))
    plans = Plans()
    for each in (diff(1), *parts):
        plans.apply(each)
    assert parts and plans["nyc"].route("a0") == []
    assert plans.apply(last) == whole
    assert [plans["nyc"].route(each.agent) for each in routes] == [each.stops for each in routes]


def test_input_is_reflected_only_by_the_last_diff_of_its_clock():
    read = {"tasks": 5}
    first = diff(1, offsets=read, more=True)
    assert not plan_after(first).reflects(read)
    assert plan_after(first, diff(2, offsets=read)).reflects(read)


def test_an_agent_s_tasks_stay_right_once_they_have_been_asked_for():
    plans = Plans()
    for each, expected in [
        (diff(1, change("t1", "a"), change("t2", "a")), (["t1", "t2"], [])),
        (diff(2, change("t1", "b", "a")), (["t2"], ["t1"])),
        (diff(3, change("t2", None, "a"), change("t1", "b", "b", "committed")), ([], ["t1"])),
        (diff(4, change("t3", "a"), full=True), (["t3"], [])),
    ]:
        plans.apply(each)
        assert (plans["nyc"].tasks_of("a"), plans["nyc"].tasks_of("b")) == expected
