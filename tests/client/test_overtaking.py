"""On Kafka, a removal must not free an agent at its old place, however late the other topics are."""

import time
from dataclasses import replace

import pytest

from matchstream.schemas import Agent, Commit, Location, Market, PickedUp, Release, Task, TaskRemoved
from matchstream.worker.client import Follower, Sender, TopicNames

NEXT = Task("next", delay_cost=1, just_in_time=True)
ELSEWHERE = Location(agent="ann", x=9000, y=0)


@pytest.fixture
def who_gets_the_next_task(bootstrap_servers, worker_writing, topics, market):
    """Ann is busy right beside it. Of the dispatcher's calls, only what goes to the tasks topic arrives."""
    real = TopicNames.with_prefix(worker_writing("msgpack"))
    late = replace(real, agents=topics.agents, arcs=topics.arcs)

    async def run(*calls):
        async with (
            Sender(bootstrap_servers, real) as other,
            Sender(bootstrap_servers, late) as dispatcher,
            Follower(bootstrap_servers, real, markets=[market]) as follower,
        ):
            ann = Agent("ann"), Location(agent="ann", x=0, y=0), Task("first"), Commit("ann", "first")
            await other.send(*ann, Market(reach=100), NEXT, Location(task="next", x=1, y=0), market=market)
            assert list(await follower.sync(other)) == ["first"]
            for events in calls:
                await dispatcher.send(*events, market=market)
            await dispatcher.drain()
            await follower.sync(other)
            await other.send(Agent("bob"), Location(agent="bob", x=50, y=0), market=market)
            plan = await follower.sync(other)
            assert plan["next"].committed
            return plan["next"].agent

    return run


@pytest.mark.parametrize(
    "calls",
    [
        [(ELSEWHERE, TaskRemoved("first"))],
        [(Agent("ann", available_at=time.time() * 1000 + 86_400_000), TaskRemoved("first"))],
        [(ELSEWHERE, Release("first"))],
        [(NEXT,), (ELSEWHERE,), (TaskRemoved("first"),)],
    ],
    ids=["place", "time", "release", "separate calls after a just-in-time task"],
)
async def test_the_agent_never_looks_free_where_it_was(who_gets_the_next_task, calls):
    assert await who_gets_the_next_task(*calls) == "bob"


async def test_separate_calls_of_a_sender_that_knows_of_no_such_task_can_overtake(who_gets_the_next_task):
    assert await who_gets_the_next_task([ELSEWHERE], [TaskRemoved("first")]) == "ann"


async def test_a_position_is_not_overtaken_by_its_pickup(bootstrap_servers, worker_writing, topics, market):
    real = TopicNames.with_prefix(worker_writing("msgpack"))
    async with (
        Sender(bootstrap_servers, real) as other,
        Sender(bootstrap_servers, replace(real, agents=topics.agents, arcs=topics.arcs)) as dispatcher,
        Follower(bootstrap_servers, real, markets=[market]) as follower,
    ):
        ride = Task("ride"), Location(task="ride", x=9000, y=0, dropoff_x=9001, dropoff_y=0)
        ann = Agent("ann", capacity=1), Location(agent="ann", x=0, y=0), Commit("ann", "ride")
        await other.send(Market(speed=1), *ride, *ann, market=market)
        await follower.sync(other)
        await dispatcher.send(ELSEWHERE, PickedUp("ride"), market=market)
        await dispatcher.drain()
        plan = await follower.sync(other)
    [stop] = plan.route("ann")
    assert stop.kind == "dropoff" and stop.arrival <= plan.ts + 1000
