"""A seeded load that knows what it has sent, and so what the workers must have made of it."""

import itertools
import random
import threading
import time
from collections import Counter

import numpy as np
from scipy.optimize import linear_sum_assignment

from tests.support import wait_until

from .rig import agent, arc, task

SIZE = 40
ROW = 6
MUST_SERVE = 10**7  # Above any sum of costs here, so it ranks plans as an absent penalty does.
FOREIGN_PARTITIONER = -1


def now_ms():
    return time.time() * 1000


class Market:
    def __init__(self, rig, name, seed, foreign):
        self.rig, self.name, self.foreign = rig, name, foreign
        self.random = random.Random(f"{seed} {name}")
        self.agents, self.penalties, self.rows = [], {}, {}
        self.tasks = []
        self.deadlines, self.locked, self.promised = {}, {}, {}
        self.unlocked, self.removed_agents = set(), []
        self.poison, self.events = [], 0
        self._numbers, self._ts = itertools.count(), 0
        self._next_step = []

    def send(self, topic, *events):
        for event in events:
            self._ts = max(self._ts + 0.01, round(now_ms(), 2))
            event.setdefault("ts", self._ts)
        self.events += len(events)
        self._queue(list(events) if len(events) > 1 else events[0], topic)

    def _queue(self, value, topic):
        where = {"partition": FOREIGN_PARTITIONER} if self.foreign else {}
        self.rig.queue(value, self.name, getattr(self.rig.names, topic), **where)

    def fill(self, size=SIZE):
        for _ in range(size):
            self.add_task()
        for _ in range(size):
            self.add_agent()

    def step(self):
        """Kafka has acknowledged all earlier steps."""
        waiting, self._next_step = self._next_step, []
        for action in waiting:
            action()
        actions = {
            self.move_agent: 10,
            self.change_arc: 10,
            self.replace_agent: 4,
            self.replace_task: 4,
            self.resend_removed_agent: 1,
            self.commit_by_hand: 0.3,
            self.promise: 0.3,
            self.send_poison: 0.3,
        }
        for action in self.random.choices(list(actions), actions.values(), k=3):
            action()

    def _new(self, kind):
        return f"{kind}{next(self._numbers)}"

    def add_agent(self):
        self.agents.append(name := self._new("a"))
        self.move_agent(name)
        self.send("agents", agent(name))

    def add_task(self):
        self.tasks.append(name := self._new("t"))
        self.penalties[name] = self.random.choice([None, self.random.randint(100, 2000)])
        if self.random.random() < 0.2:
            self.deadlines[name] = round(now_ms()) + self.random.randint(50, 2000)
        self.send("tasks", task(name, penalty=self.penalties[name], decide_by=self.deadlines.get(name)))

    def move_agent(self, name=None):
        name = name or self.random.choice(self.agents)
        self.rows[name] = {end: self.random.randint(-50, 1000) for end in self.random.sample(self.tasks, ROW)}
        self.send("arcs", {"type": "arcs", "agent": name, "costs": dict(self.rows[name]), "replace": True})

    def change_arc(self):
        name, end = self.random.choice(self.agents), self.random.choice(self.tasks)
        self.rows[name][end] = cost = self.random.choice([None, *self.random.sample(range(1000), 4)])
        self.send("arcs", arc(name, end, cost))

    def replace_agent(self):
        name = self.agents.pop(self.random.randrange(len(self.agents)))
        self.unlocked.add(name)
        self.send("agents", {"type": "agent_removed", "id": name})
        self.removed_agents.append((name, self._ts))
        self.add_agent()

    def replace_task(self):
        name = self.tasks.pop(self.random.randrange(len(self.tasks)))
        self.unlocked.add(name)
        self.send("tasks", {"type": "task_removed", "id": name})
        self.add_task()

    def resend_removed_agent(self):
        """Only its tombstone keeps this agent, with a cost that nothing beats, out of the plan."""
        if self.removed_agents:
            name, ts = self.random.choice(self.removed_agents[-200:])
            self.send("agents", agent(name, ts=ts - 0.005), arc(name, self.random.choice(self.tasks), -5000))

    def commit_by_hand(self):
        name, end = self._new("locked-a"), self._new("locked-t")
        self.locked[end] = name
        commit = {"type": "commit", "agent": name, "task": end}
        self.send("tasks", agent(name), task(end), commit, arc(name, self.random.choice(self.tasks), -5000))

    def promise(self):
        """A task that is due at once, and whose only agent and arc are already in their topics."""
        if not self.foreign:
            name, end = self._new("promised-a"), self._new("promised-t")
            self.promised[end] = name
            self.send("agents", agent(name))
            self.send("arcs", arc(name, end, 1))
            self._next_step.append(lambda: self.send("tasks", task(end, decide_by=round(now_ms()) + 1)))

    def send_poison(self):
        self.poison.append(f"not an event: {self._new(self.name)}".encode())
        self._queue(self.poison[-1], "arcs")

    def finish(self):
        for action in self._next_step:
            action()
        self._next_step = []

    def undecided(self, plan):
        due = [name for name in self.tasks if name in self.deadlines] + list(self.promised)
        return [name for name in due if not plan.decided_at[name]]

    def check(self, plan):
        for name, deadline in self.deadlines.items():
            assert len(plan.decided_at[name]) <= 1, f"the deadline of {name} fired twice"
            assert all(ts >= deadline for ts in plan.decided_at[name]), f"{name} was decided early"
        for end, name in (self.locked | self.promised).items():
            assert end in plan.committed and plan.agents[end] == name, f"{end} lost {name}"
        taken = {plan.agents[end] for end in plan.committed}
        agents = [name for name in self.agents if name not in taken]
        tasks = [name for name in self.tasks if name not in plan.committed | plan.expired]
        tentative = {end: name for end, name in plan.agents.items() if end not in plan.committed}
        assert set(tentative) <= set(tasks) and set(tentative.values()) <= set(agents)
        gain = sum(self._gain(name, end) for end, name in tentative.items())
        assert gain == self._best_gain(agents, tasks), f"the plan of {self.name} is not optimal"

    def _gain(self, name, end):
        return (self.penalties[end] or MUST_SERVE) - self.rows[name][end]

    def _best_gain(self, agents, tasks):
        gains, columns = np.zeros((len(agents), len(tasks))), {end: at for at, end in enumerate(tasks)}
        for row, name in enumerate(agents):
            for end, cost in self.rows[name].items():
                if cost is not None and end in columns:
                    gains[row, columns[end]] = max(0, self._gain(name, end))
        return gains[linear_sum_assignment(gains, maximize=True)].sum()


