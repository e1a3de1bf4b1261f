import json
import random
import time

import pytest
from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, RecordsToDelete

from matchstream.schemas import (
    Agent,
    Arc,
    Arcs,
    Commit,
    Flush,
    Sync,
    Task,
    TaskRemoved,
    decode_diff,
    encode_events,
)
from matchstream.worker.client import Follower, Sender, TopicNames
from matchstream.worker.cluster import Provenance, home_partition, provenance_header
from tests.support import run_matchstream

from .diffs import diff
from .kafka import PARTITIONS, publish

HOME = home_partition(b"nyc", PARTITIONS)
NOW = int(time.time() * 1000)


@pytest.fixture
async def put(bootstrap_servers):
    async with AIOKafkaProducer(bootstrap_servers=bootstrap_servers) as producer:

        async def put(topic, value, at=0, key=b"nyc", partition=HOME, headers=None):
            value = value if isinstance(value, bytes) else json.dumps(value).encode()
            await producer.send_and_wait(topic, value, key, partition, NOW + at, headers)

        yield put


def exported(*arguments, env):
    """Each event as (type, id, milliseconds after NOW), and what was said on standard error."""
    done = run_matchstream("export", "--market", "nyc", *arguments, env=env)
    assert done.returncode == 0, done.stderr
    events = [json.loads(line) for line in done.stdout.splitlines()]
    summary = [(e["type"], e.get("id", e.get("costs")), e["ts"] - NOW if "ts" in e else None) for e in events]
    return summary, done.stderr


def agent(id, **fields):
    return {"type": "agent", "id": id, **fields}


def cycle(seq, topics, *offsets, at):
    made = diff(seq, offsets=dict(zip(topics.inputs, offsets, strict=True)))
    made.ts = NOW + at
    return made


