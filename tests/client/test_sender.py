import subprocess
import sys
import time
from itertools import pairwise

import numpy as np
import pytest
from msgspec.structs import replace

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Arc,
    Arcs,
    Flush,
    Resync,
    Task,
    TaskRemoved,
    decode_record,
)
from matchstream.worker.client import ClusterError, Sender, TopicNames
from matchstream.worker.client._records import Stamps
from matchstream.worker.cluster import home_partition
from tests.support import eventually

from .kafka import PARTITIONS, create_topics, events_of, records_of, unpack


def test_the_client_imports_without_numba_or_numpy():
    code = "import sys, matchstream.worker.client; print({'numba', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_stamps_rise_when_the_clock_stands_or_is_set_back(monkeypatch):
    readings = iter([1_766_188_800_000_000_000] * 3 + [1_766_188_700_000_000_000])
    monkeypatch.setattr(time, "time_ns", lambda: next(readings))
    stamps = Stamps()
    assert [round(stamps.next() * 1000) % 10**9 for _ in range(4)] == [800_000_000 + n for n in range(4)]


async def test_events_reach_their_topics_with_rising_times(bootstrap_servers, topics):
    events = [Agent(id="a"), Arc(agent="a", task=1, cost=2), Task(id=1), AgentRemoved(id="a")]
    events += [Arcs(task=1, costs={"a": None}), TaskRemoved(id=1), Resync()]
    started = time.time() * 1000
    async with Sender(bootstrap_servers, topics) as sender:
        await sender.send(*events)
    found = [await events_of(bootstrap_servers, topic) for topic in topics.inputs]
    assert [[event["type"] for event in topic] for topic in found] == [
        ["agent", "agent_removed"],
        ["task", "task_removed", "resync"],
        ["arc", "arcs"],
    ]
    by_time = {event["ts"]: event["type"] for topic in found for event in topic}
    assert [by_time[ts] for ts in sorted(by_time)] == [event.__struct_config__.tag for event in events]
    assert started - 1 <= min(by_time) <= time.time() * 1000
    assert events[0].ts is None


async def test_the_market_is_the_key_and_picks_the_partition(bootstrap_servers, topics):
    async with Sender(bootstrap_servers, topics) as sender:
        await sender.send(Task(id=1))
        await sender.send(Task(id=2), Task(id=3, market=7), Task(id=4, market=""), market="zürich")
        await sender.send(Flush())
    records = await records_of(bootstrap_servers, topics.tasks)
    assert all(record.partition == home_partition(record.key, PARTITIONS) for record in records)
    found = [(r.key.decode(), event.get("id", "flush")) for r in records for event in unpack(r)]
    markets = {"default": 1, "zürich": 2, "7": 3, "": 4}
    assert set(found) == {*markets.items(), *((market, "flush") for market in markets)}
    last = [record for record in records if record.key == b"7"][-1]
    assert sender.offsets(7) == {topics.tasks: last.offset + 1}


async def test_many_single_events_share_records_in_order(bootstrap_servers, topics):
    async with Sender(bootstrap_servers, topics, max_record_bytes=20_000) as sender:
        for number in range(50_000):
            await sender.send(Arc(agent=number, task=0, cost=1.0))
    records = await records_of(bootstrap_servers, topics.arcs)
    events = [event for record in records for event in unpack(record)]
    assert [event["agent"] for event in events] == list(range(50_000))
    assert all(earlier["ts"] < later["ts"] for earlier, later in pairwise(events))
    assert len(records) < 5_000
    assert max(len(record.value) for record in records) <= 20_000


async def test_many_events_of_one_call_keep_their_order_and_fit_the_records(bootstrap_servers, topics):
    """Those of one type share a time, unless a block of them is too large for a record."""
    arcs = [Arc(agent=number, task=0, cost=1.0) for number in range(1500)]
    wide = [Arc(agent="w" * 400, task=number, cost=2.0) for number in range(100)]
    events = [*arcs, Arcs({}, agent=0), *wide, Arcs({}, agent=0), *arcs[:20], Arc(0, 0, 3.0, ts=5)]
    async with Sender(bootstrap_servers, topics, max_record_bytes=30_000) as sender:
        await sender.send(*events)
    records = await records_of(bootstrap_servers, topics.arcs)
    *found, last = [event for record in records for event in decode_record(record.value, pytest.fail)]
    assert [replace(event, ts=None) for event in found] == events[:-1] and last == events[-1]
    times = [event.ts for event in found]
    assert times == sorted(times) and times[0] == times[1499] < times[1500] < times[1501]
    assert max(len(record.value) for record in records) <= 30_000


