import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from matchstream.schemas import Agent, AgentRemoved, Arcs, Task, TaskRemoved
from matchstream.worker.client import Assignment
from matchstream.worker.demo._audit import Ledger, can_be_improved

SIDE = st.sampled_from("01234")
CLOCK = 100
MARKET = [
    Agent("a"),
    Agent("b"),
    Task("s", penalty=50),
    Task("t", penalty=50),
    Arcs({"s": 1, "t": 10}, agent="a", replace=True),
    Arcs({"s": 2, "t": 12}, agent="b", replace=True),
]


def fault(plan, *events, committed=""):
    ledger = Ledger()
    ledger.record([*MARKET, *events])
    pairs = {task: Assignment(agent, None, task in committed) for task, agent in plan.items()}
    return ledger.judge(pairs, CLOCK).fault


@given(st.dictionaries(st.tuples(SIDE, SIDE), st.integers(-3, 9)), st.data())
def test_exactly_the_plans_below_scipys_optimum_can_be_improved(gains, data):
    matrix = np.zeros((5, 5))
    for (agent, task), gain in gains.items():
        matrix[int(agent), int(task)] = max(gain, 0)
    rows, columns = linear_sum_assignment(matrix, maximize=True)
    best = {(str(row), str(column)) for row, column in zip(rows, columns, strict=True) if matrix[row, column]}
    other = set(zip("01234", data.draw(st.permutations("01234")), strict=True)) & gains.keys()
    assert not can_be_improved(best, gains)
    assert can_be_improved(other, gains) == (sum(map(gains.get, other)) < matrix[rows, columns].sum())


def test_the_best_plan_passes_and_one_a_second_dearer_does_not():
    assert fault({"s": "b", "t": "a"}) is None
    assert "would lower its cost" in fault({"s": "a", "t": "b"})


def test_a_ride_left_out_is_caught():
    assert "would lower its cost" in fault({"s": "a"})


def test_a_cab_with_two_rides_is_caught():
    assert fault({"s": "a", "t": "a"}) == "a cab has two rides"


def test_a_committed_pair_leaves_the_problem():
    assert fault({"s": "a", "t": "b"}, committed="s") is None


@pytest.mark.parametrize(
    "events",
    [
        [AgentRemoved("b")],
        [AgentRemoved("b"), Agent("b")],
        [TaskRemoved("s")],
        [Agent("b", expires_at=CLOCK)],
        [Task("s", penalty=50, decide_by=CLOCK)],
        [Task("s", penalty=50, decide_by=200), Agent("b", available_at=201)],
        [Arcs({"t": 12}, agent="b", replace=True)],
        [Arcs({"a": 1}, task="s", replace=True)],
    ],
)
def test_a_pair_that_the_events_forbid_is_caught(events):
    assert fault({"s": "b", "t": "a"}, *events) == "b is not allowed to serve s"
