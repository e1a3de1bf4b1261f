import asyncio
import itertools
import time
from datetime import timedelta

import numpy as np
import pytest

from matchstream.schemas import (
    Agent,
    Arc,
    Arcs,
    Commit,
    Flush,
    Location,
    Market,
    Task,
    TaskRemoved,
    decode_dead_letter,
)
from matchstream.solver import Network
from matchstream.worker.client import Follower, InProcessWorker, Sender, TopicNames
from tests.support import eventually

from .kafka import records_of

NOON = 1_766_232_000_000


async def plan_after(worker, *events):
    async with Sender(worker) as sender, Follower(worker) as follower:
        await sender.send(*events)
        return await follower.sync(sender)


@pytest.mark.parametrize("start", [0, NOON])
async def test_deadlines_wait_for_the_caller_and_then_fire_at_their_own_times(start):
    worker = InProcessWorker(start)
    tasks = Task("served", decide_by=start + 1000), Task("left", decide_by=start + 5000.25)
    assert not (await plan_after(worker, Agent("a"), *tasks, Arc("a", "served", 1)))["served"].committed
    await worker.advance_to(start + 999)
    assert not (await plan_after(worker))["served"].committed
    await worker.advance_to(start + 60_000)
    async with Follower(worker, from_start=True, until_end=True) as past:
        seen = [
            (diff.ts - start, each.state) async for diff in past for each in diff.changes if not diff.full
        ]
    assert seen == [(0, "tentative"), (1000, "committed"), (pytest.approx(5000, abs=1), "expired")]
    assert (worker.now, worker.dead_letters, worker.warnings) == (start + 60_000, [], [])


async def test_a_dispatcher_answers_each_diff_before_the_clock_moves_on():
    worker, served = InProcessWorker(), []

    async def dispatch():
        async with Sender(worker) as sender, Follower(worker) as follower:
            await sender.send(Agent("a"), Task(0, decide_by=10), Arc("a", 0, 1))
            async for diff in follower:
                for change in diff.changes:
                    if change.state == "committed":
                        served.append(worker.now)
                        for _ in range(40):  # Far more turns of the event loop than count as quiet.
                            await follower.sync(sender)
                        task = Task(len(served), decide_by=diff.ts + 10)
                        await sender.send(TaskRemoved(change.task), task, Arc("a", task.id, 1))

    dispatcher = asyncio.create_task(dispatch())
    await worker.advance_to(55)
    dispatcher.cancel()
    assert served == [10, 20, 30, 40, 50]


async def test_cycles_do_not_depend_on_how_fast_the_program_runs(monkeypatch):
    monkeypatch.setattr(time, "monotonic", itertools.count(time.monotonic(), 0.01).__next__)
    worker = InProcessWorker()
    async with Sender(worker) as sender, Follower(worker) as follower:
        for number in range(5):
            await sender.send(Agent(number), Task(number), Arc(number, number, 1))
        assert len((await anext(follower)).changes) == 5


async def test_the_later_of_two_senders_wins_while_the_clock_stands():
    worker = InProcessWorker()
    await plan_after(worker, Agent("a"), Task("t"), *(Arc("a", "t", cost) for cost in range(9)))
    assert (await plan_after(worker, Arc("a", "t", 20))).total_cost == 20


async def test_it_takes_the_workers_options():
    events = Agent("a"), Location(agent="a", x=0, y=0), Task("t"), Location(task="t", x=30, y=40)
    assert (await plan_after(InProcessWorker(speed=5, maximize=True), *events))["t"].cost == -10
    assert not await plan_after(InProcessWorker(reach=49), *events)
    limits = dict.fromkeys(("max_id_length", "max_arcs", "max_ids", "max_markets"), 1)
    strict = InProcessWorker(resolution=0.5, switch_cost=1, horizon_ms=1000, **limits)
    async with Sender(strict) as sender:
        await sender.send(Agent("a"))
    assert [letter.code for letter in strict.dead_letters] == ["limit"]  # "default" is too long a name.
    with pytest.raises(TypeError, match="sped"):
        InProcessWorker(sped=5)
    with pytest.raises(ValueError, match="speed"):
        InProcessWorker(speed=0)


