"""The same problem solved by other means, in whole numbers."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from matchstream.solver import Solver

# Stands in for the default penalty: far above any total in these tests, and exact in a float.
MUST_SERVE = 10**11


def best_gain(weights, max_tasks=None):
    """The weight of a maximum-weight matching. `weights` maps (agent, task) to what the pair gains.

    An agent with several tasks is copied that many times.
    """
    if not weights:
        return 0
    rows, columns = (
        {end: index for index, end in enumerate(set(ends))} for ends in zip(*weights, strict=True)
    )
    matrix = np.zeros((len(rows), len(columns)))
    for (agent, task), weight in weights.items():
        matrix[rows[agent], columns[task]] = max(weight, 0)
    if max_tasks is not None:
        matrix = np.repeat(matrix, [max_tasks[agent] for agent in rows], axis=0)
    return int(matrix[linear_sum_assignment(matrix, maximize=True)].sum())


def gain(plan, weights):
    return sum(weights[agent, task] for task, agent in plan.items())


def plan_of(solver):
    """Task to agent."""
    agents, tasks = solver.pairs()
    return dict(zip(tasks.tolist(), agents.tolist(), strict=True))


def solved(costs, penalties=None, **options):
    """A solver for `costs`, a map of (agent, task) to cost, solved and verified."""
    solver = Solver(**options)
    agents, tasks = zip(*costs, strict=True)
    solver.add_agents(agents)
    solver.add_tasks(tasks)
    for task, penalty in (penalties or {}).items():
        solver.add_tasks([task], penalty)
    solver.set_arcs(agents, tasks, list(costs.values()))
    solver.solve()
    solver.verify()
    return solver


def random_costs(rng, agents, tasks, density, low=0, high=100):
    pairs = [(agent, task) for agent in range(agents) for task in range(tasks) if rng.random() < density]
    return {pair: rng.randint(low, high) for pair in pairs or [(0, 0)]}


def weights_of(costs, penalties=None, sign=1):
    return {pair: (penalties or {}).get(pair[1], MUST_SERVE) - sign * cost for pair, cost in costs.items()}
