import json

import pytest

START = 1_766_219_400_000
HOUR = 3_600_000


def order(**fields):
    """Its courier is 20 seconds away."""
    return [
        {"type": "agent", "id": "a", "ts": START},
        {"type": "task", "id": "t", **fields},
        {"type": "location", "agent": "a", "x": 20, "y": 0},
        {"type": "location", "task": "t", "x": 0, "y": 0},
    ]


@pytest.mark.parametrize(
    ("gap", "options", "committed_after"),
    [
        (HOUR, [], 80_000),
        (HOUR, ["--time-step", "60"], 60_000),
        (25 * HOUR, [], 25 * HOUR),
        (HOUR, ["--on-flush"], HOUR),
    ],
)
def test_a_replay_takes_the_steps_between_events(replay, gap, options, committed_after):
    events = [*order(just_in_time=True, ready_at=START + 100_000), {"type": "flush", "ts": START + gap}]
    (diff,) = (diff for diff in replay(events, *options).diffs if diff["changes"][0]["state"] == "committed")
    assert diff["ts"] - START == committed_after


def test_without_those_fields_a_deadline_waits_for_the_next_event(replay):
    events = [*order(decide_by=START + 100_000), {"type": "flush", "ts": START + HOUR}]
    assert [diff["ts"] - START for diff in replay(events).diffs] == [0, HOUR]


def test_an_explanation_has_the_trip_or_the_rule(replay):
    told = json.loads(replay(order(ready_at=START + 100_000), "--explain-task", "t").out)
    assert (told["travel"], told["start"], told["barred"]) == (20, START + 100_000, [])
    told = json.loads(replay(order(), "--explain-task", "t", "--reach", "19").out)
    assert (told["travel"], told["barred"]) == (None, [{"partner": "a", "rule": "reach", "whose": None}])


@pytest.mark.parametrize(("ahead", "warnings"), [(24 * HOUR, 0), (3 * 365 * 24 * HOUR, 1)])
def test_a_fix_dated_years_ahead_causes_one_warning(replay, ahead, warnings):
    fixes = [
        {"type": "location", "agent": "a", "x": 1, "y": 0, "ts": START + after} for after in (ahead, 1, 2)
    ]
    outcome = replay([*order(), *fixes])
    assert outcome.err.count("the ts of line 5 is 1,095 days after that of line 6") == warnings
    assert len(outcome.err.splitlines()) == warnings


@pytest.mark.parametrize(("options", "costs", "notes"), [([], [139], 1), (["--speed", "1"], [], 0)])
def test_degrees_with_fields_of_time_travel_at_8_metres_a_second_unless_told(replay, options, costs, notes):
    places = [{"agent": "a", "lat": 40.76}, {"task": "t", "lat": 40.75}]
    events = order(arrive_by=START + 900_000)[:2] + [{"type": "location", "lon": -74, **at} for at in places]
    outcome = replay(events, "--resolution", "1", *options)
    assert ([diff["total_cost"] for diff in outcome.diffs], outcome.err.count("8 m/s")) == (costs, notes)
