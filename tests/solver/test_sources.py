"""Every source of costs, under every rule, against trying all pairs. A new source joins `SOURCES`."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from matchstream.solver import Solver
from matchstream.solver.core import AGENT, EARLIEST, LATEST, TASK, Sensitivity, ops
from matchstream.solver.jit import kernel

from .network.towns import Town, random_rows
from .tuned import tune

AGENTS, TASKS, PENALTY, SPEED = 150, 130, 3000, 2
SECOND = 1_000_000


class Lines:
    """How a source is used, and what it should say."""

    has_rules = True

    def __init__(self, rng):
        self.rng, self.points = rng, [np.zeros((AGENTS, 2)), np.zeros((TASKS, 2))]

    def solver(self):
        return Solver(speed=SPEED)

    def move(self, solver, side, ids):
        x, y = self.rng.uniform(0, 1000, (2, len(ids)))
        self.points[side][ids] = np.column_stack((x, y))
        (solver.locate_agents, solver.locate_tasks)[side](ids, x=x, y=y)

    def seconds(self):
        return np.linalg.norm(self.points[AGENT][:, None] - self.points[TASK], axis=2) / SPEED


class Matrix:
    has_rules = False

    def __init__(self, rng):
        self.rng, self.costs = rng, np.zeros((AGENTS, TASKS))

    def solver(self):
        return Solver()

    def move(self, solver, side, ids):
        lines = self.costs if side == AGENT else self.costs.T
        lines[ids] = self.rng.uniform(0, 500, lines[ids].shape)
        solver.set_arcs(np.arange(AGENTS)[:, None], np.arange(TASKS), self.costs)

    def seconds(self):
        return self.costs


class Roads(Lines):
    def __init__(self, rng):
        super().__init__(rng)
        self.town = Town(random_rows(rng, rng.choice([30, 400]), free=rng.choice([0, 0.05])))

    def solver(self):
        return Solver(speed=SPEED, network=self.town.network)

    def seconds(self):
        return self.town.travel(*self.points, SPEED)


SOURCES = [Lines, Matrix, Roads]


@kernel
def set_terms(graph, vertex, start, limit, ready, reals, skills):
    ops.set_start_time(graph, vertex, start)
    ops.set_skills(graph, vertex, skills)
    if graph.vertices[vertex].side == AGENT:
        ops.set_agent_times(graph, vertex, limit, reals[0])
    else:
        ops.set_task_times(graph, vertex, ready, limit, reals[1], reals[2])


@kernel
def set_now(graph, now):
    ops.set_now(graph, now)


class Terms:
    """Times and skills by vertex, which only the engine can set, and the costs that follow from them."""

    def __init__(self, rng):
        count, self.rng, self.now = AGENTS + TASKS, rng, 0
        self.start = np.where(np.arange(count) < AGENTS, EARLIEST, LATEST)
        self.limit, self.ready = np.full(count, LATEST), np.full(count, EARLIEST)
        self.reals, self.skills = np.tile([1.0, 0, 0], (count, 1)), np.zeros((count, 70), bool)

    def change(self, store, vertices):
        rng = self.rng
        store.reserve_locations(self.skills.shape[1])
        for vertex in vertices:
            is_agent, (start, limit, ready) = vertex < AGENTS, self.now + rng.integers(0, 600, 3) * SECOND
            self.start[vertex] = rng.choice([start, EARLIEST if is_agent else LATEST])
            self.limit[vertex] = rng.choice([limit + 200 * SECOND, LATEST])
            self.ready[vertex] = rng.choice([ready, EARLIEST])
            self.reals[vertex] = rng.choice([0.5, 1, 3]), rng.choice([0, 100]), rng.choice([0, 0.5, 10])
            self.skills[vertex, [0, 1, 63, 69]] = rng.random(4) < (0.6 if is_agent else 0.15)
            times = self.start[vertex], self.limit[vertex], self.ready[vertex]
            set_terms(store.graph, vertex, *times, self.reals[vertex], np.flatnonzero(self.skills[vertex]))

    def costs(self, seconds):
        start, limit, ready = ((times - self.now) / SECOND for times in (self.start, self.limit, self.ready))
        travel, ready = seconds / self.reals[:AGENTS, :1], np.maximum(ready[AGENTS:], 0)
        arrival = np.maximum(start[:AGENTS, None], 0) + travel
        begins = np.maximum(arrival, ready)
        barred = (arrival > limit[AGENTS:]) | (begins + self.reals[AGENTS:, 1] > limit[:AGENTS, None])
        barred |= self.start[:AGENTS, None] > self.start[AGENTS:]
        barred |= (self.skills[AGENTS:] & ~self.skills[:AGENTS, None]).any(axis=2)
        return np.where(barred, np.inf, travel + self.reals[AGENTS:, 2] * np.where(barred, 0, begins - ready))


def check_candidates(store, costs, rng):
    """The neighbours below a bound on the slack are exactly those that trying them all finds."""
    vertices, sensitivity = store.graph.vertices, Sensitivity(store)
    potentials = vertices["potential"][: AGENTS + TASKS] / SECOND
    slacks = costs + potentials[:AGENTS, None] + potentials[AGENTS:]
    assert slacks.min() > -1e-5
    for vertex in rng.choice(AGENTS + TASKS, 40):
        bound = rng.choice([3.0, 60.0, 700.0]) + 0.0137
        row, first = (slacks[vertex], AGENTS) if vertex < AGENTS else (slacks[:, vertex - AGENTS], 0)
        rivals = sensitivity._listed(vertex, int(bound * SECOND))[1:]
        expected = set(np.flatnonzero(row < bound) + first) - {vertices["mate"][vertex]}
        assert sorted(rivals["other"][rivals["slack"] < bound * SECOND]) == sorted(expected)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kind", "with_rules"), [(kind, rules) for kind in SOURCES for rules in {False, kind.has_rules}]
)
def test_a_source_finds_every_cheap_pair(monkeypatch, kind, with_rules, seed):
    if seed:
        tune(monkeypatch, least_batch=2, largest_batch=64, least_batch_hubs=0)
        tune(monkeypatch, batch_hits_per_vertex=(4, 64)[seed % 2])
    rng = np.random.default_rng(seed)
    source, terms = kind(rng), Terms(rng)
    solver = source.solver()
    solver.add_agents(range(AGENTS))
    solver.add_tasks(range(TASKS), penalty=PENALTY)
    for step, share in enumerate([1, 0.02, 0.1, 0, 0.02, 0.5, 0, 0.02]):
        for side, count in enumerate((AGENTS, TASKS)):
            source.move(solver, side, np.flatnonzero(rng.random(count) < share))
        if with_rules and step >= seed:
            terms.change(solver._store, np.flatnonzero(rng.random(AGENTS + TASKS) < (step == seed) + share))
            terms.now = max(terms.now + int(rng.choice([-5, 0, 5, 5, 120])) * SECOND, 0)
            set_now(solver._store.graph, terms.now)
        solver.solve()
        solver.verify()
        costs = terms.costs(source.seconds())
        capped = np.minimum(costs, PENALTY)
        assert solver.objective == pytest.approx(capped[linear_sum_assignment(capped)].sum(), abs=1e-3)
        check_candidates(solver._store, costs, rng)


PLANTED = """
import numpy as np
from matchstream.solver import Solver
from matchstream.solver.core._kernels.costs import pairs

def travel_seconds(graph, origin, destination, line, tried):
    return 0.0 if (origin, destination) == (0, 59) else line

pairs.travel_seconds = travel_seconds
solver = Solver()
solver.add_agents(range(30))
solver.add_tasks(range(30))
solver.locate_agents(range(30), x=np.arange(30) * 100, y=0)
solver.locate_tasks(range(30), x=np.arange(30) * 100, y=50)
solver.solve()
"""


def test_checked_mode_finds_a_cost_below_what_the_index_assumes():
    environment = os.environ | {"MATCHSTREAM_KERNELS": "python"}
    run = subprocess.run([sys.executable, "-c", PLANTED], env=environment, capture_output=True, text=True)
    assert "one of its arcs would improve the plan" in run.stderr
