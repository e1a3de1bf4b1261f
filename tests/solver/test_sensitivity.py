import math
import random

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from matchstream.solver import Alternative, Explanation, Solver

from .oracle import MUST_SERVE, best_gain, gain, plan_of, random_costs, solved, weights_of

FAR = 10**6


def random_market(seed):
    """Lopsided, often incomplete, with ties; some maximise, or have penalties or a switch cost."""
    rng = random.Random(seed)
    costs = random_costs(
        rng, rng.randint(1, 7), rng.randint(1, 7), rng.choice((0.3, 0.6, 1)), -5, rng.choice((3, 40))
    )
    penalties = {task: rng.randint(0, 30) for _, task in costs if seed % 3 == 0 and task % 2}
    sign, switch_cost = rng.choice((1, -1)), rng.choice((0, 0, 4))
    solver = solved(costs, penalties, maximize=sign < 0, switch_cost=switch_cost)
    plan = plan_of(solver)

    def weights(changed):
        plain = weights_of(costs | changed, penalties, sign)
        return {pair: weight + switch_cost * (plan.get(pair[1]) == pair[0]) for pair, weight in plain.items()}

    return solver, costs, weights


@pytest.mark.parametrize("seed", range(120))
def test_the_plan_is_optimal_at_each_end_of_an_interval_and_not_beyond(seed):
    solver, costs, weights = random_market(seed)
    plan = plan_of(solver)

    def holds(pair, cost):
        return gain(plan, weights({pair: int(cost)})) == best_gain(weights({pair: int(cost)}))

    for pair, low, high in zip(costs, *solver.intervals(*zip(*costs, strict=True)), strict=True):
        assert low <= costs[pair] <= high
        for end, outwards in ((low, -1), (high, 1)):
            if math.isinf(end):
                assert holds(pair, outwards * FAR)
            else:
                assert holds(pair, end)
                assert not holds(pair, end + outwards)
    solver.verify()


@pytest.mark.parametrize("seed", range(40))
def test_an_alternative_adds_what_forcing_it_would(seed):
    solver, costs, weights = random_market(seed)
    base, plan = weights({}), plan_of(solver)
    for side, explain in enumerate((solver.explain_agent, solver.explain_task)):
        for end in {pair[side] for pair in costs}:
            wanted = {}
            for agent, task in costs:
                if (agent, task)[side] == end and plan.get(task) != agent:
                    rest = {(a, t): weight for (a, t), weight in base.items() if a != agent and t != task}
                    loss = best_gain(base) - base[agent, task] - best_gain(rest)
                    wanted[(task, agent)[side]] = loss if loss < MUST_SERVE / 2 else math.inf
            alternatives = explain(end, limit=99).alternatives
            assert {alternative.partner: alternative.added for alternative in alternatives} == wanted
            assert [alternative.added for alternative in alternatives] == sorted(wanted.values())


@pytest.mark.parametrize("shape", [(40, 40), (46, 40), (40, 46)])
def test_many_intervals_at_once_equal_those_asked_one_by_one(shape):
    """Many at once switch to one backward search for all the escapes."""
    costs = random_costs(random.Random(1), *shape, density=0.12)
    solver = solved(costs, {task: 60 for _, task in costs if task % 5 == 0})
    together = list(zip(*solver.intervals(*zip(*costs, strict=True)), strict=True))
    assert together == [tuple(end[0] for end in solver.intervals(*pair)) for pair in costs]
    solver.verify()


def test_intervals_hold_one_arc_at_a_time():
    solver = solved({(0, 0): 0, (0, 1): 5, (1, 0): 5, (1, 1): 0})
    assert solver.intervals([0, 1], [0, 1])[1].tolist() == [10, 10]
    solver.set_arcs([0, 1], [0, 1], [6, 6])
    solver.solve()
    assert plan_of(solver) == {1: 0, 0: 1}


def test_intervals_refuse_unsolved_changes():
    solver = solved({(0, 0): 0})
    solver.set_arcs([0], [0], [1])
    with pytest.raises(RuntimeError, match=r"call solve\(\) first"):
        solver.intervals([0], [0])


def test_an_assigned_task_names_its_best_alternatives():
    explanation = solved({(0, 0): 2, (1, 0): 7, (2, 0): 4, (3, 0): 9}).explain_task(0, limit=2)
    assert explanation == Explanation(
        "tentative", 0, 2, 2, None, [Alternative(2, 4, 2), Alternative(1, 7, 5)]
    )


