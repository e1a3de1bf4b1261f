import time

from matchstream.schemas import Agent, Commit, Location, Market, PickedUp, Task, TaskRemoved, decode_diff
from matchstream.worker.client import Follower, Sender
from tests.support import run_matchstream

from .test_export import essence


async def test_a_replay_of_the_export_repeats_a_commitment_that_time_alone_made(
    bootstrap_servers, worker_writing, market
):
    where = bootstrap_servers, worker_writing("msgpack")
    async with Follower(*where, markets=[market], resync=False) as follower, Sender(*where) as sender:
        ends = Agent("a"), Location(agent="a", x=0, y=0), Location(task="t", x=1, y=0)
        await sender.send(Market(time_step=1), *ends, market=market)
        await follower.sync(sender)
        ready_at = time.time() * 1000 + 4000
        await sender.send(Task("t", ready_at=ready_at, delay_cost=2, just_in_time=True), market=market)
        async for last in follower:
            if any(change.state == "committed" for change in last.changes):
                break
    assert last.ts > ready_at - 2000
    options = "--bootstrap-servers", where[0], "--prefix", where[1], "--market", market
    file = run_matchstream("export", *options, "--until-seq", last.seq)
    replayed = run_matchstream("replay", "-", "--on-flush", input=file.stdout).stdout.splitlines()
    assert essence(decode_diff(replayed[-1].encode())) == essence(last)


async def test_a_replay_of_the_export_repeats_routes_and_the_diffs_that_share_a_clock(
    bootstrap_servers, worker_writing, market
):
    def rider(number, **fields):
        return Task(number, **fields), Location(task=number, x=10, y=0, dropoff_x=20 + number, dropoff_y=5)

    where = bootstrap_servers, worker_writing("msgpack")
    steps = [
        [Market(speed=1), Agent("cab", capacity=4), Location(agent="cab", x=0, y=0), *rider(0)],
        [Commit("cab", 0), PickedUp(0)],
        [event for number in (1, 2, 3) for event in rider(number, just_in_time=True)],
        [Location(agent="cab", x=10, y=0), PickedUp(1), PickedUp(2)],
        [TaskRemoved(1), *rider(4, just_in_time=True)],
    ]
    async with Follower(*where, markets=[market], resync=False) as follower, Sender(*where) as sender:
        for events in steps:
            await sender.send(*events, market=market)
            plan = await follower.sync(sender)
    assert sorted(stop.task for stop in plan.route("cab") if stop.kind == "pickup") == ["3", "4"]
    async with Follower(*where, markets=[market], from_start=True, until_end=True) as diffs:
        live = [each async for each in diffs][: plan.seq]
    first, second = [each.seq for each in live if each.more]
    options = "--bootstrap-servers", where[0], "--prefix", where[1], "--market", market
    for until, last in {plan.seq: plan.seq, first: second + 1}.items():
        file = run_matchstream("export", *options, "--until-seq", until)
        replayed = run_matchstream("replay", "-", "--on-flush", input=file.stdout)
        assert replayed.returncode == 0, replayed.stderr
        assert file.stdout.count('"flush"') == last - 2
        diffs = [decode_diff(line.encode()) for line in replayed.stdout.splitlines()]
        assert list(map(essence, diffs)) == list(map(essence, live[:last]))
