import math
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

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
        (lambda s: s.add_agents([2.0**53]), "must be integers"),
        (lambda s: s.add_agents(np.float32([2**24])), "must be integers"),
        (lambda s: s.add_agents([5, math.nan]), "must be integers"),
        (lambda s: s.add_agents([5, None]), "None or masked"),
        (lambda s: s.add_agents([5], -1), "max_tasks must be whole numbers, 0 or more, not -1"),
        (lambda s: s.add_agents([5], 1.5), "not 1.5"),
        (lambda s: s.add_agents([5, 6], [1, 2, 3]), "2 ids, 3 max_tasks"),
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
        (lambda s: s.set_arcs([0, 0], [0, 1], [None, "5"]), "real numbers"),
        (lambda s: s.set_arcs([0, 0], [0, 1], [None, 10**400]), "larger in size"),
        (lambda s: s.set_arcs([0, 1], [0, 1], np.ones((3, 3))), r"do not broadcast.*agents\[:, None\]"),
        (lambda s: s.load_sparse(np.ones((3, 3))), "sparse matrix"),
        (lambda s: s.load_sparse(sparse.csr_array([[1, 1, math.nan]])), "cost is NaN"),
        (lambda s: s.forbid([0, 0], [0, 9]), "no task 9"),
        (lambda s: s.locate_agents([0, 9], x=1, y=1), "no agent 9"),
        (
            lambda s: s.locate_agents([0, 1], lat=[40, 95], lon=3),
            "agent 1: lat must be from -90 to 90.*not lat 95, lon 3",
        ),
        (lambda s: s.locate_agents([0], lat=0, lon=181), "lon from -180 to 180"),
        (lambda s: s.locate_agents([0, 1], lat=[40, 0], lon=0), "agent 1: .*no GPS fix"),
        (lambda s: s.locate_tasks([0], lat=0, lon=-0.0), "task 0: .*no GPS fix"),
        (lambda s: s.locate_tasks([0, 1], x=[1, math.nan], y=0), "task 1: x must be finite"),
        (lambda s: s.locate_tasks([0], lat=1, lon=1, extra=math.inf), "extra must be finite"),
        (lambda s: s.locate_tasks([0], lat=1), "not lat$"),
        (lambda s: s.locate_tasks([0], lat=1, lon=1, x=1, y=1), "not lat and lon and x and y"),
        (lambda s: s.locate_tasks([0], x=1e12, y=0), "could make a cost larger than the limit"),
        (lambda s: s.locate_tasks([0], x=1, y=0, extra=1e11), "could make a cost larger than the limit"),
        (lambda s: s.locate_tasks([0, 1], x=[1, 2, 3], y=0), "2 ids, 3 x"),
        (lambda s: s.intervals([1], [0]), "no arc from agent 1 to task 0"),
        (lambda s: s.set_arcs(0, 9, 5), "no task 9"),
        (lambda s: s.set_arcs(0, 0.5, 5), "must be integers"),
        (lambda s: s.set_arcs(0, np.arange(2), math.nan), "cost is NaN"),
        (lambda s: s.set_arcs(np.arange(2), np.zeros(3, int), 1.0), "2 agents, 3 tasks"),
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


@pytest.mark.parametrize(
    ("name", "value"), [("reach", -1), ("reach", math.nan), ("speed", 0), ("speed", math.inf)]
)
def test_bad_travel_options_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        Solver(**{name: value})


def two_by_two(agents, tasks, costs):
    solver = Solver()
    solver.add_agents([1, 2])
    solver.add_tasks([10, 20])
    solver.set_arcs(agents, tasks, costs)
    solver.solve()
    return solver.total_cost


@pytest.mark.parametrize(
    ("costs", "total"),
    [
        (np.array([1, 4.0, 2, 9], object), 6),
        ([Decimal("1.5"), Decimal("4.25"), Decimal(2), Decimal("Infinity")], 6.25),
        ([Fraction(1), Fraction(9, 2), 2, 9], 6.5),
        ([1, None, 2, 9], 10),
        (np.ma.array([1, 4, math.nan, 9], mask=[0, 0, 1, 0]), 10),
        (np.array([True, False, True, True]), 1),
    ],
)
def test_costs_as_other_tools_hold_them(costs, total):
    assert two_by_two([1, 1, 2, 2], [10, 20, 10, 20], costs) == total


@pytest.mark.parametrize("kind", [float, object])
def test_columns_of_a_mixed_table(kind):
    """As `DataFrame.to_numpy` gives them: all floats, or all objects."""
    table = np.array([[1, 10, 1.0], [1, 20, 4.0], [2, 10, 2.0], [2, 20, 9.0]], kind)
    assert two_by_two(*table.T) == 6


def test_whole_costs_stay_exact_beside_a_missing_one():
    big = 10**17
    assert plan_of(solved({(0, 0): big, (1, 0): big - 1, (2, 0): None}, resolution=1)) == {0: 1}


def test_arguments_broadcast():
    agents, tasks = np.array([1, 2]), np.array([10, 20])
    assert two_by_two(agents[:, None], tasks, [[1, 4], [2, 9]]) == 6
    assert two_by_two(agents, tasks[:, None], np.asfortranarray([[1, 2], [None, 9]])) == 10
    assert two_by_two(agents[:, None], tasks, 3) == 6


@pytest.mark.parametrize("form", [sparse.coo_array, sparse.csr_array, sparse.csc_matrix])
def test_a_stored_zero_of_a_sparse_matrix_is_an_arc(form):
    solver = Solver()
    solver.add_tasks([2], penalty=1)
    solver.load_sparse(form(([0, 5, 3, 4, 2], ([0, 1, 1, 1, 2], [0, 0, 1, 1, 2])), shape=(3, 4)))
    solver.solve()
    assert (plan_of(solver), solver.total_cost, solver.objective, solver.unassigned) == (
        {0: 0, 1: 1},
        7,
        8,
        2,
    )


def test_importing_the_solver_loads_no_kafka_code():
    script = "import sys, matchstream.solver; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "matchstream.solver" in loaded
    assert [name for name in loaded.split() if "kafka" in name or name.startswith("matchstream.worker")] == []
