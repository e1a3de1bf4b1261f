import json
import re
from pathlib import Path

import pytest

HEADER = "from_x,from_y,to_x,to_y,seconds\n"
EVENTS = [
    {"type": "agent", "id": "a"},
    {"type": "task", "id": "t"},
    {"type": "location", "agent": "a", "x": 0, "y": 0},
    {"type": "location", "task": "t", "x": 3, "y": 4},
]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, seconds in (("day.csv", 70), ("night.csv", 20), ("a=b.csv", 30)):
        (tmp_path / name).write_text(f"{HEADER}0,0,3,4,{seconds}\n3,4,0,0,1\n")


@pytest.mark.parametrize("as_variable", [False, True])
@pytest.mark.parametrize(
    ("networks", "named", "cost"),
    [
        (["day.csv", "late=night.csv"], None, 70),
        (["day.csv", "late=night.csv"], "late", 20),
        (["late=night.csv"], None, 5),
        (["none"], None, 5),
        (["./a=b.csv"], None, 30),
        (["late=a=b.csv"], "late", 30),
    ],
)
def test_networks_are_named_by_options_or_by_the_variable(
    replay, monkeypatch, as_variable, networks, named, cost
):
    if as_variable:
        monkeypatch.setenv("MATCHSTREAM_NETWORK", " ".join(networks))
    options = [] if as_variable else [f"--network={network}" for network in networks]
    outcome = replay([{"type": "market", "network": named}, *EVENTS], *options)
    assert (outcome.status, outcome.diffs[0]["total_cost"]) == (0, cost)


@pytest.mark.parametrize(
    ("networks", "status", "words"),
    [
        (["day.csv", "night.csv"], 2, "two networks without a name"),
        (["x=day.csv", "x=night.csv"], 2, "two networks named 'x'"),
        (["x="], 2, "names no file"),
        (["x=missing.csv"], 1, "missing.csv"),
    ],
)
def test_a_bad_network_ends_the_command_with_its_cause(replay, networks, status, words):
    outcome = replay(EVENTS, *(f"--network={network}" for network in networks))
    assert (outcome.status, outcome.out, words in outcome.err) == (status, "", True)


def test_a_note_says_where_no_end_stands(replay, tmp_path):
    ring = "".join(f"{x},0,{(x + 1) % 10},0,1\n" for x in range(10))
    (tmp_path / "cut.csv").write_text(f"{HEADER}{ring}0,0,9,9,1\n")
    assert replay(EVENTS, "--network", "cut.csv").err.startswith("note: cut.csv: no end stands at 1 of 11")


def test_the_manuals_switch_of_networks_keeps_the_other_settings(replay):
    manual = (Path(__file__).parents[2] / "docs/streets.md").read_text()
    day, night = map(json.loads, re.search(r"```json\n(.*?)```", manual, re.S)[1].splitlines())
    # The first agent is 60 from its node, and the second is out of reach of its task.
    more = [{"type": "agent", "id": "far"}, {"type": "task", "id": "u"}]
    places = {"agent": "a", "x": -60}, {"agent": "far", "x": -4000}, {"task": "u", "x": 900}
    events = [*EVENTS, *more, *({"type": "location", "y": 0} | place for place in places)]
    for switches, route in (([day], 70), ([day, night], 20)):
        outcome = replay([*switches, *events], "--network=rush=day.csv", "--network=night=night.csv")
        assert outcome.diffs[-1]["total_cost"] == 60 / day["speed"] + route
