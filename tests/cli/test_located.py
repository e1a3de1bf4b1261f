"""Locations, market settings, several tasks and `sync`, from a file to its answers."""

import csv
import json

import pytest

NOW = 1_766_219_400_000
FLUSH = {"type": "flush"}


def at(side, name, x, **fields):
    return [{"type": side, "id": name, **fields}, {"type": "location", side: name, "x": x, "y": 0}]


def changes(outcome):
    return [{c["task"]: (c["agent"], c["cost"]) for c in diff["changes"]} for diff in outcome.diffs]


def test_reach_and_speed_are_options_until_a_market_event_replaces_them(replay):
    events = [*at("agent", "a", 0, max_tasks=2), *at("task", "near", 30), *at("task", "far", 80)]
    outcome = replay([*events, FLUSH, {"type": "market", "reach": 100}], "--reach", "50", "--speed", "10")
    first, second = changes(outcome)
    assert (first["near"], first.get("far", (None, None)), second) == (
        ("a", 3),
        (None, None),
        {"far": ("a", 8)},
    )


def test_the_latest_location_wins_and_a_removal_ends_only_earlier_events(replay):
    place, forbid = {"type": "location", "agent": "a", "y": 0}, {"type": "forbid", "agent": "a", "task": "t"}
    events = [
        *at("task", "t", 0),
        *(place | {"x": 5, "ts": NOW + 1}, place | {"x": 9, "ts": NOW}, {"type": "agent", "id": "a"}, FLUSH),
        *(forbid, FLUSH),
        *({"type": "agent_removed", "id": "a"}, *at("agent", "a", 7)),
    ]
    assert changes(replay(events)) == [{"t": ("a", 5)}, {"t": (None, None)}, {"t": ("a", 7)}]


def test_a_sync_brings_a_diff_even_if_nothing_changed(replay):
    events = [*at("agent", "a", 0), *at("task", "t", 1), FLUSH, *at("agent", "b", 9), {"type": "sync"}]
    assert replay(events).plans == [{"t": "a"}, {}]


def test_margins_cover_estimates_and_each_task_of_an_agent(replay, tmp_path):
    events = [
        *at("agent", "a", 0, max_tasks=2),
        *at("agent", "b", 10),
        *at("task", "s", 1),
        *at("task", "t", 3),
    ]
    assert replay(events, "--margins", tmp_path / "plan.csv").status == 0
    with (tmp_path / "plan.csv").open(newline="") as file:
        rows = {row["task"]: (row["agent"], row["cost"], row["high"]) for row in csv.DictReader(file)}
    assert rows == {"s": ("a", "1", "9"), "t": ("a", "3", "7")}


def test_an_explanation_tells_estimates_and_all_partners(replay):
    events = [
        *at("agent", "a", 0, max_tasks=2),
        *at("agent", "b", 10),
        *at("task", "s", 1),
        *at("task", "t", 3),
    ]
    (other,) = json.loads(replay(events, "--explain-task", "t").out)["alternatives"]
    assert (other["partner"], other["added"], other["estimated"]) == ("b", 4, True)
    assert len(json.loads(replay(events, "--explain-agent", "a").out)["partners"]) == 2


@pytest.mark.parametrize("names", [("first", "second"), ("orders.csv", "vehicles.csv")])
def test_two_tables_give_a_plan(invoke, tmp_path, names):
    agents, tasks = "id,x,y\nann,0,0\nbob,10,0\n", "id,x,y\npizza,13,4\n"
    for name, content in zip(names, (agents, tasks) if names[0] == "first" else (tasks, agents), strict=True):
        (tmp_path / name).write_text(content)
    outcome = invoke("solve", *(tmp_path / name for name in names), "--csv")
    assert outcome.out.splitlines()[1:] == ["default,pizza,bob,tentative,5"]


def test_a_max_tasks_column_lets_an_agent_take_two(replay):
    outcome = replay("agent,task,cost,max_tasks\na,s,1,2\na,t,1,2\nb,t,5,\n")
    assert outcome.plans == [{"s": "a", "t": "a"}]
