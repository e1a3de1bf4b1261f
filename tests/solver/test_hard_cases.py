"""What breaks other solvers, and where the printed method is not enough."""

import itertools
import math
import os
import random
from pathlib import Path

import numpy as np
import pytest

from matchstream.solver import CertificateError, Solver

from .oracle import plan_of, solved


def test_a_freed_task_gets_its_own_search():
    solver = solved({(1, 1): 1, (1, 2): 10, (2, 1): 1, (2, 3): 20})
    assert plan_of(solver) == {2: 1, 1: 2}
    solver.set_arcs([2], [3], [0])
    solver.solve()
    assert (plan_of(solver), solver.total_cost) == ({1: 1, 3: 2}, 1)


def test_without_a_complete_matching_as_many_as_possible_are_served():
    solver = solved({(0, 0): 5, (1, 0): 3, (2, 0): 1, (2, 1): 900, (2, 2): 800})
    assert (plan_of(solver), solver.unassigned) == ({0: 1, 2: 2}, 1)


def test_a_row_with_every_pair_forbidden():
    solver = solved({(0, 0): math.inf, (0, 1): math.inf, (1, 0): 2, (1, 1): 1})
    assert plan_of(solver) == {1: 1}


def test_zero_and_negative_costs_are_arcs_like_any_other():
    solver = solved({(0, 0): 0, (0, 1): -5, (1, 0): -1, (1, 1): -7, (2, 2): 0})
    assert (plan_of(solver), solver.total_cost) == ({0: 0, 1: 1, 2: 2}, -7)


def test_among_all_ties_nobody_moves():
    everything = {(agent, task): 1 for agent in range(40) for task in range(40)}
    solver = solved(everything)
    assert solver.total_cost == 40
    solver.set_arcs(*zip(*everything, strict=True), 2)
    assert (solver.solve().changes, solver.total_cost) == ([], 80)


@pytest.mark.parametrize(("agents", "tasks"), [(0, 0), (3, 0), (0, 3)])
def test_empty_sides(agents, tasks):
    solver = Solver()
    solver.add_agents(range(agents))
    solver.add_tasks(range(tasks))
    solver.set_arcs([], [], [])
    assert solver.solve().changes == []
    solver.verify()
    assert (plan_of(solver), solver.total_cost, solver.unassigned) == ({}, 0, tasks)


def test_huge_sentinels_do_not_swamp_small_fractions():
    solver = solved({(0, 0): 1e9, (0, 1): 1e9, (1, 0): 0.000002, (1, 1): 0.000001})
    assert (plan_of(solver), solver.total_cost) == ({0: 0, 1: 1}, 1000000000.000001)


def test_whole_costs_beyond_a_floats_precision_stay_exact():
    big = 10**17
    solver = solved({(0, 0): big, (0, 1): big - 1, (1, 0): big, (1, 1): big}, resolution=1)
    assert plan_of(solver) == {1: 0, 0: 1}


def test_the_total_may_exceed_64_bits():
    assert solved({(index, index): -1e11 for index in range(1000)}).total_cost == -1e14


@pytest.mark.parametrize("seed", range(20))
def test_costs_penalties_and_a_switch_cost_at_their_limits_do_not_overflow(seed):
    rng, limit, ends = random.Random(seed), 10**17, range(4)
    switch_cost, costs, penalties, plan = rng.choice((0, limit)), {}, {}, {}
    solver = Solver(resolution=1, switch_cost=switch_cost)

    def extreme():
        return rng.choice((-limit, 1 - limit, 0, limit - 1, limit))

    def gain(pairs):
        return sum(penalties[t] - costs[a, t] + switch_cost * (plan.get(t) == a) for t, a in pairs.items())

    for _ in range(15):
        leaver = rng.choice(ends)
        solver.add_agents(ends)
        for task in ends:
            penalties[task] = rng.choice((2**61, 2**61, extreme()))
            solver.add_tasks([task], None if penalties[task] == 2**61 else penalties[task])
        for pair in rng.sample(list(itertools.product(ends, ends)), 5):
            costs[pair] = extreme()
            solver.set_arcs(*pair, costs[pair])
        solver.remove_agents([leaver])
        costs = {pair: cost for pair, cost in costs.items() if pair[0] != leaver}
        solver.solve()
        solver.verify()
        choices = itertools.product(*([None, *(a for a in ends if (a, task) in costs)] for task in ends))
        plans = ({task: a for task, a in enumerate(agents) if a is not None} for agents in choices)
        assert gain(plan_of(solver)) == max(gain(p) for p in plans if len(set(p.values())) == len(p))
        plan = plan_of(solver)


def chain(length, cost):
    """Agent i serves task i for nothing, or task i + 1 at that cost."""
    return {(i, i): 0 for i in range(length)} | {(i, i + 1): cost for i in range(length)}


def test_a_ring_of_seven_of_the_largest_costs_has_a_finite_margin():
    solver = solved(chain(6, 1e11) | {(6, 6): 0, (6, 0): 1e11})
    assert solver.explain_agent(0).alternatives[0].added == 7e11


def test_a_longer_ring_warns_that_its_infinite_margin_may_be_finite():
    solver = solved(chain(11, 1e11) | {(11, 11): 0, (11, 0): 1e11})
    with pytest.warns(UserWarning, match="an infinite result may stand for a finite one") as caught:
        assert solver.explain_agent(0).alternatives[0].added == math.inf
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
def test_costs_that_can_outweigh_serving_a_task_warn():
    assert solved(chain(15, 1e11) | {(15, 0): 0}).unassigned == 0
    assert solved(chain(30, 1e9) | {(30, 0): 0, (30, 99): math.inf}).unassigned == 1
    with pytest.warns(UserWarning, match="may be left out although it could be served"):
        assert solved(chain(30, 1e11) | {(30, 0): 0}).unassigned == 1


