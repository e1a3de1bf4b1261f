"""Any mix of changes, trials included, compared with SciPy after every batch."""

import copy
import math
import random
from contextlib import ExitStack
from dataclasses import dataclass, field

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from matchstream.solver import Solver

from .oracle import best_gain, gain, plan_of, weights_of

ids = st.integers(0, 6)
costs = st.integers(-3, 6)


@dataclass
class World:
    agents: set = field(default_factory=set)
    tasks: set = field(default_factory=set)
    penalties: dict = field(default_factory=dict)
    costs: dict = field(default_factory=dict)
    plan: dict = field(default_factory=dict)
    total: int = 0


class Mirror:
    """Makes each change to a solver and to plain dictionaries."""

    def __init__(self, maximize, switch_cost):
        self.solver = Solver(maximize=maximize, switch_cost=switch_cost)
        self.sign, self.switch_cost = -1 if maximize else 1, switch_cost
        self.world, self.trials = World(), []

    def add_agents(self, agents):
        self.solver.add_agents(agents)
        self.world.agents |= set(agents)

    def add_tasks(self, tasks, penalty):
        self.solver.add_tasks(tasks, penalty)
        self.world.tasks |= set(tasks)
        self.world.penalties = {t: p for t, p in self.world.penalties.items() if t not in tasks}
        self.world.penalties |= {} if penalty is None else dict.fromkeys(tasks, penalty)

    def remove(self, agents, tasks):
        world = self.world
        self.solver.remove_agents([agent for agent in agents if agent in world.agents])
        self.solver.remove_tasks([task for task in tasks if task in world.tasks])
        world.agents -= set(agents)
        world.tasks -= set(tasks)
        world.costs = {
            (a, t): c for (a, t), c in world.costs.items() if a in world.agents and t in world.tasks
        }

    def set_arcs(self, arcs):
        arcs = [(a, t, cost) for a, t, cost in arcs if a in self.world.agents and t in self.world.tasks]
        values = [self.sign * math.inf if cost is None else cost for *_, cost in arcs]
        self.solver.set_arcs([arc[0] for arc in arcs], [arc[1] for arc in arcs], values)
        merged = self.world.costs | {(a, t): cost for a, t, cost in arcs}
        self.world.costs = {pair: cost for pair, cost in merged.items() if cost is not None}

    def enter_trial(self):
        stack = ExitStack()
        stack.enter_context(self.solver.trial())
        self.trials.append((stack, copy.deepcopy(self.world)))

    def leave_trial(self):
        stack, self.world = self.trials.pop()
        stack.close()

    def solve(self):
        world, correction = self.world, self.solver.solve()
        self.solver.verify()
        before, plan = world.plan, plan_of(self.solver)
        weights = weights_of(world.costs, world.penalties, self.sign)
        for task, agent in before.items():
            if (agent, task) in weights:
                weights[agent, task] += self.switch_cost
        assert gain(plan, weights) == best_gain(weights)
        assert len(set(plan.values())) == len(plan)

        moved = {(t, plan.get(t), before.get(t)) for t in plan | before if plan.get(t) != before.get(t)}
        assert sorted(change[:3] for change in correction.changes) == sorted(moved)
        members = [agent for region in correction.regions for agent in region.agents]
        assert len(members) == len(set(members))
        for region in correction.regions:
            old, new = ({t: pairs[t] for t in region.tasks if t in pairs} for pairs in (before, plan))
            forced = any((agent, task) not in weights for task, agent in old.items())
            assert forced or gain(new, weights) > gain(old, weights)
            assert set(region.agents) == {*old.values(), *new.values()}
            assert region.cause_agents or region.cause_tasks
            assert set(region.tasks) <= set(correction.reconsidered_tasks)

        world.plan, world.total = plan, sum(world.costs[agent, task] for task, agent in plan.items())
        unserved = world.tasks - plan.keys()
        assert self.solver.unassigned == len(unserved)
        assert self.solver.objective == world.total + self.sign * sum(
            world.penalties.get(t, 0) for t in unserved
        )

    def check_plan_is_the_last_solved(self):
        assert (plan_of(self.solver), self.solver.total_cost) == (self.world.plan, self.world.total)


class ChangingMarket(RuleBasedStateMachine):
    @initialize(maximize=st.booleans(), switch_cost=st.sampled_from([0, 0, 2]), shape=st.tuples(ids, ids))
    def start(self, maximize, switch_cost, shape):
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
TestChangingMarket.settings = settings(max_examples=100, stateful_step_count=40)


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