async def test_it_takes_networks_and_a_time_step(tmp_path):
    (tmp_path / "loop.csv").write_text("from_x,from_y,to_x,to_y,seconds\n0,0,30,40,7\n30,40,0,0,900\n")
    worker = InProcessWorker(time_step=10, networks={"": Network.read(tmp_path / "loop.csv")})
    task = Task("t", ready_at=60_000, just_in_time=True), Location(task="t", x=30, y=40)
    assert (await plan_after(worker, Agent("a"), Location(agent="a", x=0, y=0), *task))["t"].cost == 7
    await worker.advance_to(49_999)
    assert not (await plan_after(worker))["t"].committed
    await worker.advance_to(50_000)
    assert (await plan_after(worker, Market(network="night")))["t"].committed
    [letter] = worker.dead_letters
    assert "night" in letter.reason


async def test_warnings_are_kept_once_each():
    worker = InProcessWorker()
    for name in "ab":
        await plan_after(worker, Agent(name, skills=["van,cold"]))
    assert ["read as one skill" in warning for warning in worker.warnings] == [True]


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (Task("t", requires=["hazmat", None]), "`requires` is"),
        (Task("t", duration=timedelta(hours=1)), "`duration` is"),
        (Agent("a", finish_by="20/12/2025 08:31"), "`finish_by` is"),
        (Agent("a", max_tasks=-1), "`max_tasks` is"),
        (Location(agent="a", lat=0, lon=0), "no GPS fix"),
    ],
)
async def test_what_cannot_be_read_is_a_dead_letter_and_changes_nothing(event, words):
    worker = InProcessWorker()
    places = Location(agent="a", lat=1, lon=1), Location(task="t", lat=1, lon=2)
    assert not await plan_after(worker, Agent("a"), Task("t", requires=["van"]), *places, event)
    assert [words in letter.reason for letter in worker.dead_letters] == [True]


@pytest.mark.parametrize(
    ("time", "words"), [(NOON / 1000, "looks like seconds"), (np.nan, "not a time"), (np.int64(9), "go back")]
)
async def test_a_wrong_time_leaves_the_clock_alone(time, words):
    worker = InProcessWorker(10)
    with pytest.raises(ValueError, match=words):
        await worker.advance_to(time)
    assert worker.now == 10


async def test_plans_and_refusals_are_those_of_a_worker_on_kafka(bootstrap_servers, worker_writing, market):
    now, prefix = time.time() * 1000, worker_writing("msgpack")
    events = [Agent(7), Agent("b"), Task("t"), Task("u"), Arcs({7: 1, "b": "2.5"}, task="t"), Flush()]
    events += [Arc("7", "u", 1), Commit(7, "u"), Commit(7, "t"), Arc("b", "t", np.nan), Agent("x" * 600)]
    events += [Location(agent=7, lat=95, lon=0), Task("v", decide_by=1_766_232_000)]
    events += [Task("w", ts=now + 7_200_000)]

    async def outcome(*where):
        async with Sender(*where) as sender, Follower(*where, markets=[market], resync=False) as follower:
            await sender.send(*events, market=market)
            plan = await follower.sync(sender)
        return {task: (pair.agent, pair.committed) for task, pair in plan.items()}

    def causes(letters):
        return sorted((each.topic, each.code) for each in letters if each.key == market.encode())

    worker = InProcessWorker(now)
    for where in (worker, bootstrap_servers):
        assert await outcome(where, prefix) == {"t": ("b", False), "u": ("7", True)}

    async def causes_once_the_commit_has_waited():
        records = await records_of(bootstrap_servers, TopicNames.with_prefix(prefix).dead_letters)
        found = causes(decode_dead_letter(record.value) for record in records)
        return "conflict" in dict(map(reversed, found)) and found

    assert len(worker.dead_letters) == 6
    assert causes(worker.dead_letters) == await eventually(causes_once_the_commit_has_waited)
