"""Real engines behind the real server, with the test in the place of Kafka."""

import asyncio
from collections import Counter

import pytest
from prometheus_client.parser import text_string_to_metric_families

from matchstream.schemas import Agent, Arcs, Location, Task
from matchstream.worker.cluster import home_partition
from matchstream.worker.engine import Engine, EngineSettings
from matchstream.worker.http import Monitor
from matchstream.worker.status import CycleReport, NotHere, PartitionStatus, WorkerStatus

START = 1_800_000_000_000
LATER = START + 3_600_000
PARTITIONS = 2

# Firefox takes seconds to start, so it runs only the tests where browsers are likeliest to differ.
also_in_firefox = pytest.mark.parametrize("browser", ["chromium", "firefox"])

# The optimum is a1-t2 and a2-t1, at 11.
CROSSED = {"a1": {"t1": 1, "t2": 10}, "a2": {"t1": 1, "t2": 20}, "a3": {"t1": 4}}

# Only the farthest agent may take the task.
TIMED = [
    Task(
        "meal",
        requires=["cold"],
        ready_at=START + 600_000,
        arrive_by=LATER,
        duration=300,
        delay_cost=2,
        just_in_time=True,
    ),
    Agent("leaving", skills=["cold"], finish_by=START + 700_000),
    Agent("warm"),
    Agent("bike", skills=["cold"], speed_factor=0.5, finish_by=LATER),
    Location(task="meal", x=0, y=0),
    *(Location(agent=name, x=x, y=0) for name, x in (("leaving", 10), ("warm", 20), ("bike", 100))),
]


def graph(costs, **task_fields):
    """The events that build a market from {agent: {task: cost}}."""
    tasks = dict.fromkeys(task for row in costs.values() for task in row)
    return [
        *(Agent(id=agent) for agent in costs),
        *(Task(id=task, **task_fields) for task in tasks),
        *(Arcs(agent=agent, costs=row) for agent, row in costs.items()),
    ]


def located(side, name, **coordinates):
    """The events that add an agent or a task at a place."""
    return [{"agent": Agent, "task": Task}[side](id=name), Location(**{side: name}, **coordinates)]


def ladder(size):
    """Each task prefers the agent of its own number, and can fall back on the next."""
    costs = {f"a{number}": {f"t{number}": 0, f"t{number - 1}": 1} for number in range(1, size)}
    return graph({"a0": {"t0": 0}, **costs, f"a{size}": {f"t{size - 1}": 1}})


def samples(exposition):
    """Prometheus text as {(name, label value, ...): value}, with labels in alphabetical order."""
    return {
        (sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
        for family in text_string_to_metric_families(exposition)
        for sample in family.samples
    }


async def shows(page, selector, text):
    await page.locator(selector).filter(has_text=text).first.wait_for()


async def search(page, market, subject):
    await page.get_by_label("Market", exact=True).fill(market)
    await page.get_by_label("Agent or task id").fill(subject)
    await page.get_by_role("button", name="Explain").click()


class HandFedWorker:
    def __init__(self):
        self.monitor = Monitor(lambda: self.clock)
        self.engines = {partition: Engine(EngineSettings()) for partition in range(PARTITIONS)}
        self.trouble = {}
        self.held = []
        self.lag = {"arcs": 0}
        self.connected = True
        self.wedged = None
        self.committing = asyncio.Lock()
        self.clock = START

    def feed(self, *events, market="default", latency=0.02):
        """Run one cycle, and return its diffs."""
        self.clock += 1000
        partition = self.partition_of(market)
        engine = self.engines[partition]
        for event in events:
            engine.submit(event, market, self.clock, 0, None)
        cycle = engine.cycle(self.clock)
        report = CycleReport(
            partition=partition,
            diffs=cycle.diffs,
            work=cycle.work,
            records=len(events),
            forwarded=0,
            dead_letters=Counter(refusal.code for _, refusal in cycle.refused),
            cycle_seconds=0.002,
            commit_seconds=0.03,
            latency_seconds=latency,
        )
        self.monitor.cycle_committed(report)
        return cycle.diffs

    def status(self):
        partitions = [
            PartitionStatus(
                number,
                *self.trouble.get(number, ("running", None)),
                self.lag,
                engine.sizes(),
                [held for held in self.held if self.partition_of(held.market) == number],
            )
            for number, engine in self.engines.items()
        ]
        return WorkerStatus(self.connected, self.wedged, partitions)

    def partition_of(self, market):
        if not self.connected:
            raise NotHere
        return home_partition(market.encode(), PARTITIONS)

    async def inspect(self, partition, read, market=None):
        if partition not in self.engines or partition in self.trouble:
            raise NotHere
        if any(held.market == market for held in self.held):
            raise NotHere
        async with self.committing:
            return read(self.engines[partition])
