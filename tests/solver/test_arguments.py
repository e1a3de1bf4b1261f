import copy
import math
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from matchstream.solver import Solver

from .oracle import plan_of, solved


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.add_agents([5, -1]), "must not be negative"),
        (lambda s: s.add_agents([5, 1.5]), "must be integers"),
        (lambda s: s.add_agents(["5"]), "must be integers"),
        (lambda s: s.add_agents([True]), "must be integers"),
        (lambda s: s.add_agents([2**63]), r"at most 2\*\*63 - 1"),
        (lambda s: s.add_agents([2**70]), "must be integers"),
        (lambda s: s.add_agents([[5, 6]]), "one dimension"),
        (lambda s: s.add_tasks([5, 6], [1, 2, 3]), "lengths differ"),
        (lambda s: s.add_tasks([5, 6], [1, math.nan]), "penalty is NaN"),
        (lambda s: s.add_tasks([5], -math.inf), "penalty -inf"),
        (lambda s: s.remove_agents([0, 9]), "no agent 9"),
        (lambda s: s.remove_tasks([0, -1]), "no task -1"),
        (lambda s: s.set_arcs([0, 9], [0, 0], [5, 5]), "no agent 9"),
        (lambda s: s.set_arcs([0, -1], [0, 0], [5, 5]), "no agent -1"),
        (lambda s: s.set_arcs([0, 0], [0, 9], [5, 5]), "no task 9"),
        (lambda s: s.set_arcs([0, 0], [0, 1], [5, 5, 5]), "2 agents, 2 tasks, 3 costs"),
        (lambda s: s.set_arcs([0, 0], [0, 1], [5, math.nan]), "cost is NaN"),
        (lambda s: s.set_arcs([0, 0], [0, 1], [5, 1e18]), "use inf for a forbidden pair"),
        (lambda s: s.set_arcs([0, 0], [0, 1], [5, 2**62]), "use inf for a forbidden pair"),
        (lambda s: s.set_arcs([0, 0], [0, 1], [5, -math.inf]), "cost -inf"),
        (lambda s: s.set_arcs([0, 0], [0, 1], [5, None]), "real numbers"),
        (lambda s: s.set_arcs([0, 0], [0, 1], np.ma.array([5, 6], mask=[0, 1])), "masked"),
        (lambda s: s.intervals([1], [0]), "no arc from agent 1 to task 0"),
        (lambda s: s.explain_task(9), "no task 9"),
    ],
)
def test_a_bad_call_raises_and_changes_nothing(call, message):
    solver = solved({(0, 0): 1, (0, 1): 2, (1, 1): 3})
    with pytest.raises((TypeError, ValueError), match=message):
        call(solver)
    solver.verify()
    assert (solver.solve().changes, solver.total_cost, solver.unassigned) == ([], 4, 0)


@pytest.mark.parametrize("name", ["resolution", "switch_cost"])
@pytest.mark.parametrize("value", [-1, math.nan, math.inf, 1e30])
def test_bad_options_are_named(name, value):
    with pytest.raises(ValueError, match=name.replace("_", " ")):
        Solver(**{name: value})


def test_any_integer_array_will_do():
    solver, largest = Solver(), 2**63 - 1
    solver.add_agents(np.array([largest, 0, 7], np.uint64)[::2])
    solver.add_tasks(np.broadcast_to(np.array(3, ">i2"), 4))
    solver.set_arcs([7, largest], 3, np.array([2.5, 1.5], np.float32))
    assert solver.solve().changes == [(3, largest, None, 0)]


def test_the_later_of_two_costs_for_a_pair_wins():
    solver = solved({(0, 0): 1})
    solver.set_arcs(0, 0, np.arange(2000, 0, -1))
    solver.solve()
    assert solver.total_cost == 1


def test_a_cost_that_rounds_to_zero_warns_once():
    solver = solved({(0, 0): 1})
    with pytest.warns(UserWarning, match="rounds to zero.*resolution") as caught:
        solver.set_arcs([0], [0], [1e-9])
        solver.set_arcs([0], [0], [2e-9])
    assert len(caught) == 1


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda solver: pickle.loads(pickle.dumps(solver))])
def test_a_copy_is_independent(duplicate):
    original = solved({(0, 0): 1, (1, 0): 2})
    twin = duplicate(original)
    twin.set_arcs([0], [0], [3])
    twin.solve()
    original.verify()
    assert (plan_of(original), original.total_cost, plan_of(twin), twin.total_cost) == ({0: 0}, 1, {0: 1}, 2)


def test_threads_that_share_a_solver_take_turns():
    solver = solved({(0, 0): 1})

    def grow(first):
        for start in range(first, first + 20_000, 200):
            ids = np.arange(start, start + 200)
            solver.add_agents(ids)
            solver.add_tasks(ids)
            solver.set_arcs(ids, ids, 1)
            solver.solve()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(grow, (1, 20_001, 40_001)))
    solver.verify()
    assert solver.total_cost == 60_001


def test_importing_the_solver_loads_no_kafka_code():
    script = "import sys, matchstream.solver; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "matchstream.solver" in loaded
    assert [name for name in loaded.split() if "kafka" in name or name.startswith("matchstream.worker")] == []
