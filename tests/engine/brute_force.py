"""Works out a market's open problem pair by pair, from its views and its sent arcs, and checks the engine."""

import copy
import functools
import math
import statistics
from collections import Counter

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from matchstream.solver.core import AGENT, FORBID, NO_ARC, SENT, UNBOUNDED
from matchstream.solver.core._kernels.layout.graph import BLOCKED
from tests.solver.oracle import best_gain
from tests.traffic import seconds_under

from .insertions import TOLERANCE, Driving, place_of, route_of, stops_of
from .towns import edges_of

MUST_SERVE = 10**7
TICKS = 10**6
close_to = functools.partial(pytest.approx, abs=1e-3)


def straight_line(here, there, in_degrees):
    if not in_degrees:
        return math.dist(here, there)
    (lat, lon), (other_lat, other_lon) = np.radians(here), np.radians(there)
    half = math.sin((lat - other_lat) / 2) ** 2
    half += math.cos(lat) * math.cos(other_lat) * math.sin((lon - other_lon) / 2) ** 2
    return 2 * 6_371_008.8 * math.asin(math.sqrt(half))


class Roads:
    def __init__(self, text):
        header, *lines = text.split()
        rows = [tuple(map(float, line.split(","))) for line in lines]
        self.in_degrees = "lat" in header
        self.nodes = sorted({row[:2] for row in rows})
        self._text, self._ends = text, [[self.nodes.index(row[at : at + 2]) for row in rows] for at in (0, 2)]
        edges = self._quickest([row[4] for row in rows])
        self.seconds = dijkstra(csgraph_from_dense(edges, null_value=np.inf))
        self.median_speed = statistics.median(
            straight_line(self.nodes[tail], self.nodes[head], self.in_degrees) / edges[tail, head]
            for tail, head in np.argwhere(np.isfinite(edges) & (edges > 0))
            if tail != head
        )
        self.nearest = functools.cache(self._nearest)

    def _quickest(self, seconds):
        edges = np.full((len(self.nodes),) * 2, np.inf)
        np.minimum.at(edges, tuple(self._ends), seconds)
        return edges

    def under(self, traffic):
        roads, seconds = copy.copy(self), seconds_under(edges_of(self._text), traffic, self.in_degrees)
        roads.seconds = dijkstra(csgraph_from_dense(self._quickest(seconds), null_value=np.inf))
        return roads

    def _nearest(self, point):
        return min((straight_line(point, at, self.in_degrees), node) for node, at in enumerate(self.nodes))

    def trip(self, here, there):
        (first, tail), (last, head) = self.nearest(here), self.nearest(there)
        return first + last, self.seconds[tail, head]


roads_of = functools.cache(Roads)


def point(end):
    """Its coordinates, and whether they are degrees."""
    at = end.location
    return ((at.x, at.y), False) if at.lat is None else ((at.lat, at.lon), True)


