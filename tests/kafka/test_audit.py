"""The audit of the load can fail. These diffs are written by hand, so no broker is needed."""

import pytest

from .load import Audit
from .rig import agent, arc, task

START = [agent("near"), agent("far"), task("t"), arc("near", "t", 1), arc("far", "t", 2)]
LOCATED = [
    {"type": "location", "agent": "walker", "x": 0, "y": 0},
    {"type": "location", "task": "t", "x": 0.3, "y": 0.4},
]
SECOND_TASK = [task("u"), arc("near", "u", 1), arc("far", "u", 5)]


def change(task, agent, cost, state="tentative", **fields):
    return {"task": task, "agent": agent, "cost": cost, "state": state, **fields}


def run_audit(records, diffs, routes=()):
    """Each diff is how many of the records it has read, and its changes. All list the same `routes`."""
    audit = Audit()
    for offset, events in enumerate(records):
        audit.add_record("in", offset, [event | {"ts": offset + 1} for event in events])
    for seq, (read, changes) in enumerate(diffs, 1):
        fields = {"market": "m", "seq": seq, "ts": 100, "full": False, "unassigned": 0}
        audit.add_diff(fields | {"offsets": {"in": read}, "changes": changes, "routes": routes})
    return audit


def test_a_wrong_plan_along_the_way_fails_although_the_last_is_right():
    records = [START, [arc("far", "t", 0)]]
    near, far = [change("t", "near", 1)], [change("t", "far", 0)]
    assert run_audit(records, [(1, near), (2, far)]).counts["diffs checked for optimality"] == 2
    with pytest.raises(AssertionError, match=r"not optimal, by 1\.0"):
        run_audit(records, [(1, [change("t", "far", 2)]), (2, far)])


@pytest.mark.parametrize(
    ("events", "right", "wrong", "complaint"),
    [
        pytest.param(
            [agent("walker"), *LOCATED],
            [change("t", "walker", 0.5, estimated=True)],
            [change("t", "near", 1)],
            "not optimal",
            id="an estimate is overlooked",
        ),
        pytest.param(
            [agent("walker"), *LOCATED, {"type": "market", "reach": 0.4}],
            [change("t", "near", 1)],
            [change("t", "walker", 0.5, estimated=True)],
            "not allowed",
            id="out of reach",
        ),
        pytest.param(
            [agent("walker"), *LOCATED, task("t", requires=["van"])],
            [change("t", "near", 1)],
            [change("t", "walker", 0.5, estimated=True)],
            "not allowed",
            id="a skill is missing",
        ),
        pytest.param(
            [agent("walker", speed_factor=2), *LOCATED, task("t", delay_cost=4)],
            [change("t", "near", 1)],
            [change("t", "walker", 1.25, estimated=True)],
            r"not optimal, by 0\.25",
            id="a delay is overlooked",
        ),
        pytest.param(
            [agent("walker"), *LOCATED, task("t", arrive_by=499)],
            [change("t", "near", 1)],
            [change("t", "walker", 0.5, estimated=True)],
            "not allowed",
            id="arrives too late",
        ),
        pytest.param(
            [agent("walker", finish_by=2999), *LOCATED, task("t", ready_at=1000, duration=2)],
            [change("t", "near", 1)],
            [change("t", "walker", 0.5, estimated=True)],
            "not allowed",
            id="finishes too late",
        ),
        pytest.param(
            [agent("walker"), *LOCATED, task("t", ready_at=5499, just_in_time=True)],
            [change("t", "walker", 0.5, "committed", estimated=True)],
            [change("t", "walker", 0.5, estimated=True)],
            "wrong pairs are committed",
            id="not committed in time",
        ),
        pytest.param(
            [agent("walker"), *LOCATED, task("t", ready_at=5501, just_in_time=True)],
            [change("t", "walker", 0.5, estimated=True)],
            [change("t", "walker", 0.5, "committed", estimated=True)],
            "wrong pairs are committed",
            id="committed before its time",
        ),
        pytest.param(
            [agent("walker"), *LOCATED, {"type": "market", "network": "grid"}],
            [change("t", "near", 1)],
            [change("t", "walker", 0.5, estimated=True)],
            "not optimal",
            id="the way to the network is overlooked",
        ),
        pytest.param(
            [{"type": "forbid", "agent": "near", "task": "t"}],
            [change("t", "far", 2)],
            [change("t", "near", 1)],
            "not allowed",
            id="forbidden",
        ),
        pytest.param(
            [*SECOND_TASK, agent("near", max_tasks=2)],
            [change("t", "near", 1), change("u", "near", 1)],
            [change("t", "far", 2), change("u", "near", 1)],
            "not optimal",
            id="a second place is overlooked",
        ),
        pytest.param(
            SECOND_TASK,
            [change("t", "far", 2), change("u", "near", 1)],
            [change("t", "near", 1), change("u", "near", 1)],
            "too many tasks",
            id="over max_tasks",
        ),
        pytest.param(
            [task("t", decide_by=101)],
            [change("t", "near", 1)],
            [change("t", "near", 1, "committed")],
            "wrong pairs are committed",
            id="an early deadline",
        ),
        pytest.param(
            [task("alone", decide_by=100)],
            [change("t", "near", 1), change("alone", None, None, "expired")],
            [change("t", "near", 1)],
            "wrong tasks expired",
            id="a missed deadline",
        ),
    ],
)
def test_each_rule_passes_the_right_diff_and_fails_a_wrong_one(events, right, wrong, complaint):
    run_audit([START, events], [(2, right)])
    with pytest.raises(AssertionError, match=complaint):
        run_audit([START, events], [(2, wrong)])


