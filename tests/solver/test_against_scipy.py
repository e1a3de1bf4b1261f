"""Any mix of changes, trials included, compared with SciPy after every batch."""

import math
import random

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from scipy.spatial import KDTree

from matchstream.solver.core import tuning

from .mirror import Mirror
from .tuned import uses

ids = st.integers(0, 6)
costs = st.integers(-3, 6)


class ChangingMarket(RuleBasedStateMachine):
    @initialize(
        maximize=st.booleans(),
        switch_cost=st.sampled_from([0, 0, 2]),
        shape=st.tuples(ids, ids),
        with_capacities=st.booleans(),
    )
    def start(self, maximize, switch_cost, shape, with_capacities):
        self.with_capacities = with_capacities
        self.mirror = Mirror(maximize, switch_cost)
        self.mirror.add_agents(range(shape[0]))
        self.mirror.add_tasks(range(shape[1]), None)

    @rule(agents=st.lists(ids, max_size=3), tasks=st.lists(ids, max_size=3), penalty=st.none() | costs)
    def add(self, agents, tasks, penalty):
        self.mirror.add_agents(agents)
        self.mirror.add_tasks(tasks, penalty)

    @rule(agents=st.lists(ids, max_size=2), tasks=st.lists(ids, max_size=2))
    def remove(self, agents, tasks):
        self.mirror.remove(agents, tasks)

    @rule(arcs=st.lists(st.tuples(ids, ids, costs | costs | st.none()), min_size=1, max_size=20))
    def set_arcs(self, arcs):
        self.mirror.set_arcs(arcs)

    @precondition(lambda self: self.with_capacities)
    @rule(agents=st.lists(ids, max_size=3), max_tasks=st.integers(0, 4))
    def set_max_tasks(self, agents, max_tasks):
        self.mirror.add_agents(agents, max_tasks)

    @rule(agent=ids, task=ids)
    def forbid(self, agent, task):
        self.mirror.forbid([(agent, task)])

    @rule()
    def solve(self):
        self.mirror.solve()

    @rule()
    def enter_trial(self):
        self.mirror.enter_trial()

    @precondition(lambda self: self.mirror.trials)
    @rule()
    def leave_trial(self):
        self.mirror.leave_trial()

    @invariant()
    def plan_is_the_last_solved(self):
        self.mirror.check_plan_is_the_last_solved()


TestChangingMarket = ChangingMarket.TestCase
TestChangingMarket.settings = settings(max_examples=150, stateful_step_count=40)


