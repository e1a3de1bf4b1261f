"""Ordinary life: events in, diffs out."""

import dataclasses
import json
import signal

from matchstream.worker.cli._run import WorkerOptions
from matchstream.worker.kafka import WorkerSettings
from tests.support import wait_until

from .rig import agent, arc, pair, task

FLUSH = {"type": "flush"}


def test_events_on_three_topics_give_an_optimal_diff_with_its_region(shared):
    names = shared.names
    shared.send([agent("a1"), agent("a2")], "nyc", names.agents)
    shared.send(task("t1"), "nyc", names.tasks)
    shared.send([arc("a1", "t1", 1), arc("a2", "t1", 3.5), arc("a1", "t2", 1)], "nyc")
    assert shared.settle()["nyc"].agents == {"t1": "a1"}

    shared.send(json.dumps(task("t2")).encode(), "nyc", names.tasks)

    plan = shared.settle()["nyc"]
    diff = plan.diffs[-1]
    assert plan.agents == {"t1": "a2", "t2": "a1"}
    assert diff["total_cost"] == 4.5
    assert [region["cause"] for region in diff["regions"]] == [{"agents": [], "tasks": ["t2"]}]
    assert diff["offsets"] == {topic: shared.offset(topic, shared.home("nyc")) for topic in names.inputs}


def test_a_large_diff_comes_in_parts(shared):
    for first in range(0, 6000, 500):
        shared.queue([event for n in range(first, first + 500) for event in pair(f"{n:0100}")], "large")
    shared.send({"type": "resync"}, "large")

    plan = shared.settle()["large"]

    assert plan.diffs[-1]["full"] and plan.diffs[-1]["parts"] > 1
    assert len(plan.diffs[-1]["changes"]) == len(plan.agents) == 6000


def test_a_commit_meets_the_agent_sent_just_before_it_to_another_topic(shared):
    for number in range(30):
        shared.queue(task(number), "by-hand", shared.names.tasks)
        shared.send(agent(number), "by-hand", shared.names.agents)
        shared.queue({"type": "commit", "agent": number, "task": number}, "by-hand", shared.names.tasks)
    shared.flush()

    assert len(shared.settle()["by-hand"].committed) == 30


def test_a_sync_shows_that_input_was_taken_in_even_if_it_changed_nothing(shared):
    shared.checker.may_be_empty = lambda market: market == "synced"
    shared.send(agent("idle"), "synced", shared.names.agents)
    shared.send({"type": "sync"}, "synced", shared.names.agents)

    [diff] = shared.settle()["synced"].diffs

    assert diff["changes"] == []
    assert diff["offsets"][shared.names.agents] == shared.offset(shared.names.agents, shared.home("synced"))


def test_an_unknown_field_is_logged_once(shared):
    for name in "ab":
        shared.send(agent(name, colour="red"), "fields")
    shared.settle()

    assert len(shared.workers[0].logged("unknown field ignored", field="colour")) == 1


def test_http_shows_what_kafka_has_committed(shared):
    shared.send(pair("shown"), "shown")
    seq = shared.settle()["shown"].seq
    worker = shared.workers[0]

    page = json.loads(worker.get("/api/plan?market=shown")[1])

    assert page["seq"] == seq and [each["agent"] for each in page["pairs"]] == ["a-shown"]
    assert worker.get("/readyz")[0] == worker.get("/healthz")[0] == 200
    assert worker.get("/api/plan?market=unknown")[0] == 404


def test_the_settings_that_shape_a_plan_are_logged_and_exported(shared):
    worker = shared.workers[0]

    logged = worker.wait_for("settings")

    assert (logged["max_markets"], logged["switch_cost"], logged["reach"]) == ("500", "0", "inf")
    exported = [
        worker.metric(rf'matchstream_setting{{setting="{name}"') for name in ("max_markets", "speed", "reach")
    ]
    assert exported == [500, 0, float("inf")]


def test_a_flush_or_the_batch_limit_ends_a_long_cycle(rig):
    rig.send(pair("first"), timestamp=1000)
    rig.send(pair("second"), timestamp=2000)
    rig.send(FLUSH, topic=rig.names.agents, timestamp=2000)
    rig.start("--cycle-ms", 3_600_000, "--batch-limit", 50)
    assert [len(diff["changes"]) for diff in rig.settle()["m"].diffs] == [2]

    for events in (pair("third"), FLUSH, FLUSH, FLUSH, [*pair("fourth"), FLUSH]):
        rig.queue(events)
    rig.flush()
    assert [len(diff["changes"]) for diff in rig.settle()["m"].diffs] == [2, 1, 1]

    rig.send([event for number in range(20) for event in pair(number)])
    assert len(rig.settle()["m"].diffs[-1]["changes"]) == 20


def test_one_input_topic_json_output_scores_and_background_intervals(make_rig, prefix):
    rig = make_rig(**dict.fromkeys(("agents", "tasks", "arcs"), f"{prefix}.events"))
    rig.start("--output-format", "json", "--maximize", "--intervals", "background")

    rig.send([agent("low"), agent("high"), task("t"), arc("low", "t", 1), arc("high", "t", 9)])
    assert rig.settle()["m"].agents == {"t": "high"}
    for score, winner in ((8, "high"), (2, "high"), (0.5, "low")):
        rig.send(arc("high", "t", score))
        assert rig.settle()["m"].agents == {"t": winner}
    rig.send(b"?")
    rig.settle()

    for topic in (rig.names.assignments, rig.names.dead_letters):
        assert json.loads(rig.records(topic)[0].value())["v"] == 1


def test_a_worker_waits_for_its_topics_and_leaves_its_group_on_a_signal(make_rig):
    rig = make_rig(create=False)
    worker = rig.launch("--session-timeout-ms", 600_000)
    assert "matchstream topics" in worker.wait_for("retrying")["cause"]
    rig.create_topics()
    worker.wait_for("partition running")

    worker.child.send_signal(signal.SIGINT)

    assert worker.child.wait(60) == 0
    assert len(worker.logged()) == len(worker.child.output().splitlines()), "a line that is not JSON"
    assert worker.logged()[-1]["event"] == "worker stopped"
    wait_until(lambda: not rig.admin.describe_consumer_groups([rig.prefix])[rig.prefix].result().members)


def test_the_options_defaults_are_the_settings_defaults():
    options = dataclasses.asdict(WorkerOptions(group="matchstream"))

    assert options.items() <= vars(WorkerSettings()).items()
