"""A slow market holds up nobody else, and every guarantee holds for it too. Its slowness is planted."""

import itertools
import json
import random
from types import SimpleNamespace

import pytest

from matchstream.worker.kafka._cycle.backlog_inputs import BacklogInputs
from matchstream.worker.kafka._state.held import Backlog
from tests.support import wait_until

from .faults import WorkerFaults
from .load import Load, now_ms
from .planted import TRAP
from .rig import agent, pair, task

ENDS = {"agents": "a", "tasks": "due"}


def stall(rig, traps, *events):
    traps.set("slow", "slow")
    rig.send([TRAP, *events], "slow")
    wait_until(lambda: traps.sprung("slow"))


def test_neighbours_go_on_while_a_market_solves_and_its_deadlines_wait_for_it(rig, traps):
    worker = rig.start("--http", "0", env=traps.env)
    deadline = round(now_ms()) + 1000
    stall(rig, traps, *pair("first"), task("due", decide_by=deadline + 60_000), {"type": "nonsense"})
    first_offsets = {topic: rig.offset(topic) for topic in rig.names.inputs}

    rig.send([task("due", decide_by=deadline), {"type": "commit", "agent": "nobody", "task": "due"}], "slow")
    places = [{"type": "locations", ends: [id], "x": [0], "y": [0]} for ends, id in ENDS.items()]
    rig.send([agent("a"), *places], "slow", rig.names.agents)
    rig.send(pair("near", decide_by=deadline), "near")
    wait_until(lambda: rig.follow()["near"].committed == {"t-near"}, "the neighbour's deadline")

    assert rig.checker["slow"].seq == 0 and [each["code"] for each in rig.dead_letters()] == ["invalid"]
    assert worker.metric(r'matchstream_held_markets.*"solving"') == 1
    assert worker.get("/api/plan?market=near")[0] == 200
    assert "market 'slow' has been solving" in wait_until(
        lambda: (got := worker.get("/readyz"))[0] == 503 and got[1]
    )
    assert worker.get("/healthz")[0] == 200

    traps.clear("slow")

    first, second = rig.settle()["slow"].diffs
    assert first["offsets"] == first_offsets and [change["task"] for change in first["changes"]] == [
        "t-first"
    ]
    assert second["ts"] >= deadline and rig.checker["slow"].committed == {"due"}
    wait_until(lambda: [letter["code"] for letter in rig.dead_letters()] == ["invalid", "conflict"])
    wait_until(lambda: worker.get("/readyz") == (200, "ok\n"))


@pytest.mark.parametrize("market_from", ["key", "field"])
def test_held_input_outlives_its_worker_and_its_topic_and_a_slow_restore_stalls_nobody(
    make_rig, traps, market_from
):
    rig, flags = make_rig(), ["--http", "0", "--market-from", market_from]
    worker = rig.start(*flags, env=traps.env)
    rig.send([TRAP, *pair("stored")], "slow")
    rig.settle()
    stall(rig, traps, *pair("stalled"), {"type": "nonsense"}, agent("early", ts=now_ms() + 3_600_000))
    shared = [event | {"market": name} for name in ("slow", "near") for event in pair("shared")]
    rig.send([*shared, {"type": "nonsense"}], None if market_from == "key" else "vehicle", partition=0)
    rig.wait_for_pair("shared", "near")
    worker.child.kill()
    rig.delete_before(rig.names.arcs, offset=rig.offset(rig.names.arcs) - 1)

    worker = rig.start("--http", "0", env=traps.env)
    rig.send(pair("later"), "near")
    rig.wait_for_pair("later", "near")

    assert rig.checker["slow"].seq == 1
    assert "market 'slow' has been restoring" in worker.get("/readyz")[1]
    traps.clear("slow")
    assert rig.settle()["slow"].agents.keys() == {"t-stored", "t-stalled", "t-shared"}
    assert rig.checker["near"].seq == 2
    assert sorted(letter["code"] for letter in rig.dead_letters()) == ["invalid"] * 3
    assert len(json.loads(worker.get("/api/plan?market=slow")[1])["pairs"]) == 3


