"""A market that kills its workers, or never ends a cycle, is set aside. The faults are planted."""

import json

import pytest

from tests.support import run_matchstream, wait_until

from .planted import TRAP
from .rig import pair

SET_ASIDE = r'matchstream_held_markets.*"set_aside"'


def command(rig, name, market):
    outcome = run_matchstream(name, market, *rig.flags)
    assert outcome.returncode == 0, outcome.stderr


def restart_until_set_aside(rig, worker, *flags, env):
    """As an orchestrator would. Returns the worker that lives, and the number of deaths."""
    for deaths in range(5):
        wait_until(lambda w=worker: not w.child.running or w.logged("market set aside"))
        if worker.child.running:
            return worker, deaths
        worker = rig.launch(*flags, env=env)
    pytest.fail("the workers keep dying")


@pytest.mark.slow
def test_a_market_that_crashes_its_workers_is_set_aside_after_two_deaths_until_it_is_resumed(make_rig, traps):
    rig = make_rig(partitions=2)
    bad, others = rig.market_on(0, "bad"), [rig.market_on(0, "a"), rig.market_on(0, "z"), rig.market_on(1)]
    worker = rig.start("--http", "0", env=traps.env)
    for market in (bad, *others):
        rig.send(pair("before"), market)
    rig.settle()
    traps.set(bad, "crash")
    for market in (*others, bad):
        rig.queue([*pair("during"), {"type": "nonsense"}], market)
    rig.send(TRAP, bad)

    worker, deaths = restart_until_set_aside(rig, worker, "--http", "0", env=traps.env)

    [entry] = worker.logged("market set aside")
    assert (deaths, entry["market"]) == (2, bad) and "Segmentation fault" in entry["cause"]
    for market in (bad, *others):
        rig.send(pair("after"), market)
    assert all(len(rig.settle()[market].agents) == 3 for market in others)
    assert "t-after" not in rig.checker[bad].agents and worker.metric(SET_ASIDE) == 1
    status, text = worker.get("/readyz")
    assert status == 200 and f"market {bad!r} is set aside" in text
    [held] = json.loads(worker.get("/api/markets")[1])["held"]
    assert (held["market"], held["state"], held["partition"]) == (bad, "set_aside", 0) and held["input_bytes"]
    status, text = worker.get(f"/api/plan?market={bad}")
    assert status == 503 and "resume or drop" in text

    command(rig, "resume", bad)
    worker.wait_for("market set aside", 2, market=bad)

    traps.clear(bad)
    command(rig, "resume", bad)
    assert len(rig.wait_for_pair("after", bad).agents) == 3
    rig.settle()
    assert len(rig.dead_letters()) == 4 and worker.metric(SET_ASIDE) == 0


def test_a_market_that_loops_for_ever_is_set_aside_with_no_death_and_can_be_dropped(rig, traps):
    flags = ["--http", "0", "--market-timeout-ms", 5000, "--min-journal-bytes", 0]
    worker = rig.start(*flags, env=traps.env)
    rig.send(pair("before"), "bad")
    rig.settle()
    traps.set("bad", "loop")
    rig.send([TRAP, *pair("during")], "bad")

    assert "--market-timeout-ms" in worker.wait_for("market set aside", market="bad")["cause"]
    status, text = worker.get("/healthz")
    assert status == 503 and "market 'bad'" in text and worker.metric("matchstream_wedged") == 1
    wait_until(lambda: worker.get("/readyz")[0] == 200, "it to be ready, though the cycle still runs")
    sprung = traps.sprung("bad")

    worker.child.kill()
    worker = rig.start(*flags, env=traps.env)
    worker.wait_for("market set aside", market="bad")
    rig.send(pair("near"), "near")
    command(rig, "drop", "near")
    assert rig.settle()["near"].agents == {"t-near": "a-near"} and worker.get("/healthz")[0] == 200
    assert [letter["code"] for letter in rig.dead_letters()] == ["conflict"]

    command(rig, "drop", "bad")
    rig.send(pair("anew"), "bad")

    assert rig.wait_for_pair("anew", "bad").agents == {"t-anew": "a-anew"} and rig.checker["bad"].seq == 3
    worker.child.kill()
    worker = rig.start(*flags, env=traps.env)
    plan = json.loads(worker.get("/api/plan?market=bad")[1])
    assert (plan["seq"], len(plan["pairs"]), traps.sprung("bad"), worker.complaints()) == (3, 1, sprung, [])


def test_a_market_that_takes_all_memory_in_its_rehearsal_takes_no_worker_with_it(rig, traps):
    worker = rig.start(env=traps.env)
    traps.set("bad", "fail")
    rig.send([TRAP, *pair("kept")], "bad")
    worker.wait_for("market set aside", market="bad")

    traps.set("bad", "gorge")
    command(rig, "resume", "bad")

    assert "MemoryError" in worker.wait_for("market set aside", 2)["cause"]


@pytest.fixture
def overflowing(make_rig, traps):
    """A rig whose market `bad` is set aside, and has been sent much more than its backlog can hold."""
    rig, env = make_rig(partitions=2), traps.env | {"PLANTED_BACKLOG_BYTES": "100000"}
    worker = rig.start("--http", "0", env=env)
    traps.set("bad", "fail")
    rig.queue(pair("near"), "near")
    rig.send([TRAP, *pair("kept")], "bad")
    assert "AssertionError: planted" in worker.wait_for("market set aside", market="bad")["cause"]
    assert rig.wait_for_pair("near", "near")

    for number in range(60):
        events = [*pair(number), {"type": "sync", "padding": bytes(50_000)}]
        topic = rig.names.inputs[number % 3]
        if number % 2:
            rig.queue(events, "bad", topic)
        else:
            rig.queue([event | {"market": "bad"} for event in events], None, topic, partition=number // 2 % 2)
        if number % 10 == 0:
            rig.flush()
            rig.settle()
    rig.flush()
    rig.checker.may_be_empty = lambda market: True
    rig.settle()
    [held] = json.loads(worker.get("/api/markets")[1])["held"]
    assert held["input_bytes"] < 1_000_000
    worker.child.kill()
    traps.clear("bad")
    return rig, env


def test_input_that_a_backlog_has_no_room_for_is_read_again_from_kafka(overflowing):
    rig, env = overflowing
    worker = rig.start("--http", "0", env=env)

    command(rig, "resume", "bad")
    rig.send(pair("last"), "bad")

    rig.wait_for_pair("last", "bad")
    assert len(rig.settle()["bad"].agents) == 62 and rig.dead_letters() == []
    assert sum(diff["stats"]["events"] for diff in rig.checker["bad"].diffs) == 4 + 60 * 4 + 3
    wait_until(lambda: worker.metric("matchstream_held_markets") == 0)


def test_a_market_is_not_resumed_without_input_that_kafka_has_deleted_unless_that_is_asked_for(overflowing):
    rig, env = overflowing
    rig.delete_before(rig.names.arcs, rig.home("bad"))
    worker = rig.start(env=env)

    command(rig, "resume", "bad")

    assert "--skip-lost-input" in worker.wait_for("market set aside", 2)["cause"]
    assert "t-58" not in rig.settle()["bad"].agents and worker.child.stop() == 0
    rig.start("--skip-lost-input", env=env)
    command(rig, "resume", "bad")
    assert "t-59" not in rig.wait_for_pair(58, "bad").agents
