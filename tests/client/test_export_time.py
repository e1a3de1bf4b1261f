import time

from matchstream.schemas import Agent, Location, Market, Task, decode_diff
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
