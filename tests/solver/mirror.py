"""A solver beside a plain model of the same market, which an independent method solves over every pair."""

import copy
import itertools
import math
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np

from matchstream.solver import Solver

from .oracle import MUST_SERVE, best_gain, gain, plan_of, weights_of

EARTH_RADIUS = 6_371_008.8


@dataclass
class World:
    agents: dict = field(default_factory=dict)  # to max_tasks
    tasks: set = field(default_factory=set)
    penalties: dict = field(default_factory=dict)
    costs: dict = field(default_factory=dict)
    forbidden: set = field(default_factory=set)
    locations: tuple = field(default_factory=lambda: ({}, {}))  # by side, id to (names, first, second, extra)
    plan: dict = field(default_factory=dict)
    total: int = 0


def distance(here, there):
    if here[0] == ("x", "y"):
        return math.hypot(here[1] - there[1], here[2] - there[2])
    if here[1] == there[1] and (abs(here[1]) == 90 or (here[2] - there[2]) % 360 == 0):
        return 0
    # Vincenty's formula for the sphere, which is accurate at any distance.
    one, two, turn = map(math.radians, (here[1], there[1], there[2] - here[2]))
    east = math.cos(two) * math.sin(turn)
    north = math.cos(one) * math.sin(two) - math.sin(one) * math.cos(two) * math.cos(turn)
    up = math.sin(one) * math.sin(two) + math.cos(one) * math.cos(two) * math.cos(turn)
    return EARTH_RADIUS * math.atan2(math.hypot(east, north), up)


