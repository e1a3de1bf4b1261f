"""A real worker process on real Kafka, as an operator sees it."""

import json
from contextlib import suppress
from urllib.error import HTTPError, URLError
from urllib.request import urlopen

import pytest

from matchstream.schemas import AgentRemoved, Commit
from matchstream.worker.client import Follower, Sender
from matchstream.worker.local import free_port
from tests.support import eventually, run_matchstream, wait_for_output, wait_until

from .harness import CROSSED, graph, samples


def fetch(port, path):
    """The status and the text, or nothing while the port is closed."""
    with suppress(URLError):
        try:
            with urlopen(f"http://127.0.0.1:{port}{path}") as answer:
                return answer.status, answer.read().decode()
        except HTTPError as answer:
            return answer.status, answer.read().decode()


def test_without_a_broker_a_worker_is_healthy_but_not_ready(spawn):
    port = free_port()
    worker = spawn("run", "--bootstrap-servers", f"127.0.0.1:{free_port()}", "--http", port)
    wait_for_output(worker, "retrying")

    assert fetch(port, "/healthz") == (200, "ok\n")
    assert fetch(port, "/readyz") == (503, "not connected to Kafka\n")
    assert fetch(port, "/api/plan")[0] == 503
    assert samples(fetch(port, "/metrics")[1])["matchstream_connected",] == 0


@pytest.mark.parametrize(("options", "status"), [([], 403), (["--http-host", "localhost"], 200)])
def test_off_loopback_the_page_needs_an_option(spawn, options, status):
    port, nowhere = free_port(), f"127.0.0.1:{free_port()}"
    worker = spawn("run", "--bootstrap-servers", nowhere, "--http", f"0.0.0.0:{port}", *options)
    wait_for_output(worker, "http listening")

    assert [fetch(port, path)[0] for path in ("/healthz", "/metrics", "/")] == [200, 200, status]


def test_a_host_without_an_address_is_wrong_usage():
    result = run_matchstream("run", "--http-host", "localhost")
    assert (result.returncode, "needs --http" in result.stderr) == (2, True)


async def test_routes_and_metrics_agree_with_what_kafka_holds(spawn, bootstrap_servers, prefix):
    port, cluster = free_port(), ["--bootstrap-servers", bootstrap_servers, "--prefix", prefix]
    spawn("run", *cluster, "--http", port)
    assert run_matchstream("topics", *cluster, "--partitions", 2).returncode == 0
    wait_until(lambda: fetch(port, "/readyz") == (200, "ok\n"), "readiness")

    async with Sender(bootstrap_servers, prefix) as sender, Follower(bootstrap_servers, prefix) as diffs:
        await sender.send(*graph(CROSSED), market="nyc")
        await sender.drain()
        await eventually(lambda: '"total_cost":11' in fetch(port, "/api/markets")[1], "the first plan")
        await sender.send(Commit(agent="nobody", task="t1"), AgentRemoved(id="a2"), market="nyc")
        async for diff in diffs:
            if diff.total_cost == 14:
                break

    plan = json.loads(fetch(port, "/api/plan?market=nyc")[1])
    assert plan["seq"] == diff.seq
    assert {pair["task"]: pair["agent"] for pair in plan["pairs"]} == {"t1": "a3", "t2": "a1"}
    assert json.loads(fetch(port, "/api/explanation?market=nyc&agent=a3")[1])["partner"] == "t1"
    assert fetch(port, "/api/explanation?market=nyc&agent=unknown")[0] == 404
    assert json.loads(fetch(port, "/page/feed")[1])["regions"][0]["seq"] == diff.seq
    agents = json.loads(fetch(port, "/api/agents?market=nyc&state=tentative")[1])["agents"]
    assert {agent["id"]: agent["partners"][0]["id"] for agent in agents} == {"a3": "t1", "a1": "t2"}

    def settled():
        metrics = samples(fetch(port, "/metrics")[1])
        lag = [value for key, value in metrics.items() if key[0] == "matchstream_lag_records"]
        return metrics["matchstream_dead_letters_total", "conflict"] and lag == [0] * 6 and metrics

    metrics = await eventually(settled, "the dead letter, and no lag")
    assert metrics["matchstream_diffs_total",] == diff.seq
    assert metrics["matchstream_restores_total",] == 2
    assert metrics["matchstream_reassignments_total",] >= 1
    assert metrics["matchstream_latency_seconds_sum",] > 0