class Problem:
    def __init__(self, driver, name):
        self.engine, self.name, self.settings = driver.engine, name, driver.engine.settings(name)
        self.sign = -1 if driver.settings.maximize else 1
        self.clock = driver.clock
        self.now = driver.clock - driver.clock % (1000 * self.settings.time_step)
        self.roads = None if self.settings.network is None else roads_of(driver.towns[self.settings.network])
        market = self.engine._markets.live[name]
        if self.roads and market.traffic:
            latest = [driver.traffic[name, id, one.stamp] for id, one in market.traffic.reports.items()]
            self.roads = self.roads.under(
                [one for one in latest if one.get("expires_at", math.inf) > driver.clock]
            )
        self.given_speed = (
            market.sent_settings and market.sent_settings.numbers.get("speed")
        ) or driver.settings.speed
        self.has_had_time = market.has_had_time
        self.agents = {agent.id: agent for agent in self.engine.agents(name, now=self.now).items}
        self.tasks = {task.id: task for task in self.engine.tasks(name).items}
        self.arcs = {id: node["arcs"] for (side, id), node in driver.contents(name).items() if side == AGENT}
        self.picked_up = [id for (_, id), node in driver.contents(name).items() if node["picked_up"]]
        self.open_tasks = [id for id, task in self.tasks.items() if task.state in ("tentative", "unassigned")]
        self.room = Counter(
            {
                id: min(
                    agent.max_tasks - sum(partner.state == "committed" for partner in agent.partners),
                    1 if agent.capacity else math.inf,
                )
                for id, agent in self.agents.items()
                if agent.expires_at is None or agent.expires_at > driver.clock
            }
        )
        self.room = +self.room
        self.plan = {t: self.tasks[t].partners[0].id for t in self.open_tasks if self.tasks[t].partners}
        self.whose = {}
        self.pairs = {(a, t): self.judge(a, t) for a in self.room for t in self.open_tasks}
        self.costs = {pair: cost for pair, cost in self.pairs.items() if isinstance(cost, float)}

    def seconds_until(self, time, default):
        return default if time is None else (time - self.now) / 1000

    def trip(self, start, end):
        """Between two results of `place_of`, at the usual speed."""
        if start is None or start[1] != end[1] or (self.roads and self.roads.in_degrees != end[1]):
            return math.inf
        (here, in_degrees), (there, _) = start, end
        if self.roads and in_degrees and max(self.roads.nearest(at)[0] for at in (here, there)) > 5000:
            return math.inf
        distance, seconds = (
            self.roads.trip(here, there) if self.roads else (straight_line(here, there, in_degrees), 0)
        )
        usual = self.roads.median_speed if self.roads else 8 if in_degrees and self.has_had_time else 1
        return float(distance / (self.given_speed or usual) + seconds)

    def travel(self, agent, task):
        return self.trip(place_of(agent), place_of(task)) / agent.speed_factor

    def estimate(self, agent, task):
        """A cost, the rule against the pair, or None if an end is nowhere."""
        if agent.location is None or task.location is None:
            return None
        (here, in_degrees), (there, kind) = point(agent), point(task)
        if kind != in_degrees:
            return "coordinates"
        if straight_line(here, there, in_degrees) > self.settings.reach:
            return "reach"
        if not set(task.requires) <= set(agent.skills):
            return "skills"
        if self.roads and self.roads.in_degrees != in_degrees:
            return "coordinates"
        if self.roads and in_degrees and max(self.roads.nearest(end)[0] for end in (here, there)) > 5000:
            return "off_network"
        travel, ready = self.travel(agent, task), max(self.seconds_until(task.ready_at, 0), 0)
        if travel == math.inf:
            return "no_route"
        arrival = max(self.seconds_until(agent.available_at, 0), 0) + travel
        if arrival > self.seconds_until(task.arrive_by, math.inf) + TOLERANCE:
            return "arrive_by"
        driving, route = Driving(self, agent), route_of(agent)
        overrun = max(driving.time(route).beyond.get(("finish_by", agent.id, None), 0), 0)
        latest_end = self.seconds_until(agent.finish_by, math.inf) + overrun
        if max(arrival, ready) + task.duration > latest_end + TOLERANCE:
            return "finish_by"
        if best := driving.cheapest(route, task):
            extras = agent.location.extra + task.location.extra
            return float(best[1] - task.delay_cost * driving.earliest(task) + extras)
        best = driving.cheapest(route, task, allowed=False)
        places = [place_of(self.tasks[id], kind) for id, kind in (*route, *stops_of(task))]
        is_cut = self.roads and all(self.trip(at, at) < math.inf for at in places)
        rule, self.whose[agent.id, task.id] = (
            best[2][0] if best else ("no_route" if is_cut else "off_network", None)
        )
        return rule

    def sent_cost(self, agent, task):
        ticks = self.arcs[agent].get((task, SENT), (NO_ARC,))[0]
        return None if ticks >= NO_ARC else (ticks - BLOCKED * (ticks > UNBOUNDED)) / TICKS

    def judge(self, agent_id, task_id):
        """As `estimate`, with every other rule. Scores are negated."""
        if (task_id, FORBID) in self.arcs[agent_id]:
            return "forbid"
        agent, task, sent = self.agents[agent_id], self.tasks[task_id], self.sent_cost(agent_id, task_id)
        cost = self.estimate(agent, task) if sent is None else sent
        is_late = self.seconds_until(agent.available_at, -math.inf) > self.seconds_until(
            task.decide_by, math.inf
        )
        return "decide_by" if is_late and isinstance(cost, float) else cost

    def weights(self, published):
        penalties = {id: MUST_SERVE if t.penalty is None else t.penalty for id, t in self.tasks.items()}
        return {
            (a, t): round(TICKS * (penalties[t] - cost + self.settings.switch_cost * (published.get(t) == a)))
            for (a, t), cost in self.costs.items()
        }

    def best(self, weights, taken=None):
        """The greatest gain of a plan, or of one with the pair `taken`."""
        agent, task = taken or (None, None)
        room = self.room - Counter([agent])
        rest = {(a, t): weight for (a, t), weight in weights.items() if room[a] and t != task}
        most = {agent: min(count, len(self.open_tasks)) for agent, count in room.items()}
        return (best_gain(rest, most) + weights.get(taken, 0)) / TICKS

    def must_leave(self, agent_id, task_id):
        agent, task = self.agents[agent_id], self.tasks[task_id]
        if not task.just_in_time or self.sent_cost(agent_id, task_id) is not None:
            return False
        is_free = self.seconds_until(agent.available_at, 0) <= 0
        leaves_in = self.seconds_until(task.ready_at, 0) - self.travel(agent, task)
        return is_free and leaves_in < self.settings.time_step

    def check_plan(self, published):
        weights = self.weights(published)
        assert sum(weights[a, t] for t, a in self.plan.items()) / TICKS == close_to(self.best(weights))
        for task, agent in self.plan.items():
            assert self.sign * self.tasks[task].partners[0].cost == close_to(self.costs[agent, task])
            assert not self.must_leave(agent, task), f"{task} should have been committed"

    def check_routes(self):
        """Each has the stops that are due, and their times."""
        for agent in self.agents.values():
            route, tasks = route_of(agent), [p.id for p in agent.partners if p.state == "committed"]
            due = [stop for task in tasks for stop in stops_of(self.tasks[task]) if agent.capacity]
            assert sorted(route) == sorted(set(due) - {(task, "pickup") for task in self.picked_up})
            self.check_arrivals(agent, agent.route)

    def check_arrivals(self, agent, stops):
        arrivals = Driving(self, agent).time([(stop.task, stop.kind) for stop in stops]).arrivals.values()
        assert [stop.arrival for stop in stops] == [*map(self.as_time, arrivals)]

    def as_time(self, seconds):
        return None if seconds == math.inf else pytest.approx(self.now + 1000 * seconds, abs=1)

    def check_insertion(self, told, agent, task):
        driving, route = Driving(self, agent), route_of(agent)
        before, after = driving.time(route), driving.time(driving.cheapest(route, task)[0])
        times = [self.as_time(after.starts.get((task.id, kind), math.inf)) for kind in ("pickup", "dropoff")]
        assert [told.pickup, told.dropoff, told.added_travel] == [
            *times,
            close_to(after.travel - before.travel),
        ]
        later = {stop: after.starts[stop] - before.starts[stop] for stop in route}
        delays = {(delay.task, delay.kind): delay.seconds for delay in told.delays}
        assert dict.fromkeys(route, 0) | delays == close_to(later)

    def check_margins(self):
        weights = self.weights(self.plan)
        best = self.best(weights)
        for margin in self.engine.margins(self.name):
            if margin.pair.state == "tentative":
                pair = margin.pair.agent, margin.pair.task
                loss = best - self.best({other: weight for other, weight in weights.items() if other != pair})
                limit = margin.high if self.sign > 0 else -margin.low
                assert limit - self.costs[pair] == or_infinity(loss)

    def why_closed(self, end):
        if end is self.tasks.get(end.id):
            return end.state
        if end.expires_at is not None and end.expires_at <= self.clock:
            return "expired"
        return "committed" if end.max_tasks == 1 else "max_tasks"

    def check_explanation(self, side, id, limit=3):
        """Returns the rules that it names."""
        told, weights = self.engine.explain(self.name, side, id, limit, self.now), self.weights(self.plan)
        own = side == "task"
        pairs = {pair[not own]: pair for pair in self.pairs if pair[own] == id}
        best = self.best(weights)
        added = {
            other: best - self.best(weights, (a, t))
            for other, (a, t) in pairs.items()
            if (a, t) in weights and self.plan.get(t) != a
        }
        assert [other.added for other in told.alternatives] == [
            *map(or_infinity, sorted(added.values())[:limit])
        ]
        assert all(other.added == or_infinity(added[other.partner]) for other in told.alternatives)

        ends, others = (self.tasks, self.agents) if own else (self.agents, self.tasks)
        rules = {other: rule for other, pair in pairs.items() if isinstance(rule := self.pairs[pair], str)}
        strangers = others.keys() - told.partners
        rules |= {other: self.why_closed(others[other]) for other in strangers - pairs.keys()}
        assert all(rules.get(bar.partner) == bar.rule for bar in told.barred)
        if ends[id].location:
            here, kind = point(ends[id])
            alike = [other for other in strangers if others[other].location]
            alike = [other for other in alike if point(others[other])[1] == kind]
            lengths = {other: straight_line(here, point(others[other])[0], kind) for other in alike}
            least = sorted(lengths.values())[:limit]
            assert [lengths[other] for other in told.nearest[: len(least)]] == [*map(close_to, least)]
        wanted = [other for other in told.nearest if other in rules]
        assert [bar.partner for bar in told.barred[: len(wanted)]] == wanted
        listed = {*told.nearest, *(each.partner for each in (*told.barred, *told.alternatives))}
        assert told.unlisted == len(strangers - listed)
        if told.estimated:
            agent, task = (others[told.partner], ends[id])[:: 1 if own else -1]
            has_joined = agent.capacity and task.state == "committed"
            assert has_joined or told.travel == close_to(self.travel(agent, task))
        for bar in told.barred:
            if bar.rule not in ("forbid", "decide_by"):
                assert bar.whose == self.whose.get((bar.partner, id) if own else (id, bar.partner))
        if own and told.estimated and (others[told.partner].capacity or place_of(ends[id], "dropoff")):
            self.check_insertion(told.insertion, others[told.partner], ends[id])
        return [bar.rule for bar in told.barred]


def or_infinity(loss):
    return math.inf if loss > MUST_SERVE / 2 else close_to(loss)
