import gzip
import json
import os
import subprocess

from matchstream.worker.local import free_port
from tests.support import MATCHSTREAM, eventually, run_matchstream

from .kafka import events_of, records_of
from .terminal import run_on_terminal


def json_lines(*events):
    return "".join(json.dumps(event) + "\n" for event in events)


async def test_a_file_without_times_keeps_its_order_across_topics(bootstrap_servers, topics, env):
    events = [
        {"type": "arc", "agent": "a", "task": "t", "cost": 1},
        {"type": "agent_removed", "id": "a"},
        {"type": "task", "id": "t"},
        {"type": "arc", "agent": "a", "task": "t", "cost": 2},
    ]
    done = run_matchstream("send", "-", "--market", "nyc", env=env, input=json_lines(*events))
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "Sent 4 events.\n")
    found = {e.pop("ts"): e for topic in topics.inputs for e in await events_of(bootstrap_servers, topic)}
    assert [found[ts] for ts in sorted(found)] == events
    assert {record.key for record in await records_of(bootstrap_servers, topics.arcs)} == {b"nyc"}


async def test_bad_lines_are_named_and_the_rest_are_sent(bootstrap_servers, topics, env):
    text = json_lines(
        {"type": "task", "id": 1}, {"type": "tsak", "id": 2}, {"type": "task", "id": "x" * 2000}
    )
    text += "{oops\n" + json_lines({"type": "task", "id": 5})
    done = run_matchstream("send", "-", "--max-record-bytes", 1024, env=env, input=text)
    assert done.returncode == 3
    assert [line.split(":")[0] for line in done.stderr.splitlines()] == [
        *(f"standard input, line {number}" for number in (2, 3, 4)),
        "Sent 2 events, refused 3.",
    ]
    assert [event["id"] for event in await events_of(bootstrap_servers, topics.tasks)] == [1, 5]


async def test_events_leave_while_their_pipe_stays_open(bootstrap_servers, topics, env):
    command = [*MATCHSTREAM, "send", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=os.environ | env) as child:  # noqa: ASYNC220
        child.stdin.write(json_lines({"type": "task", "id": 1}).encode())
        child.stdin.flush()
        found = await eventually(lambda: events_of(bootstrap_servers, topics.tasks), timeout=60)
    assert ([event["id"] for event in found], child.returncode) == ([1], 0)


async def test_a_csv_file_is_sent_with_a_progress_bar_on_a_terminal(bootstrap_servers, topics, env, tmp_path):
    (tmp_path / "costs.csv").write_text("agent,task,cost\na,t,1.5\na,u,2\n")
    shown = run_on_terminal("send", tmp_path / "costs.csv", env=env)
    assert "━" in shown and "Sent 5 events." in shown
    assert [event["cost"] for event in await events_of(bootstrap_servers, topics.arcs)] == [1.5, 2]


async def test_a_file_that_breaks_off_says_how_much_was_sent(bootstrap_servers, topics, env, tmp_path):
    packed = gzip.compress(json_lines(*({"type": "task", "id": n} for n in range(50_000))).encode())
    (tmp_path / "cut.gz").write_bytes(packed[:-5000])
    done = run_matchstream("send", tmp_path / "cut.gz", env=env)
    sent = len(await events_of(bootstrap_servers, topics.tasks))
    assert done.returncode != 0 and sent > 0
    assert f"{sent:,}" in done.stderr.splitlines()[-1]


def test_without_a_broker_even_a_long_file_ends_in_one_line():
    text = json_lines(*({"type": "task", "id": n} for n in range(20_000)))
    done = run_matchstream("send", "-", "--bootstrap-servers", f"127.0.0.1:{free_port()}", input=text)
    [line] = done.stderr.splitlines()
    assert (done.returncode, "Cannot reach Kafka" in line) == (1, True)
