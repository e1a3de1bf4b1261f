"""Locations, market settings, several tasks and `sync`, from a file to its answers."""

import csv
import json

import pytest

from tests.schemas.test_tables import save_workbook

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


def test_a_locations_event_stands_for_its_entries_and_is_refused_whole(replay):
    lists = {"type": "locations", "agents": ["a", "b"], "y": [0, 0]}
    events = [*at("agent", "a", 1), *at("agent", "b", 2), *at("task", "t", 0), FLUSH]
    outcome = replay([*events, lists | {"x": [9, 3]}, FLUSH, lists | {"x": [0, "far"]}])
    assert changes(outcome) == [{"t": ("a", 1)}, {"t": ("b", 3)}]
    assert "entry 2 of 2: `x` is 'far'" in outcome.err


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


def test_a_market_column_gives_each_market_its_own_plan(replay):
    outcome = replay("market,agent,task,cost\noslo,a,t,1\nbergen,a,u,2\n")
    assert {diff["market"]: plan for diff, plan in zip(outcome.diffs, outcome.plans, strict=True)} == {
        "oslo": {"t": "a"},
        "bergen": {"u": "a"},
    }


@pytest.mark.parametrize(
    ("shifts", "options"),
    [
        (("8:00 AM|4:00 PM", "5:00 PM|1:00 AM"), ("--now", "2026-03-04 18:00")),
        (
            ("04/03/2026 8:00|04/03/2026 16:00", "04/03/2026 17:00|05/03/2026 1:00"),
            ("--now", "4/3/2026 18:00", "--dates", "day-first"),
        ),
        (("480|960", "1020|1500"), ("--now", "2026-03-04 18:00", "--time-unit", "minutes")),
        (
            ("8:00|16:00", "17:00|1:00"),
            ("--now", "2026-03-04T09:00Z", "--zone", "Asia/Tokyo", "--separator", "bar"),
        ),
    ],
)
def test_an_agent_whose_shift_is_over_does_not_win(invoke, tmp_path, shifts, options):
    (tmp_path / "cabs").write_text("id|x|y|available_at|finish_by\nnear|1|0|{}\nfar|9|0|{}\n".format(*shifts))
    (tmp_path / "rides").write_text("id|x|y\nt|0|0\n")
    outcome = invoke("solve", tmp_path / "cabs", tmp_path / "rides", "--csv", "--speed", "1", *options)
    assert (outcome.status, outcome.out.splitlines()[1:]) == (0, ["default,t,far,tentative,9"])


@pytest.mark.parametrize("option", [("--zone", "Berlin"), ("--zone", "../x"), ("--now", "4/3/2026 18:00")])
def test_a_zone_or_a_start_that_is_unclear_is_a_wrong_option(replay, option):
    assert replay("agent,task,cost\na,t,1\n", *option).status == 2


def test_two_sheets_of_a_workbook_give_a_plan(invoke, tmp_path):
    book = save_workbook(
        tmp_path / "day.xlsx",
        Orders=[["order", "x", "y"], [7, 13, 4]],
        Fleet=[["Monday"], ["id", "x", "y"], ["ann", 0, 0], ["bob", 10, 0]],
    )
    outcome = invoke("solve", book, book, "--sheet", "Fleet", "--sheet", "Orders", "--csv")
    assert outcome.out.splitlines()[1:] == ["default,7,bob,tentative,5"]
