import numpy as np
import pytest

from matchstream.schemas import Agent, Location, Task
from matchstream.worker.client import Follower, InProcessWorker, Sender
from matchstream.worker.client._locations import locations

from .kafka import events_of


async def test_arrays_become_one_event_for_each_end_in_order(bootstrap_servers, topics):
    async with Sender(bootstrap_servers, topics) as sender:
        await sender.send_locations(agents=np.arange(1200), x=np.arange(1200) / 2, y=3, market="nyc")
        await sender.send_locations(tasks="t", lat=np.float32(40.5), lon=-74, extra=9, market="nyc")
        with pytest.raises(ValueError, match="Cannot locate the task 'bad': `lat` is 95"):
            await sender.send_locations(tasks=["good", "bad"], lat=[1, 95], lon=1, market="nyc")
    *agents, task = await events_of(bootstrap_servers, topics.arcs)
    assert [(each["agent"], each["x"], each["y"]) for each in agents] == [(n, n / 2, 3) for n in range(1200)]
    assert task == {"type": "location", "task": "t", "lat": 40.5, "lon": -74, "extra": 9, "ts": task["ts"]}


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
    assert found == [Location(agent="a", lat=1, lon=1), Location(agent="b")]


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
