import json

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Arc,
    Commit,
    Release,
    Resync,
    Task,
    decode_dead_letter,
    decode_diff,
)
from matchstream.worker.client import Follower, Sender, TopicNames
from tests.support import run_matchstream

from .diffs import pairs
from .kafka import records_of


@pytest.fixture
def where(bootstrap_servers, worker_writing):
    return bootstrap_servers, worker_writing("msgpack")


async def settled(where, sender, market):
    """The plan once the worker has read all that was sent, as a late joiner learns it."""
    await sender.drain()
    sent = sender.offsets(market)
    async with Follower(*where, markets=[market]) as follower:
        while True:
            diff = await anext(follower)
            if follower.plans[market].reflects(sent):
                return follower.plans[market]
            if diff.full:
                await sender.send(Resync(), market=market)


async def test_a_matrix_gives_the_optimal_plan_to_early_and_late_followers(where, market):
    costs = np.random.default_rng(1).integers(0, 10**6, (60, 50))
    async with Follower(*where, resync=False) as early, Sender(*where) as sender:
        await sender.send(*(Agent(id=n) for n in range(60)), *(Task(id=n) for n in range(50)), market=market)
        await sender.send_arcs(np.arange(60)[:, None], np.arange(50), costs, market=market)
        late = await settled(where, sender, market)
        async for diff in early:
            if (diff.market, diff.seq) == (market, late.seq):
                break
    agents, tasks = linear_sum_assignment(costs)
    assert pairs(late) == {str(task): str(agent) for agent, task in zip(agents, tasks, strict=True)}
    assert early.plans[market] == late
    assert (early.plans[market].gaps, late.total_cost) == (0, costs[agents, tasks].sum())


@pytest.mark.parametrize("cheapest", [0, 999])
async def test_a_split_row_replaces_the_old_arcs_and_none_of_its_own(where, market, cheapest):
    costs = np.where(np.arange(1000) == cheapest, 2, 3)
    async with Sender(*where, max_record_bytes=1024) as sender:
        await sender.send(Agent(id="a"), *(Task(id=n) for n in range(1001)), market=market)
        await sender.send(Arc(agent="a", task=1000, cost=1), market=market)
        await sender.send_arcs("a", np.arange(1000), costs, replace="agent", market=market)
        assert pairs(await settled(where, sender, market)) == {str(cheapest): "a"}


async def test_commits_sent_right_behind_their_ends_are_never_refused(where, market):
    async with Sender(*where) as sender:
        for n in range(300):
            first, second, third = (Task(id=f"{n}{letter}") for letter in "xyz")
            await sender.send(
                first, second, third, Agent(id=n), Commit(agent=n, task=first.id), market=market
            )
            await sender.send(AgentRemoved(id=n), Agent(id=n), Commit(agent=n, task=second.id), market=market)
            await sender.send(Release(task=second.id), Commit(agent=n, task=third.id), market=market)
        plan = await settled(where, sender, market)
    assert pairs(plan) == {f"{n}z": str(n) for n in range(300)}
    letters = await records_of(where[0], TopicNames.with_prefix(where[1]).dead_letters)
    assert market.encode() not in {decode_dead_letter(letter.value).key for letter in letters}


def test_send_then_tail_shows_the_plan_that_the_file_means(where, market):
    events = [
        {"type": "task", "id": "t", "ts": 1_766_188_800_000},
        {"type": "arcs", "task": "t", "costs": {"a": 1, "b": 2}},
        {"type": "agent_removed", "id": "a"},
        {"type": "agent_removed", "id": "b"},
        {"type": "agent", "id": "a"},
        {"type": "agent", "id": "b"},
        {"type": "arc", "agent": "b", "task": "t", "cost": 3},
    ]
    options = ["--bootstrap-servers", where[0], "--prefix", where[1], "--market", market]
    run_matchstream("send", "-", *options, input=json.dumps(events)).check_returncode()
    first = decode_diff(run_matchstream("tail", *options, "--count", 1).stdout.encode())
    assert first.seq == 1
    whole = decode_diff(run_matchstream("tail", *options, "--resync", "--count", 1).stdout.encode())
    assert whole.full
    assert [(change.task, change.agent, change.cost) for change in whole.changes] == [("t", "b", 3)]