def test_an_augmenting_path_through_200_000_pairs():
    count = 200_000
    line, solver = np.arange(count), Solver()
    solver.add_agents(np.arange(count + 1))
    solver.add_tasks(np.arange(count + 1))
    solver.set_arcs(np.tile(line, 2), np.concatenate((line, line + 1)), np.repeat([0, 1], count))
    solver.solve()
    solver.set_arcs([count], [0], [0])
    correction = solver.solve()
    solver.verify()
    assert (len(correction.changes), len(correction.regions), solver.total_cost) == (count + 1, 1, count)


def test_a_new_arc_is_judged_by_its_reduced_cost():
    """The arc is dearer than the pairs at both of its ends, and still belongs in the plan."""
    solver = solved({(0, 0): 4, (1, 1): 4, (1, 0): 0})
    solver.set_arcs([0], [1], [5])
    solver.solve()
    assert solver.total_cost == 5


def test_a_new_arc_beyond_its_rivals_interval_can_still_matter():
    solver = solved({(0, 0): 1, (0, 1): 2})
    assert solver.intervals([0], [0])[1] == 2
    solver.add_agents([1])
    solver.set_arcs([1], [0], [5])
    solver.solve()
    assert plan_of(solver) == {0: 1, 1: 0}


def test_changes_that_keep_the_certificate_cost_no_search():
    solver = solved({(0, 0): 1, (0, 1): 50, (1, 0): 50, (1, 1): 1, (2, 2): 1})
    solver.set_arcs([0, 0, 1, 2], [0, 1, 1, 0], [7, 40, 0, 99])
    correction = solver.solve()
    assert (correction.arcs, correction.filtered, correction.searches, solver.total_cost) == (4, 4, 0, 8)


def test_work_follows_the_change_not_the_market():
    blocks = range(0, 2000, 2)
    solver = solved({(block + a, block + t): abs(a - t) for block in blocks for a in (0, 1) for t in (0, 1)})
    solver.set_arcs([10], [10], [9])
    correction = solver.solve()
    assert (sorted(correction.reconsidered_agents), sorted(correction.reconsidered_tasks)) == (
        [10, 11],
        [10, 11],
    )
    assert correction.scanned <= 4


def test_a_pair_that_loses_its_arc_goes_although_its_agent_then_gains_room():
    solver = solved({(0, 0): 1})
    solver.set_arcs(0, 0, None)
    solver.add_agents([0], max_tasks=2)
    solver.solve()
    assert plan_of(solver) == {}


def test_a_task_is_dropped_when_its_penalty_is_cheaper():
    solver = solved({(0, 0): 10, (1, 1): 10}, penalties={0: 9, 1: 11})
    assert (plan_of(solver), solver.total_cost, solver.objective) == ({1: 1}, 10, 19)


@pytest.mark.parametrize(("rival", "winner"), [(8, 0), (7, 0), (6.999999, 1)])
def test_a_switch_must_gain_more_than_it_costs(rival, winner):
    solver = solved({(0, 0): 10, (1, 0): 20}, switch_cost=3)
    solver.set_arcs([1], [0], [rival])
    solver.solve()
    assert plan_of(solver) == {0: winner}


def test_memory_is_flat_under_endless_churn():
    solver, rng, window = Solver(), np.random.default_rng(0), 50
    sizes = []
    for step in range(3000):
        solver.add_agents([step])
        solver.add_tasks([step])
        solver.set_arcs(step, rng.integers(max(0, step - window + 1), step + 1, 8), rng.random(8) + 1)
        if step >= window:
            solver.remove_agents([step - window])
            solver.remove_tasks([step - window])
        solver.solve()
        sizes.append((solver._store.capacity, sum(map(len, solver._store.graph.halves))))
    assert sizes[-1][0] == sizes[200][0]
    assert max(pools for _, pools in sizes[2000:]) <= 1.2 * max(pools for _, pools in sizes[:500])


def test_verify_rejects_a_plan_that_is_not_optimal():
    solver = solved({(0, 0): 1, (0, 1): 5, (1, 0): 5, (1, 1): 1})
    for pool in solver._store.graph.halves:
        pool["cost"][pool["cost"] == 5_000_000] = 0
    with pytest.raises(CertificateError, match="would improve the plan"):
        solver.verify()


def test_verify_does_not_vouch_for_unsolved_changes():
    solver = solved({(0, 0): 1})
    solver.set_arcs([0], [0], [2])
    with pytest.raises(CertificateError, match=r"call solve\(\) first"):
        solver.verify()


@pytest.mark.skipif(
    "MATCHSTREAM_ORLIB" not in os.environ, reason="MATCHSTREAM_ORLIB names no folder of OR-Library files"
)
@pytest.mark.parametrize(
    ("name", "optimum"), [("assign100", 305), ("assign400", 804), ("assign800", 1552), ("assignp5000", 48533)]
)
def test_or_library_gives_the_published_optima(name, optimum):
    count, *numbers = map(int, Path(os.environ["MATCHSTREAM_ORLIB"], f"{name}.txt").read_text().split())
    is_sparse = name.startswith("assignp")
    arcs = (
        np.reshape(numbers, (-1, 3)).T
        if is_sparse
        else (*np.indices((count, count)).reshape(2, -1) + 1, numbers)
    )
    solver = Solver()
    solver.add_agents(range(1, count + 1))
    solver.add_tasks(range(1, count + 1))
    solver.set_arcs(*arcs)
    solver.solve()
    solver.verify()
    assert (solver.total_cost, solver.unassigned) == (optimum, 0)
