"""A matrix that is given to `set_arcs` whole, of which the solver stores only a part."""

import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from matchstream.solver import Solver

from .mirror import Mirror


@pytest.mark.parametrize("seed", range(24))
def test_a_matrix_mixes_with_every_other_change(seed):
    rng, size, top = random.Random(seed), 50, (3, 1000)[seed % 2]
    mirror = Mirror(rng.random() < 0.3, rng.choice((0, 0, top // 3)), resolution=1)
    absent = rng.choice((0, 0.1, 0.95))

    def cost():
        return None if rng.random() < absent else rng.randint(-1, top)

    def some(share):
        return [end for end in range(size) if rng.random() < share]

    def pairs(count):
        planned = [(agent, task) for task, agent in mirror.world.plan.items() if rng.random() < 0.1]
        return planned + [(rng.randrange(size), rng.randrange(size)) for _ in range(count)]

    for step in range(25):
        share = 0.1 if step else 0.9
        mirror.remove(some(0.02), some(0.02))
        mirror.add_agents(some(share), rng.choice((None, 1, 2)) if seed % 3 == 0 else None)
        mirror.add_tasks(some(share), rng.choice((None, None, top // 2)))
        agents, tasks = (
            rng.sample(list(ends), len(ends)) for ends in (mirror.world.agents, mirror.world.tasks)
        )
        if step == 0 or rng.random() < 0.4:
            mirror.set_matrix(agents[step > 0 and rng.random() < 0.2 :], tasks, cost)
        if rng.random() < 0.5:
            mirror.set_arcs([(*pair, rng.choice((None, cost()))) for pair in pairs(20)])
            mirror.forbid(pairs(2)[-3:])
        if rng.random() < 0.06 and seed >= 12:
            for side in (0, 1):
                mirror.locate(side, ("x", "y"), {end: (rng.randint(0, top), 0, 0) for end in some(0.1)})
        if rng.random() < 0.2:
            mirror.enter_trial()
        elif rng.random() < 0.4 and mirror.trials:
            mirror.leave_trial()
        if rng.random() < 0.8:
            mirror.solve()
        mirror.check_plan_is_the_last_solved()
    mirror.solve()
    mirror.check_margins(seed % 2, min((mirror.world.agents, mirror.world.tasks)[seed % 2]), 5)


@pytest.mark.parametrize("shape", [(400, 400), (300, 450), (450, 300)])
@pytest.mark.parametrize("transposed", [False, True])
def test_a_drifting_matrix_stays_optimal_with_few_arcs_stored(shape, transposed):
    rng, solver = np.random.default_rng(0), Solver(resolution=1)
    agents, tasks, matrix = np.arange(shape[0]), np.arange(shape[1]), rng.integers(1, 10**6, shape)
    solver.add_agents(agents)
    solver.add_tasks(tasks)
    for _ in range(8):
        matrix += rng.integers(-2000, 2000, shape)
        solver.set_arcs(
            *((agents, tasks[:, None], matrix.T) if transposed else (agents[:, None], tasks, matrix))
        )
        assert solver.solve().arcs == matrix.size
        solver.verify()
        assert solver.total_cost == matrix[linear_sum_assignment(matrix)].sum()
        assert solver._store.tally["arcs"].sum() < matrix.size // 8


@pytest.mark.parametrize("seed", range(12))
def test_the_same_matrix_can_come_again_between_any_other_changes(seed):
    rng, agents, tasks = random.Random(seed), list(range(36 + 8 * (seed % 2))), list(range(40))
    mirror = Mirror(seed % 3 == 0, rng.choice((0, 20)), resolution=1)
    usual = [rng.randrange(1000) for _ in range(len(agents) * len(tasks))]

    def pairs():
        return [(agent, task) for task, agent in mirror.world.plan.items() if rng.random() < 0.1]

    for step in range(30):
        if step == 0 or rng.random() < 0.2:
            mirror.remove(rng.sample(agents, step > 0), rng.sample(tasks, rng.randrange(2)))
            mirror.add_agents(agents, rng.choice((None, 1, 2)))
            mirror.add_tasks(tasks, rng.choice((None, 100)))
        spread = rng.choice((3, 3, 30, 300))
        costs = (None if rng.random() < 0.01 else cost + rng.randrange(spread) for cost in usual)
        mirror.set_matrix(agents, tasks, costs.__next__, as_arrays=True)
        if rng.random() < 0.2:
            mirror.set_arcs([(*pair, rng.choice((None, 500))) for pair in pairs()])
            mirror.forbid(pairs()[:1])
        if rng.random() < 0.1:
            mirror.enter_trial()
        elif mirror.trials and rng.random() < 0.6:
            mirror.leave_trial()
        if rng.random() < 0.8:
            mirror.solve()


@pytest.mark.parametrize("bad", [np.nan, 1e30])
def test_a_refused_matrix_leaves_the_one_before(bad):
    rng, solver, ids = np.random.default_rng(0), Solver(resolution=1), np.arange(40)
    solver.add_agents(ids)
    solver.add_tasks(ids)
    for _ in range(3):
        solver.set_arcs(ids[:, None], ids, good := rng.integers(1000, size=(40, 40)).astype(float))
    with pytest.raises(ValueError, match="cost"):
        solver.set_arcs(ids[:, None], ids, np.where(ids == 39, bad, good[::-1]))
    solver.solve()

    assert solver.total_cost == good[linear_sum_assignment(good)].sum()


@pytest.mark.parametrize("kind", [np.float64, np.int32, list])
@pytest.mark.parametrize("order", ["by rows", "by columns", "shuffled", "one pair twice", "one row twice"])
def test_three_columns_that_list_a_matrix_are_taken_as_one(order, kind):
    rng = np.random.default_rng(0)
    ids, costs = (rng.permutation(40), rng.permutation(50)), rng.integers(1, 1000, (40, 50))
    cells = np.arange(costs.size).reshape(costs.shape)
    if order == "one pair twice":
        cells[-1, -1] = cells[-1, 0]
    if order == "one row twice":
        cells[-1] = cells[0]
    cells = cells.T.ravel() if order == "by columns" else cells.ravel()
    rows, columns = np.divmod(rng.permutation(cells) if order == "shuffled" else cells, 50)
    given, expected = costs.ravel(), np.full((40, 50), 1e9)
    for row, column, cost in zip(rows, columns, given, strict=True):
        expected[row, column] = cost

    solver = Solver()
    solver.add_agents(range(40))
    solver.add_tasks(range(50))
    solver.set_arcs(ids[0][rows], ids[1][columns], given.tolist() if kind is list else given.astype(kind))
    solver.solve()
    solver.verify()
    best = expected[linear_sum_assignment(expected)]
    assert solver.total_cost == best[best < 1e9].sum()
    assert (solver._store.sent_count == 0) == order.startswith("by")


def test_later_rows_columns_and_entries_change_the_matrix_without_being_stored():
    rng, ids, solver = np.random.default_rng(0), np.arange(60), Solver()
    costs = rng.integers(1, 1000, (60, 60)).astype(float)
    solver.add_agents(ids)
    solver.add_tasks(ids)
    solver.set_arcs(ids[:, None], ids, costs)
    for step in range(90):
        one, other = rng.integers(60, size=2)
        part = [(one, ids), (ids, one), (one, other)][step % 3]
        shape = np.shape(costs[part])
        costs[part] = np.where(rng.random(shape) < 0.1, np.inf, rng.integers(-50, 1000, shape))
        solver.set_arcs(*part, costs[part])
        with solver.trial():
            solver.set_arcs(other, ids, -100)
        solver.solve()
        solver.verify()
        assert solver.total_cost == costs[linear_sum_assignment(costs)].sum()
        assert solver._store.sent_count == 0