class Mirror:
    """Makes each change to a solver and to plain dictionaries."""

    def __init__(self, maximize, switch_cost, reach=math.inf, speed=1, resolution=1e-6, town=None):
        self.solver = Solver(maximize, resolution, switch_cost, reach, speed, town and town.network)
        self.town = town
        self.sign, self.switch_cost, self.reach, self.speed = -1 if maximize else 1, switch_cost, reach, speed
        self.world, self.trials = World(), []

    def add_agents(self, agents, max_tasks=None):
        self.solver.add_agents(agents, max_tasks)
        for agent in agents:
            self.world.agents[agent] = self.world.agents.get(agent, 1) if max_tasks is None else max_tasks

    def add_tasks(self, tasks, penalty):
        self.solver.add_tasks(tasks, penalty)
        self.world.tasks |= set(tasks)
        self.world.penalties = {t: p for t, p in self.world.penalties.items() if t not in tasks}
        self.world.penalties |= {} if penalty is None else dict.fromkeys(tasks, penalty)

    def has(self, agent, task):
        return agent in self.world.agents and task in self.world.tasks

    def remove(self, agents, tasks):
        world = self.world
        self.solver.remove_agents([agent for agent in agents if agent in world.agents])
        self.solver.remove_tasks([task for task in tasks if task in world.tasks])
        world.agents = {agent: most for agent, most in world.agents.items() if agent not in agents}
        world.tasks -= set(tasks)
        world.costs = {pair: cost for pair, cost in world.costs.items() if self.has(*pair)}
        world.forbidden = {pair for pair in world.forbidden if self.has(*pair)}
        for located, ends in zip(world.locations, (agents, tasks), strict=True):
            for end in ends:
                located.pop(end, None)

    def set_arcs(self, arcs):
        arcs = [(a, t, cost) for a, t, cost in arcs if self.has(a, t)]
        values = [self.sign * math.inf if cost is None else cost for *_, cost in arcs]
        self.solver.set_arcs([arc[0] for arc in arcs], [arc[1] for arc in arcs], values)
        merged = self.world.costs | {(a, t): cost for a, t, cost in arcs}
        self.world.costs = {pair: cost for pair, cost in merged.items() if cost is not None}

    def set_matrix(self, agents, tasks, cost_of, as_arrays=False):
        """`cost_of()` gives each entry, or None."""
        matrix = [[cost_of() for _ in tasks] for _ in agents]
        if as_arrays:
            costs = [[self.sign * math.inf if cost is None else cost for cost in row] for row in matrix]
            self.solver.set_arcs(np.array(agents)[:, None], np.array(tasks), np.array(costs))
        else:
            self.solver.set_arcs([[agent] for agent in agents], tasks, matrix)
        entries = zip(itertools.product(agents, tasks), itertools.chain(*matrix), strict=True)
        merged = self.world.costs | dict(entries)
        self.world.costs = {pair: cost for pair, cost in merged.items() if cost is not None}

    def forbid(self, pairs):
        pairs = [pair for pair in pairs if self.has(*pair)]
        self.solver.forbid([pair[0] for pair in pairs], [pair[1] for pair in pairs])
        self.world.forbidden |= set(pairs)

    def locate(self, side, names, places):
        """`places` maps ids to (first, second, extra). Without `names`, they are nowhere."""
        places = {end: at for end, at in places.items() if end in (self.world.agents, self.world.tasks)[side]}
        columns = {
            name: [at[i] for at in places.values()] for i, name in enumerate(names and (*names, "extra"))
        }
        (self.solver.locate_agents, self.solver.locate_tasks)[side](list(places), **columns)
        for end, at in places.items():
            self.world.locations[side].pop(end, None)
            if names:
                self.world.locations[side][end] = (names, *at)

    def enter_trial(self):
        stack = ExitStack()
        stack.enter_context(self.solver.trial())
        self.trials.append((stack, copy.deepcopy(self.world)))

    def leave_trial(self):
        stack, self.world = self.trials.pop()
        stack.close()

    def all_costs(self):
        """Sent and estimated. Estimates are whole numbers, so they need a resolution of 1."""
        costs, trips = {}, self.town and self.town.trips(*self.world.locations, self.speed)
        for (agent, here), (task, there) in itertools.product(
            *(side.items() for side in self.world.locations)
        ):
            if here[0] == there[0] and (apart := distance(here, there)) <= self.reach:
                travel = apart / self.speed if trips is None else trips.get((agent, task))
                if travel is not None:
                    costs[agent, task] = self.sign * round(travel + here[3] + there[3])
        return {
            pair: cost
            for pair, cost in (costs | self.world.costs).items()
            if pair not in self.world.forbidden
        }

    def weights(self, costs):
        weights = weights_of(costs, self.world.penalties, self.sign)
        for task, agent in self.world.plan.items():
            if (agent, task) in weights:
                weights[agent, task] += self.switch_cost
        return weights

    def solve(self):
        world, correction, costs = self.world, self.solver.solve(), self.all_costs()
        self.solver.verify()
        before, plan, weights, most = (
            world.plan,
            plan_of(self.solver),
            self.weights(costs),
            Counter(world.agents),
        )
        assert gain(plan, weights) == best_gain(weights, most)
        assert not Counter(plan.values()) - most

        moved = {(t, plan.get(t), before.get(t)) for t in plan | before if plan.get(t) != before.get(t)}
        assert sorted(change[:3] for change in correction.changes) == sorted(moved)
        members = [agent for region in correction.regions for agent in region.agents]
        assert len(members) == len(set(members))
        for region in correction.regions:
            old, new = ({t: pairs[t] for t in region.tasks if t in pairs} for pairs in (before, plan))
            restored = {task: agent for task, agent in plan.items() if task not in new} | old
            forced = any((agent, task) not in weights for task, agent in old.items())
            assert forced or Counter(restored.values()) - most or gain(new, weights) > gain(old, weights)
            assert set(region.agents) == {*old.values(), *new.values()}
            assert region.cause_agents or region.cause_tasks
            assert set(region.tasks) <= set(correction.reconsidered_tasks)

        world.plan, world.total = plan, sum(costs[agent, task] for task, agent in plan.items())
        unserved = world.tasks - plan.keys()
        assert self.solver.unassigned == len(unserved)
        assert self.solver.objective == world.total + self.sign * sum(
            world.penalties.get(t, 0) for t in unserved
        )

    def check_plan_is_the_last_solved(self):
        assert (plan_of(self.solver), self.solver.total_cost) == (self.world.plan, self.world.total)

    def check_margins(self, side, end, limit):
        """After a solve: the end's explanation and intervals, against forcing each of its pairs in or out."""
        costs, most, plan = self.all_costs(), Counter(self.world.agents), self.world.plan
        weights = self.weights(costs)
        best, margins = best_gain(weights, most), {}
        for agent, task in (pair for pair in costs if pair[side] == end and most[pair[0]]):
            if plan.get(task) == agent:
                loss = best - best_gain(
                    {pair: w for pair, w in weights.items() if pair != (agent, task)}, most
                )
            else:
                rest = {pair: weight for pair, weight in weights.items() if pair[1] != task}
                loss = best - weights[agent, task] - best_gain(rest, most - Counter([agent]))
            margins[agent, task] = loss if loss < MUST_SERVE / 2 else math.inf

        rivals = {pair[1 - side]: margin for pair, margin in margins.items() if plan.get(pair[1]) != pair[0]}
        explanation = (self.solver.explain_agent, self.solver.explain_task)[side](end, limit)
        assert [other.added for other in explanation.alternatives] == sorted(rivals.values())[:limit]
        for other in explanation.alternatives:
            pair = (other.partner, end) if side else (end, other.partner)
            assert (other.added, other.cost) == (rivals[other.partner], costs[pair])
            assert other.estimated == (pair not in self.world.costs)
        if explanation.partner is not None:
            pair = (explanation.partner, end) if side else (end, explanation.partner)
            assert (explanation.cost, explanation.estimated) == (costs[pair], pair not in self.world.costs)
        assert sorted(explanation.partners) == sorted(
            (t, a)[side] for t, a in plan.items() if (a, t)[side] == end
        )

        intervals = self.solver.intervals([pair[0] for pair in margins], [pair[1] for pair in margins])
        for (pair, margin), low, high in zip(margins.items(), *intervals, strict=True):
            may_rise = (plan.get(pair[1]) == pair[0]) == (self.sign > 0)
            assert (low, high) == (
                (-math.inf, costs[pair] + margin) if may_rise else (costs[pair] - margin, math.inf)
            )
