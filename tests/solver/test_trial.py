"""Random nested trials are in test_against_scipy.py."""

import pytest

from .oracle import plan_of, solved

COSTS = {(0, 0): 1, (0, 1): 5, (1, 0): 5, (1, 1): 1}


def test_an_exception_rolls_back_too():
    solver = solved(COSTS)
    with pytest.raises(ZeroDivisionError), solver.trial():
        solver.remove_agents([0])
        solver.add_tasks([7])
        solver.solve()
        raise ZeroDivisionError
    solver.verify()
    assert (plan_of(solver), solver.objective, solver.unassigned) == ({0: 0, 1: 1}, 2, 0)
    with pytest.raises(ValueError, match="no task 7"):
        solver.remove_tasks([7])


def test_changes_made_before_a_trial_are_still_pending_after_it():
    solver = solved(COSTS)
    solver.set_arcs([0], [0], [99])
    with solver.trial():
        inside = solver.solve().changes
    assert len(inside) == 2
    assert sorted(solver.solve().changes) == sorted(inside)


def test_a_trial_saves_only_what_it_touches():
    solver = solved(COSTS | {(index, index): 1 for index in range(2, 3000)})
    with solver.trial():
        solver.set_arcs([0], [0], [99])
        solver.solve()
        assert solver._store.tally["saved_vertices"] == 4


def test_endless_trials_use_no_more_slots():
    solver = solved(COSTS)
    for newcomer in range(10, 1000):
        with solver.trial():
            solver.add_agents([newcomer])
            solver.set_arcs([newcomer], [0], [0])
            solver.solve()
    assert solver._store.capacity == 8


def test_a_trial_left_open_ends_with_the_one_around_it():
    solver = solved(COSTS)
    with solver.trial():
        inner = solver.trial()
        inner.__enter__()
        solver.remove_tasks([0])
        solver.solve()
    inner.__exit__(None, None, None)
    solver.verify()
    assert plan_of(solver) == {0: 0, 1: 1}