async def test_it_holds_the_events_that_the_worker_takes_for_the_market_once_each(put, topics, env):
    elsewhere = (HOME + 1) % PARTITIONS
    await put(topics.agents, [agent("keyed", market="sf"), agent("timed", ts=NOW - 5), {"type": "agnet"}], 1)
    await put(topics.agents, agent("keyed by a vehicle", market="nyc"), 2, key=b"cab-7")
    await put(topics.agents, [agent("no key", market="nyc"), agent("default")], 3, key=None)
    await put(topics.agents, agent("stray"), 4, partition=elsewhere)
    origin = provenance_header(Provenance(topics.agents, elsewhere, 0, NOW + 4, HOME))
    await put(topics.agents, agent("stray"), 9, headers=[origin])
    await put(topics.agents, [agent("too far ahead", ts=NOW + 10**6)], 10)
    await put(topics.agents, agent("timed in seconds"), NOW // 1000 - NOW)
    events, said = exported("--market-from", "key", env=env)
    common = [("agent", "no key", 3), ("agent", "stray", 4)]
    assert events == [("agent", "keyed", 1), ("agent", "timed", -5), *common]
    assert said == "Exported 4 events, and left out 3 that the worker refuses.\n"
    by_field, _ = exported(env=env)
    assert by_field == [("agent", "timed", -5), ("agent", "keyed by a vehicle", 2), *common]


async def test_cycles_end_where_the_diffs_say_and_a_removal_still_beats_an_arc(
    put, bootstrap_servers, topics, env
):
    await put(topics.agents, agent("a"), 2)
    await put(topics.agents, {"type": "agent_removed", "id": "b"}, 5)
    await put(topics.agents, agent("unread"), 6)
    await put(topics.tasks, [{"type": "task", "id": "t"}, {"type": "flush"}], 1)
    await put(topics.arcs, {"type": "arcs", "task": "t", "costs": {"a": 1, "b": 2}}, 5)
    await put(topics.arcs, {"type": "location", "agent": "b"}, 5)
    await publish(bootstrap_servers, topics, cycle(1, topics, 2, 1, 0, at=7), cycle(2, topics, 2, 1, 2, at=8))
    first = [("task", "t", 1), ("agent", "a", 2), ("agent_removed", "b", 5), ("flush", None, 7)]
    assert exported("--until-seq", 1, env=env)[0] == first
    assert exported(env=env)[0] == [*first, ("arcs", {"a": 1}, 5), ("flush", None, 8), ("agent", "unread", 6)]


async def test_a_removal_beats_only_its_own_entry_of_a_locations_event(put, topics, env):
    await put(topics.agents, {"type": "agent_removed", "id": "b"}, 5)
    await put(topics.arcs, {"type": "locations", "agents": ["b", "a"], "x": [1, 2], "y": [3, 4]}, 5)
    done = run_matchstream("export", "--market", "nyc", env=env)
    lists = json.loads(done.stdout.splitlines()[1])
    assert (lists["agents"], lists["x"], lists["y"], lists["ts"]) == (["a"], [2], [4], NOW + 5)


async def test_it_says_what_retention_has_cut(put, bootstrap_servers, topics, env):
    for name, at in {"gone": 0, "a": 1, "b": 2, "c": 3000}.items():
        await put(topics.agents, agent(name), at)
    await publish(bootstrap_servers, topics, cycle(7, topics, 4, 0, 0, at=3001))
    admin = AIOKafkaAdminClient(bootstrap_servers=bootstrap_servers)
    await admin.start()
    await admin.delete_records({TopicPartition(topics.agents, HOME): RecordsToDelete(1)})
    await admin.close()
    events, said = exported(env=env)
    assert [event[1] or "|" for event in events] == list("ab|c|")
    assert f"deleted {topics.agents} partition {HOME} before offset 1" in said
    assert "diffs just before seq 7 are not in" in said
    refused = run_matchstream("export", "--market", "nyc", "--until-seq", 3, env=env)
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "holds seq 7 to 7 of the market 'nyc', and not seq 3" in refused.stderr


def essence(diff):
    changes = sorted((each.task, each.agent, each.previous, each.cost, each.state) for each in diff.changes)
    return diff.seq, diff.full, changes, diff.total_cost, diff.routes, diff.more


async def test_a_replay_of_the_export_repeats_every_live_diff(put, bootstrap_servers, worker_writing, market):
    where, rng = (bootstrap_servers, worker_writing("msgpack")), random.Random(1)
    topics, key = TopicNames.with_prefix(where[1]), market.encode()
    astray = (home_partition(key, PARTITIONS) + 1) % PARTITIONS
    async with Follower(*where, markets=[market], resync=False) as follower, Sender(*where) as sender:
        await sender.send(*(Agent(n) for n in range(8)), market=market)
        await put(
            topics.arcs, encode_events([Agent("stray"), Task("far"), Arc("stray", "far", 1)]), 0, key, astray
        )
        for n in range(15):
            deadline = time.time() * 1000 + rng.choice([-1, 10**6])
            row = Arcs({agent: rng.randrange(10**6) for agent in rng.sample(range(8), 3)}, task=n)
            await sender.send(row, market=market)
            await follower.sync(sender)
            await sender.send(Task(n, decide_by=deadline), TaskRemoved(n - 6), Flush(), market=market)
            plan = await follower.sync(sender)
            if n % 5 == 0 and str(n) in plan:
                await sender.send(Commit(plan[str(n)].agent, n), market=market)
        await sender.send(Sync(), market=market)
        last = (await follower.sync(sender)).seq
    async with Follower(*where, markets=[market], from_start=True, until_end=True) as diffs:
        live = [essence(each) async for each in diffs][:last]
    options = "--bootstrap-servers", where[0], "--prefix", where[1], "--market", market
    file = run_matchstream("export", *options, "--until-seq", last)
    replayed = run_matchstream("replay", "-", "--on-flush", input=file.stdout)
    assert (file.returncode, replayed.returncode) == (0, 0)
    assert [essence(decode_diff(line.encode())) for line in replayed.stdout.splitlines()] == live
    states = {change[4] for _, _, changes, *_ in live for change in changes}
    assert states >= {"tentative", "committed", "removed"}
    assert "far" in plan


async def test_controls_in_ids_are_escaped_and_kept(put, topics, env):
    await put(topics.agents, agent("\x9b2J"))
    line = run_matchstream("export", "--market", "nyc", env=env).stdout.splitlines()[0]
    assert (line.isascii(), json.loads(line)["id"]) == (True, "\x9b2J")