def test_a_held_market_takes_a_backlog_of_many_small_pieces_in_one_cycle():
    """Or one whose cycles are long would never catch up with steady input."""
    backlog = Backlog("m", 0, [0])
    for offset in range(5000):
        backlog.add(0, SimpleNamespace(offset=offset, key=b"m", value=b"{}"), 1 + offset, [])
        backlog.seal()
    inputs = BacklogInputs(["topic"], backlog)

    inputs.fetch([5000], 7000)

    assert len([source.batches.popleft() for source in inputs.in_time_order()]) == 5000
    assert (inputs.offsets, inputs.behind, inputs.clock()) == ([5000], False, 7000)


def test_a_slow_market_whose_backlog_is_full_holds_up_nobody_and_loses_nothing(rig, traps):
    rig.start(env=traps.env | {"PLANTED_BACKLOG_BYTES": "1000"})
    stall(rig, traps)
    for number in range(30):
        rig.send(pair(number), "slow", rig.names.inputs[number % 3])
        rig.send(pair(number), "near")
        rig.wait_for_pair(number, "near")

    traps.clear("slow")

    diffs = rig.settle()["slow"].diffs
    assert len(rig.checker["slow"].agents) == 30 and sum(diff["stats"]["events"] for diff in diffs) == 90


def test_a_flush_still_ends_a_held_market_s_cycle(rig, traps):
    rig.start(env=traps.env)
    stall(rig, traps)
    for name in "abc":
        rig.queue([*pair(name), {"type": "flush"}], "slow")
    rig.send(pair("near"), "near")
    rig.wait_for_pair("near", "near")

    traps.clear("slow")

    assert [len(diff["changes"]) for diff in rig.settle()["slow"].diffs] == [1, 1, 1]


@pytest.mark.slow
def test_workers_that_leave_in_good_order_during_a_slow_restore_are_no_deaths(rig, traps):
    worker = rig.start(env=traps.env)
    stall(rig, traps, *pair("kept"))
    for turn in range(3):
        assert worker.child.stop() == 0
        worker = rig.start(env=traps.env)
        rig.send(pair(turn), "near")
        rig.wait_for_pair(turn, "near")

    traps.clear("slow")

    assert rig.settle()["slow"].agents == {"t-kept": "a-kept"} and worker.complaints() == []


@pytest.mark.slow
def test_every_guarantee_holds_while_markets_stumble_and_workers_die(make_rig, traps, monkeypatch):
    rig = make_rig(partitions=2)
    for name, value in traps.env.items():
        monkeypatch.setenv(name, value)
    faults = WorkerFaults(rig, random.Random(3), workers=2, flags=["--slow-market-ms", 40])

    with Load(rig, seed=3, share=1) as load:
        for market in load.markets:
            traps.set(market, "stumble")
        for fault in (faults.kill_mid_transaction, faults.kill_mid_snapshot, faults.terminate):
            load.wait_for_progress()
            fault()
        load.wait_for_progress()

    load.check()
    faults.assert_no_worker_complained()
    assert any(worker.logged("market held") for worker in rig.workers)


def test_a_market_that_is_slow_in_every_cycle_is_still_read_and_still_snapshotted(rig, traps):
    worker = rig.start("--http", "0", "--slow-market-ms", 20, "--min-journal-bytes", 0, env=traps.env)
    for market in ("one", "two"):
        traps.set(market, "drag")
    sent = itertools.count()

    def keep_both_busy_until(condition):
        def step():
            name = next(sent)
            for market in ("one", "two"):
                rig.send(pair(name), market)
            return condition()

        wait_until(step)

    keep_both_busy_until(lambda: worker.metric(r'matchstream_held_markets.*"solving"') == 2)
    before = len(worker.logged("snapshot written"))
    keep_both_busy_until(lambda: len(worker.logged("snapshot written")) > before + 1)
    assert worker.get("/api/plan?market=one")[0] == 200
    worker.child.kill()

    rig.start()
    assert len(rig.settle()["one"].agents) == len(rig.checker["two"].agents) == next(sent)