class Load:
    """A context manager that keeps sending. Each partition is home to two markets, and one more strays."""

    def __init__(self, rig, seed, size=SIZE):
        self.rig = rig
        names = [rig.market_on(number, stem) for number in range(rig.partitions) for stem in ("x", "y")]
        self.markets = {name: Market(rig, name, seed, foreign=False) for name in names}
        self.markets["stray"] = Market(rig, "stray", seed, foreign=True)
        self._size = size
        self._stop, self._error = threading.Event(), None
        self._thread = threading.Thread(target=self._run, daemon=True)
        rig.checker.may_unlock = lambda name, *ends: not self.markets[name].unlocked.isdisjoint(ends)

    def __enter__(self):
        for market in self.markets.values():
            market.fill(self._size)
        self._thread.start()
        return self

    def __exit__(self, error, *_):
        self._stop.set()
        if not error:
            self._thread.join()
            assert self._error is None, self._error

    def _run(self):
        try:
            while not self._stop.wait(0.02):
                self.rig.flush()
                for market in self.markets.values():
                    market.step()
            self.rig.flush()
            for market in self.markets.values():
                market.finish()
            self.rig.flush()
        except BaseException as error:
            self._error = error

    def wait_for_progress(self):
        """Until every partition has committed input that is newer than this call."""
        rig = self.rig
        ends = {(rig.names.arcs, n): rig.offset(rig.names.arcs, n) for n in range(rig.partitions)}

        def passed():
            committed = rig.group_offsets()
            return all(committed.get(place, -1) > end for place, end in ends.items())

        wait_until(passed, "every partition to make progress")

    def check(self):
        """After the load has ended, and with a worker running."""

        def all_decided():
            checker = self.rig.settle()
            return not any(market.undecided(checker[name]) for name, market in self.markets.items())

        wait_until(all_decided, "every deadline to fire")
        for name, market in self.markets.items():
            market.check(self.rig.checker[name])
        sent = [value for market in self.markets.values() for value in market.poison]
        assert Counter(letter["value"] for letter in self.rig.dead_letters()) == Counter(sent)

    def summary(self):
        markets, plans = self.markets.values(), self.rig.checker.plans.values()
        return {
            "markets": len(markets),
            "events": sum(market.events for market in markets),
            "diffs": sum(plan.seq for plan in plans),
            "changes": sum(len(diff["changes"]) for plan in plans for diff in plan.diffs),
            "commits and expiries": sum(len(times) for plan in plans for times in plan.decided_at.values()),
            "dead letters": sum(len(market.poison) for market in markets),
        }