@pytest.mark.parametrize("seed", range(12))
def test_balanced_markets_that_take_an_auction_or_a_fresh_start(seed):
    rng, size = random.Random(seed), 700
    mirror = Mirror(maximize=seed % 2 == 1, switch_cost=(0, 0, 30)[seed % 3])
    mirror.add_agents(range(size + rng.randint(-3, 3)))
    mirror.add_tasks(range(size), None)
    mirror.add_tasks(range(seed // 6 * 50), 400)
    pairs = [
        (agent, task) for agent in range(size) for task in rng.sample(range(size), (5, 20)[seed % 4 > 0])
    ]
    for _ in range(2):
        # A cost per task leaves the best plan alone, and makes every agent want the same few tasks.
        tolls = [rng.randint(0, 1000) for _ in range(size)]
        mirror.set_arcs([(agent, task, tolls[task] + rng.randint(0, 300) + agent) for agent, task in pairs])
        mirror.solve()
    assert uses(mirror.solver, tuning.AUCTION)
    # With only five arcs an agent, enough pairs survive the new tolls.
    assert uses(mirror.solver, tuning.FRESH_START) or seed % 4 == 0


@pytest.mark.parametrize(("size", "row", "top"), [(12, 4, 2), (60, 8, 1000), (90, 90, 20), (500, 6, 1000)])
@pytest.mark.parametrize("seed", range(3))
def test_larger_markets_whose_sides_swap(seed, size, row, top):
    """Large enough for long lists, repacked pools, reused slots and fresh starts."""
    rng = random.Random(seed)
    mirror = Mirror(maximize=seed == 1, switch_cost=top // 2 if seed == 2 else 0)

    def some(most):
        return rng.sample(range(size), rng.randint(0, most))

    for _ in range(40):
        many = rng.choice((2, size // 6, size))
        mirror.remove(some(many // 3), some(many // 3))
        mirror.add_agents(some(many))
        mirror.add_tasks(some(many), rng.choice((None, None, top // 2)))
        arcs = [(one, other) for one in some(many) for other in some(row)]
        by_task = rng.random() < 0.5
        mirror.set_arcs(
            [
                (*(arc[::-1] if by_task else arc), rng.choice([None] + 9 * [rng.randint(0, top)]))
                for arc in arcs
            ]
        )
        action = rng.random()
        if action < 0.15:
            mirror.enter_trial()
        elif action < 0.35 and mirror.trials:
            mirror.leave_trial()
        if rng.random() < 0.8:
            mirror.solve()
        mirror.check_plan_is_the_last_solved()


@pytest.mark.parametrize(
    ("agents", "tasks", "most", "top"), [(4, 9, 4, 3), (12, 60, 8, 30), (30, 300, 20, 1000)]
)
@pytest.mark.parametrize("seed", range(6))
def test_agents_with_several_tasks(seed, agents, tasks, most, top):
    rng = random.Random(seed)
    mirror = Mirror(maximize=seed % 2 == 1, switch_cost=top // 3 if seed % 3 == 2 else 0)

    def some(count, share):
        return [end for end in range(count) if rng.random() < share]

    for step in range(30):
        share = rng.choice((0.03, 0.2)) if step % 15 else 1
        mirror.remove(some(agents, share / 3), some(tasks, share / 3))
        for agent in some(agents, share):
            mirror.add_agents([agent], rng.choice((None, rng.randint(0, most), rng.randint(0, most))))
        mirror.add_tasks(some(tasks, share), rng.choice((None, None, top // 2)))
        arcs = [(agent, task) for task in some(tasks, share) for agent in rng.sample(range(agents), 3)]
        arcs += [(agent, task) for agent in some(agents, share / 4) for task in some(tasks, 0.3)]
        mirror.set_arcs([(*arc, rng.choice([None] + 9 * [rng.randint(0, top)])) for arc in arcs])
        if rng.random() < 0.15:
            mirror.enter_trial()
        elif rng.random() < 0.25 and mirror.trials:
            mirror.leave_trial()
        mirror.solve()
        for side, ends in enumerate((mirror.world.agents, mirror.world.tasks)):
            if ends and tasks < 100:
                mirror.check_margins(side, rng.choice(list(ends)), rng.choice((1, 3, 99)))


@pytest.mark.parametrize(
    ("agents", "tasks", "penalty"), [(1500, 1300, None), (1300, 1500, None), (1500, 1300, 10**5)]
)
@pytest.mark.parametrize("seed", range(2))
def test_local_shortages_that_take_an_auction(seed, agents, tasks, penalty):
    """The smaller side crowds the middle, where its nearest partners are too few."""
    rng, mirror = np.random.default_rng(seed), Mirror(maximize=False, switch_cost=50 * seed)
    mirror.add_agents(range(agents))
    mirror.add_tasks(range(tasks), penalty)
    places = rng.normal(0, 10_000, (max(agents, tasks), 2)), rng.normal(0, 6000, (min(agents, tasks), 2))
    distances, nearest = KDTree(places[0]).query(places[1], 25)
    ends = [nearest.ravel().tolist(), np.repeat(range(len(nearest)), 25).tolist()]
    for _ in range(2):
        costs = np.rint(distances * rng.uniform(0.7, 1.3, distances.shape)).astype(int).ravel().tolist()
        mirror.set_arcs(zip(*(ends if agents > tasks else ends[::-1]), costs, strict=True))
        mirror.solve()
    assert uses(mirror.solver, tuning.AUCTION) and uses(mirror.solver, tuning.SHORTAGE)


@pytest.mark.parametrize("seed", range(40))
def test_tiny_markets_in_which_changes_of_every_kind_collide(seed):
    rng = random.Random(seed)
    size, has_locations = rng.choice((2, 3, 5)), rng.random() < 0.6
    mirror = Mirror(rng.random() < 0.3, rng.choice((0, 2)), rng.choice((math.inf, 3)), resolution=1)

    def end(side):
        return rng.randrange(size * (1 + side))

    def locate(side):
        names = ("x", "y") if has_locations and rng.random() < 0.85 else ()
        mirror.locate(side, names, {end(side): (rng.randint(0, 4), rng.randint(0, 4), rng.randint(0, 1))})

    def solve(side):
        mirror.solve()
        for vertex in list((mirror.world.agents, mirror.world.tasks)[side])[:1]:
            mirror.check_margins(side, vertex, rng.choice((1, 9)))

    weights = {
        lambda _: mirror.add_agents([end(0)], rng.choice((None, 0, 1, 2, 3))): 15,
        lambda _: mirror.add_tasks([end(1)], rng.choice((None, rng.randint(-1, 6)))): 12,
        lambda side: mirror.remove([end(0)] * side, [end(1)] * (1 - side)): 4,
        lambda _: mirror.set_arcs([(end(0), end(1), rng.choice((None, rng.randint(-2, 5))))]): 30,
        lambda _: mirror.forbid([(end(0), end(1))]): 2,
        lambda _: mirror.enter_trial(): 4,
        lambda _: mirror.trials and mirror.leave_trial(): 5,
        locate: 20,
        solve: 10,
    }
    for change in rng.choices(list(weights), list(weights.values()), k=300):
        change(rng.randrange(2))
        mirror.check_plan_is_the_last_solved()