def test_each_way_of_being_unassigned_has_its_reason():
    solver = solved({(0, 0): 1, (0, 1): 2, (1, 2): 9, (2, 3): math.inf}, penalties={2: 5})
    assert [solver.explain_task(task).reason for task in range(4)] == [
        None,
        "all its agents are better used elsewhere",
        "its penalty is cheaper than serving it",
        "it has no arcs to an open agent",
    ]
    assert solver.explain_agent(1).reason == "the penalties of its tasks are cheaper than serving them"


def test_a_newcomer_is_not_yet_considered_until_the_next_solve():
    solver = solved({(0, 0): 1})
    solver.add_agents([1])
    assert solver.explain_agent(1).state == "not yet considered"
    solver.solve()
    assert solver.explain_agent(1).state == "unassigned"


@pytest.mark.parametrize("seed", range(4))
def test_margins_are_exact_in_and_around_a_crowd(seed):
    """Large enough for the searches' shortcuts: settled ends are hidden, and twins are not listed again."""
    rng, count, crowded = np.random.default_rng(seed), 500, seed % 2
    points = [rng.uniform(0, 1000, (size, 2)) for size in ((count, 600), (600, count))[crowded]]
    points[crowded][:300] = 500
    solver = Solver(resolution=1)
    solver.add_agents(range(len(points[0])))
    solver.add_tasks(range(len(points[1])), 2000)
    for locate, side in zip((solver.locate_agents, solver.locate_tasks), points, strict=True):
        locate(range(len(side)), x=side[:, 0], y=side[:, 1])
    costs = np.rint(np.linalg.norm(points[0][:, None] - points[1], axis=2)) - 2000
    if seed >= 2:
        barred = rng.integers(count, size=(2, 3000))
        solver.forbid(*barred)
        costs[*barred] = np.inf
    solver.solve()

    # A pair's margin is its cost plus the cheapest way back, with one more node for having no mate.
    agents, tasks = solver.pairs()
    first_task, nobody = len(costs), sum(costs.shape)
    steps = np.full((nobody + 1,) * 2, np.inf)
    steps[:first_task, first_task:nobody] = costs
    steps[nobody, :first_task] = steps[first_task:nobody, nobody] = 0
    steps[agents, first_task + tasks] = steps[nobody, agents] = steps[first_task + tasks, nobody] = np.inf
    steps[first_task + tasks, agents] = -costs[agents, tasks]
    steps[agents, nobody] = steps[nobody, first_task + tasks] = 0
    ways = floyd_warshall(csgraph_from_dense(steps, null_value=np.inf))
    margins = steps[:first_task, first_task:nobody] + ways[first_task:nobody, :first_task].T

    for end in range(0, count, 23):
        for explain, row in ((solver.explain_agent, margins[end]), (solver.explain_task, margins[:, end])):
            found = explain(end).alternatives
            assert (
                [other.added for other in found] == sorted(row)[:5] == [row[other.partner] for other in found]
            )
    highs = solver.intervals(agents[::7], tasks[::7])[1]
    assert (highs - 2000 == ways[agents, first_task + tasks][::7]).all()
    solver.verify()


@pytest.mark.parametrize(("max_tasks", "penalty"), [(1, None), (1, 300), (3, None), (3, 300)])
@pytest.mark.parametrize("radius", [0, 5])
def test_searches_that_meet_halfway_find_what_one_from_the_vertex_does(max_tasks, penalty, radius):
    """An explanation may search from both ends, whereas the intervals of named arcs never do."""
    rng, agents, tasks = np.random.default_rng(radius), np.arange(540 // max_tasks), np.arange(450)
    points = [rng.uniform(0, 1000, (len(side), 2)) for side in (agents, tasks)]
    points[1][::2] = rng.normal(500, radius, points[1][::2].shape)
    solver = Solver(resolution=1, switch_cost=radius)
    solver.add_agents(agents, max_tasks)
    solver.add_tasks(tasks, penalty)
    solver.locate_agents(agents, x=points[0][:, 0], y=points[0][:, 1])
    solver.locate_tasks(tasks, x=points[1][:, 0], y=points[1][:, 1])
    solver.set_arcs(agents[:100], rng.permutation(tasks)[:100], rng.integers(500, size=100))
    solver.solve()
    for agent in agents[:: len(agents) // 30].tolist():
        explanation = solver.explain_agent(agent)
        others = np.setdiff1d(tasks, explanation.partners)
        lows = dict(zip(others.tolist(), solver.intervals(agent, others)[0].tolist(), strict=True))
        found = explanation.alternatives
        assert [other.added for other in found] == [other.cost - lows[other.partner] for other in found]
        everyone = solver.explain_agent(agent, limit=len(tasks)).alternatives
        assert [other.added for other in found] == [other.added for other in everyone[:5]]
