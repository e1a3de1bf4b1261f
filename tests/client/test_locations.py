import numpy as np
import pytest

from matchstream.schemas import Agent, Location, Locations, Task, TaskRemoved, decode_record
from matchstream.worker.client import Follower, InProcessWorker, Sender
from matchstream.worker.client._locations import locations
from matchstream.worker.client._topic_choice import need_one_topic

from .kafka import events_of, records_of


async def test_arrays_become_one_event_which_is_split_to_fit_the_records(bootstrap_servers, topics):
    names = [str(n) * (1 if n < 1100 else 40) for n in range(1200)]
    async with Sender(bootstrap_servers, topics, max_record_bytes=5000) as sender:
        await sender.send_locations(agents=names, x=np.arange(1200) / 2, y=3, market="nyc")
        await sender.send_locations(tasks="t", lat=np.float32(40.5), lon=-74, extra=9, market="nyc")
        await sender.send_locations(tasks=[], x=[], y=[], market="nyc")
        with pytest.raises(ValueError, match="Cannot locate entry 2 of 2, the task 'bad': `lat` is 95"):
            await sender.send_locations(tasks=["good", "bad"], lat=[1, 95], lon=1, market="nyc")
        with pytest.raises(ValueError, match=r"entry 1200 of 1200, .* no `y`"):
            await sender.send(Locations(names, x=[1] * 1200, y=[1] * 1199 + [None]), market="nyc")
    *pieces, task = await events_of(bootstrap_servers, topics.arcs)
    found = [entry for each in pieces for entry in zip(each["agents"], each["x"], each["y"], strict=True)]
    assert found == [(name, n / 2, 3) for n, name in enumerate(names)]
    assert len({each["ts"] for each in pieces}) == 1 and len(pieces) < 20
    assert max(len(record.value) for record in await records_of(bootstrap_servers, topics.arcs)) <= 5000
    lists = {"tasks": ["t"], "lat": [40.5], "lon": [-74], "extra": [9]}
    assert task == {"type": "locations", **lists, "ts": task["ts"]}


async def test_no_record_has_more_entries_than_the_worker_takes(bootstrap_servers, topics):
    async with Sender(bootstrap_servers, topics) as sender:
        await sender.send(Locations(agents=[1] * 150_000), Locations(tasks=[1] * 60_000))
    records = await records_of(bootstrap_servers, topics.arcs)
    events = [event for record in records for event in decode_record(record.value, pytest.fail)]
    assert [len(event.agents or event.tasks) for event in events] == [100_000, 50_000, 60_000]


async def test_an_entry_that_the_worker_refuses_gives_one_letter_and_moves_nobody():
    worker = InProcessWorker()
    async with Sender(worker) as sender, Follower(worker) as follower:
        await sender.send(Agent(0), Task(0), Location(agent=0, x=5, y=0), Location(task=0, x=0, y=0))
        await sender.send_locations(agents=range(50), x=[1] * 49 + [1e30], y=0)
        assert (await follower.sync(sender)).total_cost == 5
    [letter] = worker.dead_letters
    assert "for agent '49', the location 1e+30, 0" in letter.reason


def test_lists_that_move_agents_stay_with_the_removal_that_frees_one():
    assert need_one_topic([Locations(agents=[1], x=[0], y=[0]), TaskRemoved(1)])
    assert not need_one_topic([Locations(tasks=[2], x=[0], y=[0]), TaskRemoved(1)])


@pytest.mark.parametrize("axes", [("x", "y"), ("lat", "lon")])
async def test_tasks_may_have_dropoffs(axes):
    worker, place = InProcessWorker(speed=5), dict.fromkeys(axes, 1)
    dropoffs = {f"dropoff_{axis}": [2, None] for axis in axes}
    async with Sender(worker) as sender, Follower(worker) as follower:
        await sender.send_locations(agents="cab", **place)
        await sender.send_locations(tasks=["ride", "call"], **place, **dropoffs)
        await sender.send(Agent("cab", capacity=1), *(Task(id, decide_by=0) for id in ("ride", "call")))
        stops = (await follower.sync(sender)).route("cab")
    assert sorted((stop.task, stop.kind) for stop in stops) == [
        ("call", "pickup"),
        ("ride", "dropoff"),
        ("ride", "pickup"),
    ]


@pytest.mark.parametrize("column", [[1, None], np.ma.masked_invalid([1, np.nan])])
def test_an_end_with_missing_coordinates_is_nowhere(column):
    found = locations(["a", "b"], None, lat=column, lon=column)
    assert found == Locations(agents=["a", "b"], lat=[1, None], lon=[1, None])


@pytest.mark.parametrize(
    ("agents", "tasks", "numbers", "words"),
    [
        (None, None, {}, "either agents or tasks"),
        ([1], [1], {}, "either agents or tasks"),
        ([1], None, {"x": [np.nan], "y": [1]}, "x holds NaN"),
        ([1], None, {"lat": [1]}, "no `lon`"),
        (None, [1, 2], {"lat": [40, 0], "lon": 0}, "the task 2: .*no GPS fix"),
        ([1], None, {"x": 1, "y": 1, "dropoff_x": 2, "dropoff_y": 2}, "the agent 1: .*drop"),
        ([1, 2], None, {"x": [[1], [2]], "y": 0}, "one value for each agent"),
    ],
)
def test_bad_arrays_are_refused(agents, tasks, numbers, words):
    with pytest.raises(ValueError, match=words):
        locations(agents, tasks, **numbers)