async def test_a_lone_event_leaves_without_being_drained(bootstrap_servers, topics):
    async with Sender(bootstrap_servers, topics) as sender:
        await sender.send(Agent(id=1, ts=5))
        found = await eventually(lambda: events_of(bootstrap_servers, topics.agents))
    assert found == [{"type": "agent", "id": 1, "ts": 5}]


@pytest.mark.parametrize("ts", [None, 5])
async def test_a_row_too_large_for_a_record_replaces_only_with_its_first_piece(bootstrap_servers, topics, ts):
    costs = {f"task-{number}": float(number) for number in range(70_000)}
    async with Sender(bootstrap_servers, topics) as sender:
        await sender.send(Arcs(agent="a", costs=costs, replace=True, ts=ts))
    first, *rest = pieces = await events_of(bootstrap_servers, topics.arcs)
    assert first["replace"] and rest
    assert all("replace" not in piece and piece["ts"] >= first["ts"] for piece in rest)
    assert ts is None or {piece["ts"] for piece in pieces} == {ts}
    assert [arc for piece in pieces for arc in piece["costs"].items()] == list(costs.items())


async def test_numpy_values_are_sent_as_plain_ones(bootstrap_servers, topics):
    async with Sender(bootstrap_servers, topics) as sender:
        await sender.send(Arcs(agent=np.str_("a"), costs={np.int32(1): np.float64(2), 2: np.float32(0.5)}))
        await sender.send_arcs(np.uint64(3), np.array([4, 5]), np.array([1.5, np.inf]), replace="agent")
    found = [(event["agent"], event["costs"]) for event in await events_of(bootstrap_servers, topics.arcs)]
    assert found == [("a", {1: 2.0, 2: 0.5}), (3, {4: 1.5, 5: np.inf})]


async def test_a_call_with_a_bad_event_sends_nothing_and_spoils_nothing(bootstrap_servers, topics):
    async with Sender(bootstrap_servers, topics, max_record_bytes=1024) as sender:
        with pytest.raises(TypeError, match="not dict"):
            await sender.send(Agent(id=1), {"type": "agent", "id": 2})
        with pytest.raises(TypeError, match="cannot hold"):
            await sender.send(Agent(id=1), Agent(id=object()))
        with pytest.raises(ValueError, match="does not fit"):
            await sender.send(Agent(id=1), Agent(id="x" * 2000))
        await sender.send(Agent(id=3))
    assert [event["id"] for event in await events_of(bootstrap_servers, topics.agents)] == [3]


async def test_what_was_sent_before_the_callers_own_error_is_delivered(bootstrap_servers, topics):
    with pytest.raises(ZeroDivisionError):
        async with Sender(bootstrap_servers, topics) as sender:
            await sender.send(Agent(id=1))
            raise ZeroDivisionError
    assert len(await events_of(bootstrap_servers, topics.agents)) == 1
    with pytest.raises(RuntimeError, match="async with"):
        await sender.send(Agent(id=2))


async def test_a_refused_write_is_raised_by_every_later_call_and_on_leaving(bootstrap_servers, prefix):
    names = TopicNames.with_prefix(prefix)
    await create_topics(bootstrap_servers, names.arcs, configs={"max.message.bytes": "2000"})
    with pytest.raises(ClusterError, match=r"Raise its max\.message\.bytes"):
        async with Sender(bootstrap_servers, names) as sender:
            await sender.send_arcs("a", range(1000), 1.0)
            with pytest.raises(ClusterError):
                await sender.drain()
            with pytest.raises(ClusterError):
                await sender.send(Arc(agent=1, task=1, cost=1))
    async with Sender(bootstrap_servers, names, max_record_bytes=2000) as sender:
        await sender.send_arcs("a", range(1000), 1.0)
    assert sum(len(event["costs"]) for event in await events_of(bootstrap_servers, names.arcs)) == 1000


async def test_a_missing_topic_is_named(bootstrap_servers, prefix):
    with pytest.raises(ClusterError, match=f"{prefix}.agents does not exist.*matchstream topics"):
        async with Sender(bootstrap_servers, prefix) as sender:
            await sender.send(Agent(id=1))
