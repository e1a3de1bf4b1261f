import json

import pytest

COSTS = "agent,task,cost\nann,north,1\nann,south,4\nbob,north,2\nbob,south,9\n"


def task(market, **fields):
    return {"type": "task", "id": "t", "market": market, **fields}


def test_a_task_is_explained_in_place_of_the_diffs(replay):
    told = json.loads(replay(COSTS, "--explain-task", "north").out)
    assert (told["market"], told["task"], told["partner"], told["cost"]) == ("default", "north", "bob", 2)
    assert [(other["partner"], other["added"]) for other in told["alternatives"]] == [("ann", 4)]


def test_an_agent_is_explained(replay):
    told = json.loads(replay(COSTS, "--explain-agent", "ann").out)
    assert (told["agent"], told["partner"]) == ("ann", "south")


def test_the_market_is_needed_only_if_several_have_the_id(replay):
    other = {"type": "agent", "id": "t", "market": "paris"}
    assert json.loads(replay([task("nyc"), other], "--explain-task", "t").out)["market"] == "nyc"
    both = [task("nyc"), task("paris")]
    assert "choose with --market" in replay(both, "--explain-task", "t").err
    assert json.loads(replay(both, "--explain-task", "t", "--market", "paris").out)["market"] == "paris"


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--explain-task", "t"], 1, "no task 't' at the end of the file"),
        (["--explain-task", "t", "--market", "rome"], 1, "in market 'rome'"),
        (["--explain-task", "t", "--explain-agent", "a"], 2, "either"),
    ],
)
def test_what_cannot_be_explained_is_an_error(replay, options, status, words):
    outcome = replay([task("nyc"), {"type": "flush"}, task("nyc", type="task_removed")], *options)
    assert (outcome.status, outcome.out) == (status, "")
    assert words in outcome.err
