import csv
import math

import pytest

from matchstream.worker.engine import Engine, warm_up

SQUARE = "agent,task,cost\na,s,0\na,t,5\nb,s,5\nb,t,0\n"
NOW = 1_766_219_400_000


def pair(name, **fields):
    return [
        {"type": "agent", "id": f"a{name}", **fields},
        {"type": "task", "id": f"t{name}", **fields},
        {"type": "arc", "agent": f"a{name}", "task": f"t{name}", "cost": 1, **fields},
    ]


@pytest.fixture(autouse=True)
def _compiled():
    """Keeps the first run's notice out of the standard error that these tests read."""
    warm_up()


def test_a_csv_file_is_one_cycle(replay):
    outcome = replay(SQUARE)
    assert (outcome.status, outcome.plans, outcome.err) == (0, [{"s": "a", "t": "b"}], "")


def test_options_come_from_flags_or_the_environment(replay, monkeypatch):
    assert replay(SQUARE, "--maximize").plans == [{"s": "b", "t": "a"}]
    monkeypatch.setenv("MATCHSTREAM_MAXIMIZE", "true")
    assert replay(SQUARE).diffs[0]["total_cost"] == 10


@pytest.mark.parametrize(
    ("options", "clocks"),
    [
        (["--cycle-ms", "100"], [99, 100, 5000]),
        (["--cycle-ms", "0"], [0, 99, 100, 5000]),
        (["--on-flush"], [5000]),
    ],
)
def test_cycles_are_spans_of_event_time(replay, options, clocks):
    events = [event for offset in (0, 99, 100, 5000) for event in pair(offset, ts=NOW + offset)]
    assert [diff["ts"] - NOW for diff in replay(events, *options).diffs] == clocks


def test_the_clock_is_the_greatest_ts_so_far_and_the_default_ts(replay):
    events = [*pair(1, ts=500), {"type": "flush", "ts": 100}, {"type": "task_removed", "id": "t1"}]
    outcome = replay(events, "--on-flush")
    assert [diff["ts"] for diff in outcome.diffs] == [500, 500]
    assert outcome.plans == [{"t1": "a1"}, {"t1": None}]


def test_a_flush_applies_to_all_markets(replay):
    events = [*pair(1), *pair(1, market=7), {"type": "flush", "market": "other"}, *pair(2, market="7")]
    found = [(diff["market"], diff["seq"]) for diff in replay(events).diffs]
    assert sorted(found) == [("7", 1), ("7", 2), ("default", 1)]


def test_a_flush_alone_moves_the_clock_and_fires_deadlines(replay):
    events = [*pair(1), {"type": "task", "id": "t1", "decide_by": 900}, {"type": "flush", "ts": 900}]
    states = [(diff["ts"], diff["changes"][0]["state"]) for diff in replay(events).diffs]
    assert states == [(0, "tentative"), (900, "committed")]


def test_refusals_have_line_numbers_and_cost_only_their_events(replay):
    arc = {"type": "arc", "agent": "a1", "task": "t1"}
    commit = {"type": "commit", "agent": "nobody", "task": "t1"}
    outcome = replay([*pair(1), {"type": "tsak"}, arc | {"cost": math.nan}, arc | {"cost": 1e18}, commit])
    assert (outcome.status, outcome.plans) == (3, [{"t1": "a1"}])
    *refusals, summary = outcome.err.splitlines()
    expected = [("line 4: ", "'task'"), ("line 5: ", "nan"), ("line 6: ", "null"), ("line 7: ", "nobody")]
    for refusal, (line, word) in zip(refusals, expected, strict=True):
        assert line in refusal
        assert word in refusal.lower()
    assert summary == "4 events were refused"


def test_each_warning_is_given_once(replay):
    tiny = {"type": "arc", "agent": "a1", "task": "t1", "cost": 1e-9}
    outcome = replay([*pair(1, colour="red"), tiny, {"type": "flush"}, tiny | {"cost": 2e-9}])
    assert outcome.status == 0
    assert (outcome.err.count("`colour`"), outcome.err.count("--resolution")) == (1, 1)


@pytest.mark.parametrize(("mode", "runs_between_cycles"), [("off", False), ("background", True)])
def test_intervals_are_computed_between_cycles_when_asked_for(replay, monkeypatch, mode, runs_between_cycles):
    worked, idle = [], Engine.idle
    monkeypatch.setattr(Engine, "idle", lambda engine: worked.append(idle(engine)) or worked[-1])
    outcome = replay([*pair(1), *pair(2), {"type": "flush"}, *pair(3)], "--intervals", mode)
    assert outcome.plans == [{"t1": "a1", "t2": "a2"}, {"t3": "a3"}]
    assert bool(worked) == runs_between_cycles


def test_margins_hold_the_final_plan_and_its_intervals(replay, tmp_path):
    path = tmp_path / "margins.csv"
    assert replay(SQUARE.replace("\na,", "\n007,"), "--margins", path).status == 0
    with path.open(newline="") as file:
        assert sorted(list(csv.reader(file))[1:]) == [
            ["default", "s", '="007"', "tentative", "0", "", "10"],
            ["default", "t", "b", "tentative", "0", "", "10"],
        ]


@pytest.mark.parametrize(
    ("name", "words"), [("events", "overwrite the input"), ("no/plan.csv", "cannot write")]
)
def test_an_unusable_margins_file_fails_before_the_replay(replay, tmp_path, name, words):
    outcome = replay(SQUARE, "--margins", tmp_path / name)
    assert (outcome.status, outcome.out) == (1, "")
    assert words in outcome.err
    assert (tmp_path / "events").read_text() == SQUARE


def test_settings_that_the_engine_refuses_are_one_line(replay):
    outcome = replay(SQUARE, "--switch-cost", "1e30")
    assert outcome.status == 1
    assert len(outcome.err.splitlines()) == 1


def test_an_arc_whose_end_never_came_is_warned_of_at_the_end(replay):
    outcome = replay([*pair(1), {"type": "arc", "agent": "a1", "task": "typo", "cost": 0}])
    assert (outcome.status, outcome.plans) == (0, [{"t1": "a1"}])
    assert outcome.err.count("typo") == 1
