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
