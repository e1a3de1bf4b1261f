"""Markets large enough to be solved from coarse to fine, in the shapes that make that worth while."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from matchstream.solver import Solver
from matchstream.solver.core import _optimising, _pricing, tuning
from matchstream.solver.core._kernels.pricing.rounds import NEEDS_SPACE

from .tuned import tune, uses

TASKS = 450


def places(shape, count, side, rng):
    points = rng.uniform(0, 1000, (count, 2))
    if shape == "stadium" and side:
        points[::2] = rng.normal(500, 5, points[::2].shape)
    if shape == "parked" and not side:
        points[5:] = points[np.arange(count - 5) % 3]
    return points + np.outer(rng.random(count) < (0.3, 0.7)[side], [9000, 0]) * (shape == "towns")


class Market:
    def __init__(self, shape, max_tasks, spare, penalty, switch_cost, rng):
        self.shape, self.max_tasks, self.penalty, self.rng = shape, max_tasks, penalty, rng
        self.points = [np.zeros((round(TASKS * spare / max_tasks), 2)), np.zeros((TASKS, 2))]
        self.switch_cost, self.sent = switch_cost, {}
        self.solver = Solver(resolution=1, switch_cost=switch_cost)
        self.solver.add_agents(range(len(self.points[0])), max_tasks)
        self.solver.add_tasks(range(TASKS), penalty)

    def move(self, share):
        for side, locate in enumerate((self.solver.locate_agents, self.solver.locate_tasks)):
            points = self.points[side]
            ids = np.flatnonzero(self.rng.random(len(points)) < share)
            points[ids] = places(self.shape, len(points), side, self.rng)[ids]
            locate(ids, x=points[ids, 0], y=points[ids, 1])

    def override(self, count):
        for agent, task in zip(
            *(self.rng.integers(len(side), size=count) for side in self.points), strict=True
        ):
            self.sent[agent, task] = cost = self.rng.integers(2000)
            self.solver.set_arcs(agent, task, cost)

    def solve(self):
        costs, before = np.rint(cdist(*self.points)), self.solver.pairs()
        for pair, cost in self.sent.items():
            costs[pair] = cost
        costs[before] -= self.switch_cost
        correction = self.solver.solve()
        self.solver.verify()
        gains = np.minimum(costs - (self.penalty or 10**9), 0)
        slots = np.repeat(gains, self.max_tasks, axis=0)
        assert gains[self.solver.pairs()].sum() == slots[linear_sum_assignment(slots)].sum()
        return correction


@pytest.mark.parametrize("shape", ["even", "stadium", "parked", "towns"])
@pytest.mark.parametrize(
    ("max_tasks", "spare", "penalty", "switch_cost"),
    [(1, 1.2, None, 0), (1, 1, None, 30), (1, 0.9, 700, 0), (3, 1, 5000, 30), (30, 1, None, 0)],
)
def test_the_plan_is_optimal_after_a_cold_solve_and_after_giving_up_a_repair(
    monkeypatch, shape, max_tasks, spare, penalty, switch_cost
):
    tune(monkeypatch, switched_off=1 << tuning.EASY_FIRST)
    market = Market(shape, max_tasks, spare, penalty, switch_cost, np.random.default_rng(max_tasks))
    market.move(1)
    market.override(40)
    market.solve()
    assert uses(market.solver, tuning.LEVELS) == 1

    tune(monkeypatch, market.solver._store, patience_scans_per_vertex=0)
    total = market.solver.total_cost
    with market.solver.trial():
        market.solver.remove_agents([0])
        market.solver.solve()
        market.solver.verify()
    assert market.solver.total_cost == total
    assert market.solve().changes == []  # starting afresh moves nobody for nothing
    market.move(0.1)
    market.solve()
    assert uses(market.solver, tuning.LEVELS) == 4


@pytest.mark.parametrize(
    ("shape", "spare", "scans", "expected"),
    [("even", 1.5, 8, 0), ("even", 0.6, 8, 0), ("even", 1.5, 0, 1), ("stadium", 1.5, 1000, 1)],
)
def test_a_market_is_solved_at_once_if_it_looks_easy_and_proves_so(
    monkeypatch, shape, spare, scans, expected
):
    tune(monkeypatch, easy_scans_per_vertex=scans, coarsest=40)
    market = Market(shape, 1, spare, None, 0, np.random.default_rng(0))
    market.move(1)
    market.solve()
    assert uses(market.solver, tuning.LEVELS) == expected


def test_a_hopeless_repair_gives_up_long_before_its_limit(monkeypatch):
    """Once a depot closes, each of its tasks searches the whole market."""
    tune(monkeypatch, coarsest=100, patience_scans_per_vertex=20)
    market = Market("even", TASKS // 5, 1, None, 0, np.random.default_rng(0))
    market.move(1)
    market.solve()
    repair, scans = _optimising._repair, []

    def counted(graph, may_restart, limit):
        before = int(graph.tally[0]["scanned"])
        is_done = repair(graph, may_restart, limit)
        scans.append((int(graph.tally[0]["scanned"]) - before) / limit)
        return is_done

    monkeypatch.setattr(_optimising, "_repair", counted)
    market.solver.remove_agents([0])
    market.solver.solve()
    market.solver.verify()
    assert uses(market.solver, tuning.LEVELS) == 2 and scans[0] < 0.25


def test_a_round_that_runs_out_of_space_goes_on_where_it_stopped(monkeypatch):
    """On a road, many stay below their guards until the repair. Pricing them again might never end."""
    price, waiting = _pricing._price, []

    def counted(graph, *arguments):
        outcome = price(graph, *arguments)
        waiting.append(graph.space.locations["unpriced"].sum() if outcome == NEEDS_SPACE else None)
        return outcome

    monkeypatch.setattr(_pricing, "_price", counted)
    solver, ids, rng = Solver(speed=8), np.arange(390), np.random.default_rng(1)
    solver.add_agents(ids)
    solver.add_tasks(ids)
    solver.locate_agents(ids, x=rng.uniform(0, 100_000, len(ids)), y=rng.uniform(0, 20, len(ids)))
    solver.locate_tasks(ids, x=rng.uniform(30_000, 130_000, len(ids)), y=rng.uniform(0, 20, len(ids)))
    solver.solve()

    stops = [pair for pair in pairwise(waiting) if None not in pair]
    assert stops and all(later < earlier for earlier, later in stops)


def test_a_few_far_moves_in_two_towns_take_few_rounds_and_short_searches(monkeypatch):
    """Counted, not timed. It fails if movers are ranked by their old potentials, or repairs overshoot."""
    rng, count = np.random.default_rng(0), 2000
    solver, ids = Solver(), np.arange(count)
    solver.add_agents(ids)
    solver.add_tasks(ids)

    def move(ids):
        for locate, share in ((solver.locate_agents, 0.7), (solver.locate_tasks, 0.3)):
            x, y = rng.uniform(0, 2e4, (2, len(ids)))
            locate(ids, x=x + 1e5 * (ids >= share * count), y=y)
        return solver.solve()

    move(ids)
    repair, rounds = _optimising._repair, []
    monkeypatch.setattr(_optimising, "_repair", lambda *arguments: rounds.append(1) or repair(*arguments))
    scanned = sum(move(rng.choice(count, 30, replace=False)).scanned for _ in range(8))
    solver.verify()
    assert len(rounds) <= 4 * 8 and scanned <= 15 * count * 8


def test_the_trees_follow_potentials_to_where_floats_are_coarse():
    """With too few agents, premiums near 2**61 would otherwise let every tie on a road through the sieve."""
    rng, solver = np.random.default_rng(0), Solver()
    solver.add_agents(range(1800))
    solver.add_tasks(range(2000))
    solver.locate_agents(range(1800), x=rng.uniform(0, 1e5, 1800), y=0)
    solver.locate_tasks(range(2000), x=rng.uniform(3e4, 1.3e5, 2000), y=0)
    solver.solve()
    solver.verify()
    agents, tasks = (int(tree.state[0]["base_key"]) for tree in solver._store.graph.space.indexes.lines.trees)
    assert abs(agents - 2**61) < 1e12 and abs(tasks + 2**61) < 1e12


@pytest.mark.parametrize("shape", ["even", "stadium", "parked", "towns"])
def test_the_plan_is_optimal_without_any_shortcut(monkeypatch, shape):
    tune(monkeypatch, switched_off=sum(1 << shortcut for shortcut in tuning.SHORTCUTS))
    market = Market(shape, 1, 1, None, 0, np.random.default_rng(0))
    for share in (1, 0.1, 1):
        market.move(share)
        market.solve()
    assert not any(uses(market.solver, shortcut) for shortcut in tuning.SHORTCUTS)


@pytest.mark.parametrize("way", [tuning.EASY_FIRST, tuning.LEVELS])
def test_agents_that_are_located_after_a_solve_are_solved_afresh_at_once(monkeypatch, way):
    tune(monkeypatch, switched_off=(way == tuning.LEVELS) << tuning.EASY_FIRST)
    rng, solver = np.random.default_rng(1), Solver()
    agents, tasks = rng.uniform(0, 1000, (2, 540)), rng.uniform(0, 1000, (2, TASKS))
    solver.add_agents(range(540))
    solver.add_tasks(range(TASKS))
    solver.locate_tasks(range(TASKS), x=tasks[0], y=tasks[1])
    solver.solve()
    before = uses(solver, way)
    for _ in range(2):
        agents += rng.normal(0, 1, agents.shape)
        solver.locate_agents(range(540), x=agents[0], y=agents[1])
        solver.solve()
        solver.verify()
        assert (uses(solver, way), uses(solver, tuning.GIVING_UP)) == (before + 1, 0)