def test_a_plan_that_overlooks_a_closure_fails():
    area = {"type": "Polygon", "coordinates": [[[-9e9, -9e9], [9e9, -9e9], [0, 9e9]]]}
    far_apart = [LOCATED[0], LOCATED[1] | {"x": 2000}, {"type": "market", "network": "grid"}]
    events = [agent("walker"), agent("rider"), task("t"), arc("rider", "t", 10**6), *far_apart]
    closure, rider = {"type": "traffic", "id": 1, "area": area, "closed": True}, [change("t", "rider", 10**6)]
    run_audit([events, [closure]], [(2, rider)])
    with pytest.raises(AssertionError, match="not optimal"):
        run_audit([events, [closure | {"expires_at": 100}]], [(2, rider)])


def test_a_switch_that_does_not_pay_for_itself_fails():
    records = [[*START, {"type": "market", "switch_cost": 3}], [arc("far", "t", 0)]]
    with pytest.raises(AssertionError, match=r"not optimal, by 2\.0"):
        run_audit(records, [(1, [change("t", "near", 1)]), (2, [change("t", "far", 0)])])


def test_an_overlooked_insertion_and_a_missing_stop_fail():
    def trip(name, start, end):
        return {"type": "location", "task": name, "x": start, "y": 0, "dropoff_x": end, "dropoff_y": 0}

    cab = [agent("cab", capacity=2), {"type": "location", "agent": "cab", "x": 0, "y": 0}]
    ride = [task("u"), trip("u", 10, 100), {"type": "commit", "agent": "cab", "task": "u"}]
    records, first = [[*START, *cab, *ride, trip("t", 40, 60)]], change("u", "cab", 100, "committed")
    stops = [{"task": "u", "kind": kind} for kind in ("pickup", "dropoff")]
    pooled = [(1, [first, change("t", "cab", 0, estimated=True)])]
    run_audit(records, pooled, [{"agent": "cab", "stops": stops}])
    with pytest.raises(AssertionError, match=r"not optimal, by 1\.0"):
        run_audit(records, [(1, [first, change("t", "near", 1)])], [{"agent": "cab", "stops": stops}])
    with pytest.raises(AssertionError, match="wrong stops"):
        run_audit(records, pooled, [{"agent": "cab", "stops": stops[1:]}])
