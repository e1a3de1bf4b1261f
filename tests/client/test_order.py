"""However the worker interleaves the topics, what one sender sent means what it would in a file."""

import random
from collections import defaultdict, deque

import pytest
from msgspec.structs import replace

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Arc,
    Arcs,
    Commit,
    Forbid,
    Location,
    Market,
    Release,
    Task,
    TaskRemoved,
)
from matchstream.worker.cli._send_order import FileOrder
from matchstream.worker.client import TopicNames
from matchstream.worker.client._records import Stamps, fit
from matchstream.worker.client._topic_choice import TopicChooser
from matchstream.worker.engine import Engine, EngineSettings

NAMES = TopicNames.with_prefix()
START = 1_766_188_800_000


def random_event(rng):
    agent, task, cost = rng.randrange(4), rng.randrange(4), rng.randrange(10**6)
    common = [Agent(id=agent), Task(id=task), Arc(agent=agent, task=task, cost=cost)]
    row = Arcs(agent=agent, costs={other: rng.randrange(10**6) for other in range(task + 1)}, replace=True)
    rare = [AgentRemoved(id=agent), TaskRemoved(id=task), Commit(agent=agent, task=task), Release(task=task)]
    return rng.choice([*common, *common, row, *rare])


def random_located_event(rng):
    agent, task, place = rng.randrange(4), rng.randrange(4), {"x": rng.random(), "y": rng.random()}
    located = [Location(agent=agent, **place), Location(task=task, **place)]
    rare = [
        Agent(id=agent, max_tasks=rng.randrange(3)),
        Forbid(agent, task),
        Market(reach=rng.random() + 0.5),
    ]
    return rng.choice([*located, *located, *rare]) if rng.random() < 0.4 else random_event(rng)


def random_timed_event(rng):
    """Its first just-in-time task moves the market to one topic, somewhere in the stream."""
    if rng.random() < 0.04:
        return Task(id=rng.randrange(4), just_in_time=True)
    return random_located_event(rng)


def without_refused_commits(events):
    """On Kafka they would wait, and a later event could let them succeed."""
    engine = Engine(EngineSettings())
    for index, event in enumerate(events):
        engine.submit(event, "m", 0, 0, index)
    refused = dict(engine.cycle(0).refused)
    return [event for index, event in enumerate(events) if index not in refused]


def outcome(submissions, commit_wait_ms=None):
    engine = Engine(EngineSettings())
    engine.commit_wait_ms = commit_wait_ms
    for event, ts, source in submissions:
        engine.submit(event, "m", ts, source, None)
    refused = len(engine.cycle(START).refused)
    return refused, {(pair.task, pair.agent, pair.cost, pair.state) for pair in engine.plan("m").pairs}


def through_topics(events, rng):
    order, stamps, chooser = FileOrder(pytest.fail), Stamps(), TopicChooser(NAMES)
    topics = defaultdict(deque)
    for event in events:
        for piece, *_ in fit(order.time(1, event), stamps, max_bytes=75):
            for topic, written in chooser.choose("m", piece):
                topics[topic].append(written)
    while unread := [topic for topic, waiting in topics.items() if waiting]:
        topic = rng.choice(unread)
        for _ in range(rng.randint(1, len(topics[topic]))):
            event = topics[topic].popleft()
            yield event, event.ts, NAMES.inputs.index(topic)


@pytest.mark.parametrize(
    ("make_event", "seeds"), [(random_event, 150), (random_located_event, 60), (random_timed_event, 60)]
)
@pytest.mark.parametrize("events_per_ts", [None, 1, 10, 100])
def test_the_plan_is_the_file_s_and_nothing_is_refused(events_per_ts, make_event, seeds):
    for seed in range(seeds):
        rng = random.Random(seed)
        events = without_refused_commits([make_event(rng) for _ in range(60)])
        if events_per_ts:
            events = [replace(event, ts=START + n // events_per_ts) for n, event in enumerate(events)]
        in_file = outcome((event, event.ts or 0, 0) for event in events)
        assert outcome(through_topics(events, rng), commit_wait_ms=0) == in_file, f"seed {seed}"
