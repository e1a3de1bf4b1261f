"""The code of docs/traffic.md, run against a worker."""

import asyncio
import itertools
import re
from datetime import UTC, datetime
from pathlib import Path

import pytest

from matchstream.schemas import Agent, Location, Task, Traffic, decode_record, encode_events
from matchstream.solver import Network
from matchstream.worker.client import Follower, InProcessWorker, Sender

PAGE = (Path(__file__).parents[3] / "docs/traffic.md").read_text(encoding="utf-8")
CLOSURES, LENGTHS, SPEEDS = re.findall(r"```python\n(.*?)```", PAGE, re.S)
NOW, IN_AN_HOUR = 1_766_219_400_000, "2025-12-20T09:30:00Z"
# Three streets run east and three north, about 111 m apart. Each block takes 10 seconds.
NODES = {10 * row + column: (60 + row / 1000, 10 + column / 500) for row in range(3) for column in range(3)}
EDGES = [(tail, head) for tail, head in itertools.permutations(NODES, 2) if abs(tail - head) in (1, 10)]


def run(code, **names):
    exec(code, names)
    return names


@pytest.fixture
def town(tmp_path):
    rows = (",".join(map(str, (*NODES[tail], *NODES[head], 10, tail, head))) for tail, head in EDGES)
    (path := tmp_path / "town.csv").write_text(
        "\n".join(["from_lat,from_lon,to_lat,to_lon,seconds,from_id,to_id", *rows])
    )
    return Network.read(path)


async def trips(network, events, *pairs):
    """The seconds between each pair of nodes under these events, and again after an hour."""
    worker, found = InProcessWorker(now=NOW, networks={"": network}), []
    async with Sender(worker) as sender, Follower(worker) as follower:
        await sender.send(*events, Agent("cab"), Task("ride"))
        for clock, (tail, head) in itertools.product((NOW, NOW + 3_600_000), pairs):
            await worker.advance_to(clock)
            for end, (lat, lon) in (({"agent": "cab"}, NODES[tail]), ({"task": "ride"}, NODES[head])):
                await sender.send(Location(**end, lat=lat, lon=lon))
            found.append(round((await follower.sync(sender)).total_cost, 1))
    assert not worker.dead_letters and not worker.warnings
    return found


def wzdx(id, impact, *nodes, start="2025-12-20T08:00:00Z"):
    geometry = {"type": "LineString", "coordinates": [NODES[node][::-1] for node in nodes]}
    about = {"vehicle_impact": impact, "start_date": start, "end_date": IN_AN_HOUR}
    return {"id": id, "properties": about, "geometry": geometry}


def waze(id, kind, *nodes, start="2025-12-20T09:00:00+01:00"):
    line = " ".join(str(number) for node in nodes for number in NODES[node])
    return {"incident": {"id": id, "type": kind, "polyline": line, "starttime": start, "endtime": IN_AN_HOUR}}


@pytest.mark.parametrize(
    ("entry", "key", "closed", "other"),
    [(wzdx, "features", "all-lanes-closed", "flagging"), (waze, "incidents", "ROAD_CLOSED", "HAZARD")],
)
async def test_a_line_closes_its_block_and_not_the_crossings_at_its_ends(town, entry, key, closed, other):
    feed = [entry("a", closed, 10, 11), entry("b", other, 0, 10), entry("c", closed, 1, 11, start=IN_AN_HOUR)]
    events = run(CLOSURES)[f"from_{entry.__name__}"]({key: feed}, datetime.fromtimestamp(NOW / 1000, UTC))
    assert await trips(town, events, (10, 11), (0, 20), (1, 21)) == [30, 20, 20, 10, 20, 20]


async def test_a_file_of_speeds_sets_the_times_of_its_segments(town, tmp_path):
    (path := tmp_path / "speeds.csv").write_text("0,1,18\n\n1,2,0,1.5\n1,0,72\n98,99,50\n")
    events = run(SPEEDS)["from_osrm"](path, dict.fromkeys(EDGES, 100), NOW + 300_000)
    assert await trips(town, events, (0, 1), (1, 2), (1, 0)) == [20, 30, 5, 10, 10, 10]


def test_a_large_file_of_speeds_fits_the_records(tmp_path):
    metres = {(node, node + 1): 33.3 for node in range(10**10, 10**10 + 29_999)}
    (path := tmp_path / "speeds.csv").write_text("".join(f"{tail},{head},17\n" for tail, head in metres))
    events = run(SPEEDS)["from_osrm"](path, metres, NOW)
    assert sum(len(event.edges) for event in events) == len(metres)
    assert max(len(encode_events(event)) for event in events) < 400_000


@pytest.mark.system
def test_the_lengths_and_ids_of_osmnx_fit_a_file_of_speeds(tmp_path, monkeypatch):
    import osmnx as ox

    monkeypatch.chdir(tmp_path)
    nodes = "".join(f'<node id="{id}" lat="{NODES[id][0]}" lon="{NODES[id][1]}"/>' for id in (0, 1, 2))
    way = '<way id="1"><nd ref="0"/><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way>'
    Path("roads.osm").write_text(f'<osm version="0.6">{nodes}{way}</osm>')
    graph = ox.graph_from_xml("roads.osm", retain_all=True, simplify=False)
    ox.save_graphml(ox.add_edge_travel_times(ox.add_edge_speeds(graph, fallback=36)), "city.graphml")
    Path("speeds.csv").write_text("1,2,9\n")
    events = run(SPEEDS)["from_osrm"]("speeds.csv", run(LENGTHS)["metres"], NOW + 300_000)
    assert asyncio.run(trips(Network.read("city.graphml"), events, (0, 2))) == [55.6, 22.2]


def test_the_first_example_is_valid():
    lines = re.findall(r"```jsonl\n(.*?)```", PAGE, re.S)[0].splitlines()
    assert [type(*decode_record(line.encode(), pytest.fail)) for line in lines] == [Traffic] * 3
