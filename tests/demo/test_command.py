import asyncio
import json
import re
import signal
import socket
from functools import partial
from http.client import HTTPConnection

import pytest

from matchstream.worker import engine
from matchstream.worker.client import Follower
from matchstream.worker.cluster import Connection, TopicNames
from matchstream.worker.demo import Script, invented_demand, run_demo
from matchstream.worker.demo._town import invented_network
from matchstream.worker.kafka import ensure_topics
from matchstream.worker.local._docker import answers_as_kafka
from tests.support import run_matchstream, wait_for_output, wait_until

from .test_trips import CLEAN, RING

OPTIMAL = "The final plan is optimal"


def fetch_plan(port):
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request("GET", "/api/plan?market=demo")
        return json.load(connection.getresponse())
    finally:
        connection.close()


@pytest.mark.usefixtures("local_kafka")
def test_the_demo_keeps_to_its_own_kafka_and_cleans_up_on_ctrl_c(spawn, tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    with socket.create_server(("127.0.0.1", 0)) as someones_cluster:
        stray = {
            "MATCHSTREAM_BOOTSTRAP_SERVERS": f"127.0.0.1:{someones_cluster.getsockname()[1]}",
            "MATCHSTREAM_SWITCH_COST": "1000",
            "TMPDIR": str(scratch),
        }
        demo = spawn("demo", "--broker", "jvm", "--cabs", 100, "--seconds", 0, env=stray)
        wait_for_output(demo, "Live page", timeout=280)
        kafka_port, page_port = map(int, re.findall(r"127\.0\.0\.1:(\d+)", demo.output()))
        wait_until(lambda: fetch_plan(page_port).get("seq", 0) > 20, "the worker to publish")
        demo.send_signal(signal.SIGINT)
        assert demo.wait(120) == 0
        someones_cluster.setblocking(False)
        with pytest.raises(BlockingIOError):
            someones_cluster.accept()
    assert "ignored without --fleet-only" in demo.output()
    assert OPTIMAL in demo.output()
    assert "invented town" in demo.output()
    assert "OpenStreetMap" not in demo.output()
    assert not answers_as_kafka(kafka_port)
    with pytest.raises(ConnectionRefusedError):
        fetch_plan(page_port)
    assert list(scratch.iterdir()) == []


def test_without_docker_or_java_the_engine_runs_in_process_until_the_trips_end(tmp_path):
    trips = tmp_path / "trips.csv"
    trips.write_text(CLEAN + "2024-05-01 08:01:00,2024-05-01 08:09:00,1,0,0,0,0\n")
    bare = {"PATH": str(tmp_path), "JAVA_HOME": ""}
    run = run_matchstream("demo", "--trips", trips, "--speed", 1000, env=bare)
    assert run.returncode == 0, run.stderr
    assert "without Kafka (for real Kafka, start Docker or install Java 17" in run.stdout
    assert re.search(r"Rides booked +2\n", run.stdout)
    assert "Skipped 1 dirty rows of 3: 1 with impossible coordinates." in run.stdout
    assert OPTIMAL in run.stdout


def test_the_invented_town_shows_what_straight_lines_would_cost():
    run = run_matchstream("demo", "--broker", "none", "--speed", 600, "--seconds", 1)
    assert run.returncode == 0, run.stderr
    best, straight = map(int, re.findall(r"(\d+) minutes", run.stdout))
    assert 0 < best < straight


def test_trips_are_driven_on_a_named_network_in_degrees(tmp_path):
    (tmp_path / "trips.csv").write_text(
        CLEAN + "2024-05-01 08:01:00,2024-05-01 08:09:00,1,40.75,-73.98,40.6,-73.8\n"
    )
    (tmp_path / "ring.csv").write_text(RING)
    files = "--trips", tmp_path / "trips.csv", "--network", f"day={tmp_path}/ring.csv"
    run = run_matchstream("demo", *files, "--broker", "none", "--speed", 1000)
    assert run.returncode == 0, run.stderr
    assert "the streets of ring.csv (© OpenStreetMap contributors)" in run.stdout
    assert "Skipped 1 more that start or end over 1 km off the network." in run.stdout
    assert OPTIMAL in run.stdout


def test_a_wrong_plan_fails_the_demo(monkeypatch, capsys):
    monkeypatch.setattr(engine, "EngineSettings", partial(engine.EngineSettings, switch_cost=1000))
    script = Script(invented_demand(cabs=300, seed=1), "demo", speed=600, seconds=1, seed=1)
    assert not run_demo(script, "none")
    assert "The final plan is NOT optimal" in capsys.readouterr().out


def test_at_the_top_speed_open_pairs_are_left_to_be_checked(capsys):
    assert run_demo(
        Script(invented_demand(cabs=300, seed=1), "demo", speed=3600, seconds=0.2, seed=1), "none"
    )
    assert re.search(r"check of its [1-9][\d,]* open pairs", capsys.readouterr().out)


@pytest.mark.parametrize("on_network", [False, pytest.param(True, marks=pytest.mark.slow)])
async def test_the_fleet_alone_works_with_a_running_worker_and_leaves_no_pairs(
    bootstrap_servers, prefix, spawn, tmp_path, on_network
):
    cluster = ["--bootstrap-servers", bootstrap_servers, "--prefix", prefix]
    if on_network:
        cluster += ["--network", f"day={invented_network(50, 1, tmp_path).path}"]
    await ensure_topics(Connection(bootstrap_servers), TopicNames.with_prefix(prefix), partitions=2)
    spawn("run", *cluster)
    async with Follower(bootstrap_servers, prefix, resync=False) as follower, asyncio.timeout(240):
        fleet = spawn("demo", "--fleet-only", *cluster, "--market", "town", "--cabs", 50, "--seconds", 0)
        while (await anext(follower)).assigned == 0:
            pass
        assert await asyncio.to_thread(fleet.stop) == 0
        while follower.plans["town"]:
            await anext(follower)
    assert "Rides booked" in fleet.output()
